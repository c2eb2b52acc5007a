package confine

import (
	"cmp"
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
)

// checkWrites checks and records the graphs that an operation names as its targets.
func checkWrites(op *Operation) {
	switch op.Node.Op {
	case tree.DataUpdate:
		op.checkTemplate(op.Node.Kids[0])
	case tree.Modify:
		op.checkModify()
	case tree.Load, tree.Clear, tree.Create, tree.Transfer:
		op.checkManagement()
	default:
	}
}

// Templates returns those of DELETE and INSERT.
func (op *Operation) Templates() (templates []*tree.Node) {
	for _, part := range op.Node.Kids {
		if part.Op == tree.Template && op.Node.Op.IsUpdate() {
			templates = append(templates, part)
		}
	}
	return templates
}

// graphName returns the IRI that grants use for a graph, which may be the keyword DEFAULT.
func (s *Store) graphName(name *tree.Node) string {
	if name.Op == tree.Keyword || s.meaningOf(name.Text) == UnnamedGraph {
		return graphset.Unnamed
	}
	return name.Text
}

func (op *Operation) needWrite(graph string) {
	// In a template, the unnamed graph of a union can be told from the others.
	if graph != graphset.Unnamed || op.Templates() == nil || !op.NamesUnnamedInDelete() || !op.Write.HasUnnamed() {
		op.fail(op.MayWrite(graph, op.View))
	}
	if op.written[graph] {
		return
	}
	if op.written == nil {
		op.written = map[string]bool{}
	}
	op.written[graph] = true
	op.Output.Written = append(op.Output.Written, graph)
	// The list of readable graphs may lack this one from now on.
	if _, known := slices.BinarySearch(op.listed, graph); !known && op.Read.Contains(graph) {
		op.listed = nil
	}
}

func (op *Operation) checkModify() {
	op.Output.Reads = true
	if with := op.Node.Kid(tree.With); with != nil {
		op.with = op.graphName(with.Last())
		if op.with == "" {
			op.fail(refuse(BadArgument, "WITH <> names no graph without a BASE"))
		}
	}
	if op.input.given() && (op.with != "" || len(op.Node.Kid(tree.Dataset).Kids) > 0) {
		op.fail(refuse(BadArgument, "using-graph-uri and using-named-graph-uri cannot go with USING or WITH; leave one of them out"))
	}
	for _, template := range op.Templates() {
		op.checkTemplate(template)
	}
	if op.namesUnnamed {
		op.SpellOutWith()
	}
	for _, template := range op.Templates() {
		op.unwrapUnnamed(template)
	}
}

func (op *Operation) checkTemplate(template *tree.Node) {
	var matched map[string]bool
	for _, block := range template.Kids {
		if block.Op != tree.Quads {
			op.needWrite(cmp.Or(op.with, graphset.Unnamed))
			continue
		}
		name := block.Kids[0]
		if name.Op == tree.IRI {
			op.needWrite(op.graphName(name))
			op.namesUnnamed = op.namesUnnamed || op.graphName(name) == graphset.Unnamed
			continue
		}
		if matched == nil {
			matched = graphVariables(op.Node.Kid(tree.Group))
		}
		op.Output.WritesUnlisted = true
		if !op.Write.All() {
			op.needGuard(guard{variable: name.Text})
		}
		op.makesGraphs = op.makesGraphs || template.Text == "INSERT" && !matched[name.Text]
	}
	if op.Node.Op == tree.DataUpdate {
		op.unwrapUnnamed(template)
	}
}

func graphVariables(pattern *tree.Node) map[string]bool {
	variables := map[string]bool{}
	tree.Only(tree.Graph).Walk(pattern, func(n *tree.Node) bool {
		if n.Kids[0].Op == tree.Variable {
			variables[n.Kids[0].Text] = true
		}
		return true
	})
	return variables
}

// SpellOutWith takes the WITH clause away, and names its graph in the templates instead.
func (op *Operation) SpellOutWith() {
	if op.Node.Kid(tree.With) == nil {
		return
	}
	op.Node.Kids = op.Node.Kids[1:]
	for _, template := range op.Templates() {
		for i, block := range template.Kids {
			if block.Op == tree.Triples && op.with != graphset.Unnamed {
				op.spend(len(op.with))
				template.Kids[i] = tree.New(tree.Quads, tree.NewIRI(op.with), block)
			}
		}
	}
}

// checkManagement handles the operations on whole graphs.
func (op *Operation) checkManagement() {
	for _, part := range op.Node.Kids {
		if part.Op == tree.Keyword {
			continue
		}
		name := part.Last()
		graph := op.graphName(name)
		switch {
		case name.Op == tree.Keyword && name.Text != "DEFAULT":
			op.Output.WritesUnlisted = true
			if !op.Write.All() {
				op.fail(deny(0, "*", "ALL and NAMED need the right to write %s, every graph"))
			}
			continue
		case part.Op == tree.Target:
			op.needWrite(graph)
		case op.Node.Op == tree.Load:
			// The document may name graphs of its own. The operator who listed it vouches for it.
			op.Output.WritesUnlisted = true
			continue
		default:
			op.needSource(graph)
		}
		if graph == graphset.Unnamed {
			if op.Node.Op == tree.Create {
				op.fail(refuse(BadArgument, "the unnamed graph always exists, and cannot be created"))
			}
			part.Kids[0] = tree.Named(tree.Keyword, "DEFAULT")
		}
	}
}

func (op *Operation) needSource(graph string) {
	op.Output.Reads = true
	if !op.MayRead(graph, op.View) {
		op.fail(deny(0, graph, "you may not read the graph %s"))
	}
	if !op.Read.All() {
		op.Output.Kept = append(op.Output.Kept, graph)
	}
	if op.Node.Text == "MOVE" {
		op.needWrite(graph)
	}
}
