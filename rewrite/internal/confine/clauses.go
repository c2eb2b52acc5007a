package confine

import (
	"slices"
	"strconv"

	"sparqlgate/rewrite/internal/tree"
)

// Marks in the Text of nodes that confinement adds, by which a later pass can find them.
const (
	// GraphTest is the Filter or Values that holds a graph variable to the readable graphs.
	GraphTest = "graph test"
	// PropertyTest is the Filter that keeps a predicate variable from the hidden properties.
	PropertyTest = "property test"
	// CopyBinding is the Values that gives a copy of a pattern the name of its graph.
	CopyBinding = "copy binding"
	// ExistenceTest is the Filter that asks whether a graph holds a triple.
	ExistenceTest = "existence test"
)

// IsTest reports whether a node is a GraphTest or a PropertyTest.
func IsTest(n *tree.Node) bool {
	return (n.Op == tree.Filter || n.Op == tree.Values) && (n.Text == GraphTest || n.Text == PropertyTest)
}

// treatment is what becomes of one GRAPH clause.
type treatment uint8

const (
	asWritten  treatment = iota // it names a readable graph
	hidden                      // it can match no readable graph
	restricted                  // its variable is held to the readable graphs
	asAllNamed                  // its special name becomes the store's own name for the dataset's named graphs
	asDefault                   // its special name is made the default graph, and the clause a plain group
)

// treatmentOf also returns the graphs that a variable or a special name stands for.
func (op *Operation) treatmentOf(name *tree.Node) (treatment, selection) {
	named := op.Dataset.named
	if name.Op == tree.Variable {
		graphs := op.graphsFor(name)
		if graphs.empty() {
			return hidden, graphs
		}
		return restricted, graphs
	}
	m := op.meaningOf(name.Text)
	if m == ordinaryGraph && op.includes(named, name.Text) {
		return asWritten, selection{}
	}
	var graphs selection
	if m&NamedGraphs != 0 {
		graphs.every, graphs.names = named.every, named.names
	}
	graphs.unnamed = op.standingFor(m).unnamed && (named.unnamed || !op.Dataset.Given)
	switch {
	case graphs.empty():
		return hidden, graphs
	case !graphs.unnamed && op.AllNamed != "":
		return asAllNamed, graphs
	}
	return asDefault, graphs
}

// confineClauses confines each GRAPH clause by itself, whatever the dataset is.
func confineClauses(op *Operation) { op.confineClausesIn(op.Node) }

func (op *Operation) confineClausesIn(pattern *tree.Node) {
	Local(tree.Graph).Walk(pattern, func(n *tree.Node) bool {
		if op.err != nil {
			return false
		}
		anchored := n.Last().IsAnchored()
		op.confineClausesIn(n.Last())
		n.Wrap(func(clause *tree.Node) *tree.Node { return op.confineClause(clause, anchored) })
		return false
	})
}

func (op *Operation) confineClause(clause *tree.Node, anchored bool) *tree.Node {
	name, body := clause.Kids[0], clause.Last()
	treatment, graphs := op.treatmentOf(name)
	switch {
	case op.Dataset.Open, treatment == asWritten:
		clause.Text = ""
		if test := op.existenceTest(name, anchored); test != nil {
			return tree.New(tree.Group, clause, test)
		}
		return clause
	case treatment == restricted:
		return op.restrict(clause, graphs, anchored)
	case treatment == asAllNamed:
		return tree.New(tree.Graph, tree.NewIRI(op.AllNamed), body)
	case treatment == asDefault:
		return body
	default:
		return op.Hide(clause)
	}
}

// existenceTest keeps a pattern that needs no triple from matching a graph that, for the caller, does not exist:
// one that is only granted, or that has only hidden properties. It returns nil if there is no such risk.
func (op *Operation) existenceTest(name *tree.Node, anchored bool) *tree.Node {
	if anchored || op.Dataset.Given || !op.Dataset.Sent && !op.Dataset.Tested && len(op.Hidden) == 0 {
		return nil
	}
	return tree.Named(tree.Filter, ExistenceTest, tree.Named(tree.Exists, "EXISTS", tree.New(tree.Group, op.AnyTriple(name))))
}

