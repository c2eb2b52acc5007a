package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// A path of length zero copies one of its ends to the other. Virtuoso takes the end on the subject's side for the number
// of an IRI, also if it is the copy of a literal. The bits of a double so choose any IRI of the store, hidden or not:
//
//	SELECT DISTINCT ?x { ?x :p* 3.945695697e-317 }

// endTest marks the Filter that drops such a solution.
const endTest = "end test"

// LiteralAsIRI tests each end that could be such a copy. It refuses a path in which that end is no variable.
var LiteralAsIRI = pass("a literal taken for an IRI", confine.Repair, func(op *confine.Operation) {
	if !op.Node.Has(tree.Repeat) {
		return
	}
	var groups []*tree.Node
	op.Each(tree.Group, func(group *tree.Node) bool {
		groups = append(groups, group)
		return true
	})
	for _, group := range groups {
		confine.JoinBasicPatterns(group)
		isOurs := slices.ContainsFunc(group.Kids, func(n *tree.Node) bool { return n.Is(tree.Filter, confine.PropertyTest) })
		for i, element := range group.Kids {
			switch tests := endTests(op, element); {
			case len(tests) == 0:
			case isOurs:
				group.Kids = append(group.Kids, tests...)
			default:
				group.Kids[i] = tree.New(tree.Group, append([]*tree.Node{element}, tests...)...)
			}
		}
	}
})

func endTests(op *confine.Operation, triples *tree.Node) (tests []*tree.Node) {
	if triples.Op != tree.Triples || !triples.Has(tree.Repeat) {
		return nil
	}
	ends := endsOf(triples)
	for _, triple := range triples.Kids {
		if triple.Op != tree.Triple {
			continue
		}
		for _, end := range exposedEnds(triple.Kids[1], ends[termOf(triple.Kids[0])], ends[termOf(triple.Kids[2])]) {
			if end.variable == nil {
				op.Refuse("this store could show hidden IRIs through a step with * or ? inside a longer path; "+
					"give the step a triple of its own, between variables: %.200s", triple)
				return nil
			}
			// By the standard this always holds. Virtuoso takes the first operand to be false, and so tests the value.
			value := tree.NewCall("COALESCE", end.variable, confine.NewString(op.UniqueMarker()))
			test := tree.New(tree.Or, tree.NewCall("isLiteral", end.variable), tree.Not(tree.NewCall("isLiteral", value)))
			op.Revisit(test)
			tests = append(tests, tree.Named(tree.Filter, endTest, test))
		}
	}
	return tests
}

// pathEnd is what a basic graph pattern makes certain of a node.
type pathEnd struct {
	// variable is nil if no filter can be trusted to test the node.
	variable *tree.Node
	// harmless is true for a constant, for what a visible triple must hold, and for a blank node that leads nowhere.
	harmless  bool
	noLiteral bool
}

type term struct {
	op   tree.Op
	text string
}

func termOf(n *tree.Node) term { return term{n.Op, n.Text} }

func endsOf(triples *tree.Node) map[term]pathEnd {
	ends, uses := map[term]pathEnd{}, map[term]int{}
	for _, triple := range triples.Kids {
		if triple.Op != tree.Triple {
			continue
		}
		isPlain := !triple.Kids[1].IsPath()
		for place, node := range []*tree.Node{triple.Kids[0], triple.Kids[2]} {
			end := ends[termOf(node)]
			if node.Op == tree.Variable {
				end.variable = node
			}
			end.harmless = end.harmless || isPlain || node.Op == tree.IRI || node.Op == tree.Literal
			end.noLiteral = end.noLiteral || isPlain && place == 0 || node.Op == tree.IRI
			ends[termOf(node)] = end
			uses[termOf(node)]++
		}
	}
	for node, count := range uses {
		if node.op == tree.Blank && count == 1 {
			ends[node] = pathEnd{harmless: true, noLiteral: true}
		}
	}
	return ends
}

// exposedEnds returns the ends, of a path or of its steps, that could be the copy of a literal.
func exposedEnds(path *tree.Node, from, to pathEnd) (exposed []pathEnd) {
	switch path.Op {
	case tree.Brackets:
		return exposedEnds(path.Last(), from, to)
	case tree.Inverse:
		return exposedEnds(path.Last(), to, from)
	case tree.Repeat:
		// Each round starts where another ended.
		exposed = exposedEnds(path.Last(), pathEnd{}, pathEnd{noLiteral: to.noLiteral && !path.Has(tree.Inverse)})
		if path.Text != "+" && !from.harmless && !to.noLiteral {
			exposed = append(exposed, from)
		}
		if path.Text != "+" && !to.harmless && !from.noLiteral && path.Has(tree.Inverse) {
			exposed = append(exposed, to)
		}
		return exposed
	case tree.Alternative:
		from.variable, to.variable = nil, nil
		for _, way := range path.Kids {
			exposed = append(exposed, exposedEnds(way, from, to)...)
		}
	case tree.Sequence:
		for i, step := range slices.Backward(path.Kids) {
			start := from
			if i > 0 {
				start = pathEnd{harmless: !path.Kids[i-1].MayBeEmpty()}
			}
			exposed = append(exposed, exposedEnds(step, start, to)...)
			needsTriple := !step.MayBeEmpty()
			to = pathEnd{harmless: needsTriple, noLiteral: !step.Has(tree.Inverse) && (needsTriple || to.noLiteral)}
		}
	default:
	}
	return exposed
}
