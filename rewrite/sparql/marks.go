package sparql

import (
	"cmp"
	"slices"

	"sparqlgate/rewrite/internal/traits"
	"sparqlgate/rewrite/internal/tree"
)

// Parse reads a query or an update. The error is a *SyntaxError, ErrTooDeep or ErrTooLarge.
//
// Deprecated: it is computed from the syntax tree, for programs that were written before there was one.
// Package rewrite confines a request without it.
func Parse(text string, options Options) (Request, error) {
	p := newParser(text, options)
	p.writing, p.out = true, transcript{source: p.src}
	request, err := p.request()
	if err != nil {
		return Request{}, err
	}
	m := marker{text: p.out.text(), traits: traits.Of(request), nodes: Nodes{}}
	var base Span
	for _, part := range request.Kids {
		if part.Op == tree.Base {
			base = spanOf(part.Kids[0])
		} else if part.Op.IsQuery() || part.Op.IsUpdate() {
			m.operation = part
			m.mark(part, Node{Kind: operationKind(part), Name: base}, part.Kids)
		}
	}
	return Request{Text: m.text, Operations: m.nodes}, nil
}

// marker lists the Nodes of a tree.
type marker struct {
	text      string
	traits    map[*tree.Node]traits.Set
	operation *tree.Node
	nodes     Nodes
}

func spanOf(n *tree.Node) Span { return Span{int(n.Start), int(n.End)} }

func operationKind(operation *tree.Node) Kind {
	if operation.Is(tree.Transfer, "MOVE") {
		return Move
	}
	return map[tree.Op]Kind{
		tree.Select: Select, tree.Ask: Ask, tree.Construct: Construct, tree.Describe: Describe, tree.DataUpdate: Data,
		tree.DeleteWhere: DeleteWhere, tree.Modify: Modify, tree.Load: Load, tree.Clear: Clear, tree.Create: Create, tree.Transfer: Copy,
	}[operation.Op]
}

// mark adds a Node for n, and then those of the kids.
func (m *marker) mark(n *tree.Node, node Node, kids []*tree.Node) {
	index := len(m.nodes)
	node.Span, node.Traits = spanOf(n), Traits(m.traits[n])
	m.nodes = append(m.nodes, node)
	m.visit(n, kids)
	m.nodes[index].descendants = int32(len(m.nodes) - index - 1)
}

func (m *marker) markName(kind Kind, name *tree.Node) {
	m.mark(name, Node{Kind: kind, Name: spanOf(name)}, nil)
}

func (m *marker) visit(parent *tree.Node, kids []*tree.Node) {
	for _, n := range kids {
		switch n.Op {
		case tree.Group, tree.Filter, tree.Bind, tree.Minus, tree.Graph, tree.Service, tree.Values, tree.Triples:
			m.pattern(parent, n)
		case tree.With, tree.Template, tree.Quads, tree.Data, tree.Source, tree.Target:
			m.updatePart(parent, n)
		case tree.Dataset:
			m.mark(n, Node{Kind: Dataset}, n.Kids)
		case tree.From:
			m.markName(From, n.Kids[0])
		case tree.FromNamed:
			m.markName(FromNamed, n.Kids[0])
		case tree.Function:
			m.markName(Function, n.Kids[0])
			m.visit(n, n.Kids[1:])
		case tree.Variable:
			if _, isOperand := m.traits[n]; isOperand {
				m.markName(Operand, n)
			}
		default:
			m.visit(n, n.Kids)
		}
	}
}

func (m *marker) pattern(parent, n *tree.Node) {
	isShortConstruct := m.operation.Op == tree.Construct && m.operation.Kid(tree.Template) == nil
	switch n.Op {
	case tree.Group:
		if isShortConstruct && parent == m.operation {
			m.markTriples(n, false)
		} else {
			m.mark(n, Node{Kind: Group}, n.Kids)
		}
	case tree.Filter:
		m.mark(n, Node{Kind: Filter}, n.Kids)
	case tree.Bind:
		m.mark(n, Node{Kind: Bind}, n.Kids)
	case tree.Minus:
		m.mark(n, Node{Kind: Minus}, n.Kids)
	case tree.Graph:
		m.mark(n, Node{Kind: Graph, Name: spanOf(n.Kids[0]), Body: spanOf(n.Last())}, n.Kids[1:])
	case tree.Service:
		m.mark(n, Node{Kind: Service, Name: spanOf(n.Kids[0]), Body: spanOf(n.Last())}, n.Kids[1:])
	case tree.Values:
		if parent == m.operation && !isShortConstruct && parent.HasMovableValues() {
			m.mark(n, Node{Kind: Values}, nil)
		}
	default:
		if parent.Op == tree.Template {
			m.mark(n, Node{Kind: Quads}, []*tree.Node{tree.New(tree.Row, n)})
		} else if parent.Op == tree.Group || m.operation.Op == tree.DeleteWhere {
			m.markTriples(n, true)
		}
	}
}

// markTriples marks the predicates and labels that the text spells out, in the text's order.
func (m *marker) markTriples(triples *tree.Node, withLabels bool) {
	var marks Nodes
	add := func(kind Kind, term *tree.Node) {
		if span := spanOf(term); span.End-span.Start > len("a") {
			marks = append(marks, Node{Kind: kind, Span: span, Name: span})
		}
	}
	tree.Walk(triples, func(n *tree.Node) bool {
		if n.Op == tree.Blank && withLabels {
			add(BlankLabel, n)
		}
		for predicate := range n.Predicates() {
			add(Predicate, predicate)
		}
		return true
	})
	slices.SortFunc(marks, func(a, b Node) int { return cmp.Compare(a.Start, b.Start) })
	m.nodes = append(m.nodes, slices.Compact(marks)...)
}

func (m *marker) updatePart(parent, n *tree.Node) {
	switch n.Op {
	case tree.With:
		m.mark(n, Node{Kind: With, Name: spanOf(n.Kids[0])}, nil)
	case tree.Template:
		if parent.Op != tree.Construct {
			m.mark(n, Node{Kind: Template}, n.Kids)
		}
	case tree.Quads:
		m.mark(n, Node{Kind: Quads, Name: spanOf(n.Kids[0]), Body: m.braces(n)}, n.Kids[1:])
	case tree.Data:
		if parent.Op == tree.Template {
			m.mark(n, Node{Kind: Quads}, nil)
		}
	default:
		m.graphReference(n)
	}
}

// braces returns the body of a GRAPH block, which has only white space and a dot around it.
func (m *marker) braces(quads *tree.Node) Span {
	body := Span{int(quads.Kids[0].End), int(quads.End)}
	for m.text[body.Start] != '{' {
		body.Start++
	}
	for m.text[body.End-1] != '}' {
		body.End--
	}
	return body
}

func (m *marker) graphReference(n *tree.Node) {
	node, graph := Node{Kind: Target}, n.Kids[0]
	if n.Op == tree.Source {
		node.Kind = Source
	}
	if graph.Op == tree.Keyword && graph.Text != "DEFAULT" {
		node.Kind = ManyGraphs
	}
	if !graph.Is(tree.Keyword, "DEFAULT") {
		node.Name = spanOf(graph)
	}
	m.mark(n, node, nil)
}