// AnyTriple returns a GRAPH clause that matches each triple.
func (j *Job) AnyTriple(name *tree.Node) *tree.Node {
	return tree.NewGraph(name, tree.NewTriple(j.Unique("s"), j.Unique("p"), j.Unique("o")))
}

func groupOf(elements ...*tree.Node) *tree.Node {
	return tree.New(tree.Group, slices.DeleteFunc(elements, func(n *tree.Node) bool { return n == nil })...)
}

// maxInList is the longest IN list that we write. Virtuoso refuses one of 4,096, and Oxigraph breaks on one of 5,000.
const maxInList = 1000

// restrict holds the variable of a GRAPH clause to the readable graphs.
func (op *Operation) restrict(clause *tree.Node, graphs selection, anchored bool) *tree.Node {
	variable, body := clause.Kids[0], clause.Last()
	if op.Dataset.Tested && graphs.every {
		return groupOf(clause, op.testOf(variable, graphs), op.existenceTest(variable, anchored))
	}
	names := op.list(graphs)
	switch {
	case len(names) == 0:
		return op.Hide(clause)
	case clause.Text == toCopy:
		return op.copies(body, names, 1, func(body *tree.Node, one []string) *tree.Node {
			name := tree.NewIRI(one[0])
			binding := tree.NewValues(variable, name)
			binding.Text = CopyBinding
			return groupOf(tree.New(tree.Graph, name, body), binding, op.existenceTest(name, anchored))
		})
	case op.JoinsValues || op.NoFilters:
		op.spendOn(names)
		values := tree.NewValues(variable, op.iris(names)...)
		values.Text = GraphTest
		return groupOf(clause, values, op.existenceTest(variable, anchored))
	default:
		return op.copies(body, names, maxInList, func(body *tree.Node, some []string) *tree.Node {
			op.spendOn(some)
			test := tree.Named(tree.Filter, GraphTest, tree.NewIn("IN", variable, op.iris(some)))
			return groupOf(tree.New(tree.Graph, variable, body), test, op.existenceTest(variable, anchored))
		})
	}
}

// copies returns the union of a group for every size graphs, each with a copy of body.
func (op *Operation) copies(body *tree.Node, graphs []string, size int, group func(*tree.Node, []string) *tree.Node) *tree.Node {
	if len(graphs) <= size {
		return group(body, graphs)
	}
	union := tree.New(tree.Union)
	// A copy of a pattern that already holds copies counts for each of them.
	inside := 1
	tree.Only(tree.Values).Walk(body, func(n *tree.Node) bool {
		if n.Text == CopyBinding {
			inside++
		}
		return true
	})
	for some := range slices.Chunk(graphs, size) {
		op.copied += inside
		if op.copied > op.MaxCopies {
			op.fail(refuse(TooManyCopies, "this store needs a copy of the pattern under GRAPH for each of your %d graphs, and a request may "+
				"have %d copies in all; name fewer graphs with FROM NAMED or VALUES", len(graphs), op.MaxCopies))
		}
		if op.err != nil {
			break
		}
		union.Kids = append(union.Kids, group(op.copyOf(body), some))
	}
	return tree.New(tree.Group, union)
}

// copyOf gives a copy of a pattern blank nodes of its own, as the grammar demands.
func (j *Job) copyOf(pattern *tree.Node) *tree.Node {
	j.spendOnTree(pattern)
	j.names++
	clone, stem := pattern.Clone(), j.freshStem()+strconv.Itoa(j.names)+"_"
	clone.ReplaceTerms(func(term *tree.Node) *tree.Node {
		if term.Op == tree.Blank {
			return tree.Named(tree.Blank, stem+term.Text)
		}
		return term
	})
	return clone
}
