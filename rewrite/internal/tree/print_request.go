package tree

import "strings"

func (p *printer) query(n *Node) {
	switch n.Op {
	case Request:
		p.request(n.Kids)
	case Base:
		p.spaced("BASE", n.Kids)
	case Prefix:
		p.write("PREFIX ")
		p.spaced(n.Text, n.Kids)
	case Version:
		p.spaced("VERSION", n.Kids)
	case Select:
		p.clauses(strings.TrimSpace("SELECT "+n.Text), n)
	case Ask:
		p.clauses("ASK", n)
	case Construct:
		p.clauses("CONSTRUCT", n)
	case Describe:
		p.clauses("DESCRIBE", n)
	case Projection:
		if len(n.Kids) == 0 {
			p.write("*")
		}
		p.list("", n.Kids, " ", "")
	case As:
		p.list("(", n.Kids, " AS ", ")")
	case Dataset:
		p.dataset(n.Kids)
	case GroupBy:
		p.conditions("GROUP BY", n.Kids)
	case Having:
		p.conditions("HAVING", n.Kids)
	case OrderBy:
		p.conditions("ORDER BY", n.Kids)
	case Direction:
		p.list(n.Text, n.Kids, "", "")
	case Limit:
		p.write("LIMIT " + n.Text)
	case Offset:
		p.write("OFFSET " + n.Text)
	default:
	}
}

func (p *printer) request(parts []*Node) {
	for i, part := range parts {
		if i > 0 && parts[i-1].Op.IsUpdate() {
			p.write(" ;")
		}
		if i > 0 {
			p.newLine()
		}
		p.node(part)
	}
}

func (p *printer) clauses(keyword string, form *Node) {
	p.write(keyword)
	onNewLine := keyword == ""
	for _, clause := range form.Kids {
		if !onNewLine && clause.Op != Dataset {
			p.write(" ")
		}
		if clause.Op == Group {
			p.write("WHERE ")
		}
		p.inUpdate = form.Op == Modify
		p.node(clause)
		onNewLine = clause.Op == Dataset && len(clause.Kids) > 0
	}
}

func (p *printer) dataset(clauses []*Node) {
	for _, clause := range clauses {
		keyword := "FROM NAMED "
		if p.inUpdate {
			keyword = "USING NAMED "
		}
		if clause.Op == From {
			keyword = strings.TrimSuffix(keyword, "NAMED ")
		}
		for _, graph := range clause.Kids {
			p.newLine()
			p.write(keyword)
			p.node(graph)
		}
	}
	if len(clauses) > 0 {
		p.newLine()
	}
}

// conditions puts brackets around what the grammar does not take bare after GROUP BY, HAVING or ORDER BY.
func (p *printer) conditions(keyword string, conditions []*Node) {
	p.write(keyword)
	for _, condition := range conditions {
		p.write(" ")
		switch condition.Op {
		case Variable, Brackets, As, Direction, Call, Function, Aggregate, Exists:
			p.node(condition)
		default:
			p.list("(", []*Node{condition}, "", ")")
		}
	}
}

func (p *printer) update(n *Node) {
	switch n.Op {
	case DataUpdate:
		p.write(n.Kids[0].Text + " DATA ")
		p.braces(n.Kids[0].Kids)
	case DeleteWhere:
		p.write("DELETE WHERE ")
		p.braces(n.Kids[0].Kids)
	case Modify:
		p.clauses("", n)
	case Load, Clear, Create, Transfer:
		p.management(n)
	case With:
		p.spaced("WITH", n.Kids)
	case Template:
		if n.Text != "" {
			p.write(n.Text + " ")
		}
		p.braces(n.Kids)
	case Quads:
		p.spaced("GRAPH", n.Kids[:1])
		p.write(" ")
		p.braces(n.Kids[1:])
	case Data:
		p.out.Grow(min(len(n.Text)+1<<10, p.limit))
		p.write(n.Text)
	default:
		p.node(n.Kids[0])
	}
}

func (p *printer) management(n *Node) {
	switch n.Op {
	case Load:
		p.write("LOAD")
	case Create:
		p.write("CREATE")
	default:
		p.write(n.Text)
	}
	for _, part := range n.Kids {
		isGraph := part.Op == Target && part.Kids[0].Op == IRI
		switch {
		case part.Op != Target:
		case n.Op == Transfer:
			p.write(" TO")
		case n.Op == Load && isGraph:
			p.write(" INTO GRAPH")
		case n.Op == Load:
			return
		case isGraph:
			p.write(" GRAPH")
		}
		p.spaced("", []*Node{part})
	}
}
