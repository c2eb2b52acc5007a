package tree

import "strings"

// Print returns the text of a node, or false if that is longer than limit bytes.
func Print(n *Node, limit int) (string, bool) {
	p := printer{limit: limit}
	p.out.Grow(min(limit, 2<<10))
	p.node(n)
	return p.out.String(), !p.overflowed()
}

// String returns the text of a node, however long.
func (n *Node) String() string {
	p := printer{limit: 1 << 30}
	p.node(n)
	return p.out.String()
}

type printer struct {
	out      strings.Builder
	limit    int
	depth    int
	inUpdate bool
}

// overflowed ends the printing at the next node.
func (p *printer) overflowed() bool { return p.out.Len() > p.limit }

func (p *printer) write(text string) {
	switch len(text) {
	case 0:
	case 1:
		p.out.WriteByte(text[0])
	default:
		p.out.WriteString(text)
	}
}

// newLine stops indenting at some depth, so that the text does not grow with the square of it.
func (p *printer) newLine() {
	const indented = "\n                        "
	p.write(indented[:min(1+2*p.depth, len(indented))])
}

// list writes nodes with a separator between them.
func (p *printer) list(opening string, nodes []*Node, separator, closing string) {
	p.write(opening)
	for i, node := range nodes {
		if i > 0 {
			p.write(separator)
		}
		p.node(node)
	}
	p.write(closing)
}

// spaced writes each node after a space.
func (p *printer) spaced(opening string, nodes []*Node) {
	p.write(opening)
	for _, node := range nodes {
		p.write(" ")
		p.node(node)
	}
}

func (p *printer) node(n *Node) {
	switch {
	case p.overflowed():
	case n.Op <= Keyword:
		p.term(n)
	case n.Op <= NegatedSet:
		p.triples(n)
	case n.Op <= Row:
		p.pattern(n)
	case n.Op <= Exists:
		p.expression(n)
	case n.Op <= Offset:
		p.query(n)
	default:
		p.update(n)
	}
}

func (p *printer) term(n *Node) {
	switch n.Op {
	case IRI:
		p.out.WriteByte('<')
		p.out.WriteString(n.Text)
		p.out.WriteByte('>')
	case Variable:
		p.out.WriteByte('?')
		p.out.WriteString(n.Text)
	case Blank:
		p.write("_:" + n.Text)
	case TripleTerm:
		p.list("<<( ", n.Kids, " ", " )>>")
	case Reified:
		p.list("<< ", n.Kids, " ", " >>")
	default:
		p.write(n.Text)
	}
}

func (p *printer) triples(n *Node) {
	switch n.Op {
	case Triples:
		p.statements(n.Kids)
	case Triple:
		p.list("", n.Kids, " ", "")
	case Reifier:
		p.spaced("~", n.Kids)
	case Annotation:
		p.write("{|")
		for i, triple := range n.Kids {
			if i > 0 {
				p.write(" ;")
			}
			p.spaced("", triple.Kids[1:])
		}
		p.write(" |}")
	case Score:
		p.list("OPTION (score ", n.Kids, "", ")")
	case Sequence:
		p.operands(n, func(int) string { return "/" })
	case Alternative:
		p.operands(n, func(int) string { return "|" })
	case Inverse:
		p.write("^")
		p.operand(n, n.Kids[0])
	case Repeat:
		p.operand(n, n.Kids[0])
		p.write(n.Text)
	case NegatedSet:
		if len(n.Kids) == 1 {
			p.list("!", n.Kids, "", "")
		} else {
			p.list("!(", n.Kids, "|", ")")
		}
	default:
	}
}

// statements writes a shared << >> once, since each that is written has a reifier of its own.
func (p *printer) statements(triples []*Node) {
	for i, triple := range triples {
		switch {
		case i == 0:
		case triple.Kids[0].Op == Reified && triple.Op == Triple && triple.Kids[0] == triples[i-1].Kids[0]:
			p.spaced(" ;", triple.Kids[1:])
			continue
		default:
			p.write(" .")
			p.newLine()
		}
		p.node(triple)
	}
}

func (p *printer) pattern(n *Node) {
	switch n.Op {
	case Group:
		p.braces(n.Kids)
	case Union:
		for i, group := range n.Kids {
			if i > 0 {
				p.newLine()
				p.write("UNION ")
			}
			p.node(group)
		}
	case Optional:
		p.spaced("OPTIONAL", n.Kids)
	case Minus:
		p.spaced("MINUS", n.Kids)
	case Graph:
		p.spaced("GRAPH", n.Kids)
	case Service:
		p.spaced(strings.TrimSpace("SERVICE "+n.Text), n.Kids)
	case Filter:
		p.filter(n.Kids[0])
	case Bind:
		p.list("BIND(", n.Kids, " AS ", ")")
	case Values:
		p.values(n.Kids[0], n.Kids[1:])
	default:
		p.list("(", n.Kids, " ", ")")
	}
}

// braces writes a group or a template: on one line if it is short, else with a line for each element.
func (p *printer) braces(elements []*Node) {
	if len(elements) == 0 {
		p.write("{ }")
		return
	}
	if len(elements) == 1 && isShort(elements[0]) {
		p.list("{ ", elements, "", " }")
		return
	}
	p.write("{")
	p.depth++
	for i, element := range elements {
		if i > 0 && isTriples(element) && isTriples(elements[i-1]) {
			p.write(" .")
		}
		p.newLine()
		p.node(element)
	}
	p.depth--
	p.newLine()
	p.write("}")
}

func isTriples(n *Node) bool { return n.Op == Triples || n.Op == Data }

func isShort(n *Node) bool { return n.Op != Union && (n.Op != Triples || len(n.Kids) == 1) }

func (p *printer) filter(condition *Node) {
	switch condition.Op {
	case Brackets:
		p.write("FILTER")
		p.node(condition)
	case Exists:
		p.write("FILTER ")
		p.node(condition)
	default:
		p.list("FILTER(", []*Node{condition}, "", ")")
	}
}

func (p *printer) values(variables *Node, rows []*Node) {
	if len(variables.Kids) != 1 {
		p.spaced("VALUES", []*Node{variables})
		p.spaced(" {", rows)
		p.write(" }")
		return
	}
	p.spaced("VALUES", variables.Kids)
	p.write(" {")
	for _, row := range rows {
		p.spaced("", row.Kids)
	}
	p.write(" }")
}
