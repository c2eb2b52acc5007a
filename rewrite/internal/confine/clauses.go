package confine

import (
	"slices"
	"strconv"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/traits"
	"sparqlgate/rewrite/internal/tree"
)

// Marks in the Text of the nodes that confinement adds, by which a later pass can find them.
const (
	GraphTest     = "graph test"
	CopyBinding   = "copy binding"
	ExistenceTest = "existence test"
)

// treatment is what becomes of one GRAPH clause.
type treatment uint8

const (
	asWritten  treatment = iota // it names a readable graph
	hidden                      // it can match no readable graph
	restricted                  // its variable is held to the readable graphs
	asAllNamed                  // its special name becomes the store's own name for the dataset's named graphs
	asDefault                   // its special name is made the default graph, and the clause a plain group
)

// treatmentOf also returns the graphs that a special name stands for.
func (op *Operation) treatmentOf(name *tree.Node) (treatment, selection) {
	named := op.Dataset.named
	if name.Op == tree.Variable {
		if len(op.list(named)) == 0 {
			return hidden, selection{}
		}
		return restricted, selection{}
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

func (op *Operation) HasGraphsFor(name *tree.Node) bool {
	treatment, _ := op.treatmentOf(name)
	return treatment == restricted
}

func confineClauses(op *Operation) { op.confineClausesIn(op.Node) }

func (op *Operation) confineClausesIn(pattern *tree.Node) {
	WalkLocal(pattern, func(n *tree.Node) bool {
		if n.Op != tree.Graph || op.err != nil {
			return op.err == nil
		}
		op.confineClausesIn(n.Last())
		*n = *op.confineClause(n)
		return false
	})
}

func newGraph(name, body *tree.Node) *tree.Node { return tree.New(tree.Graph, name, body) }

func (op *Operation) confineClause(clause *tree.Node) *tree.Node {
	name, body := clause.Kids[0], clause.Last()
	anchored := op.Traits[clause]&traits.Anchored != 0
	switch treatment, _ := op.treatmentOf(name); treatment {
	case asWritten:
		if test := op.existenceTest(name, anchored); test != nil {
			return tree.New(tree.Group, newGraph(name, body), test[0])
		}
		return clause
	case restricted:
		return op.restrict(clause, anchored)
	case asAllNamed:
		return newGraph(tree.NewIRI(op.AllNamed), body)
	case asDefault:
		return body
	default:
		return hide(name, body, anchored)
	}
}

// hide returns a clause with no solution that keeps its variables in scope. A pattern that could match even an empty
// graph gets a triple that cannot match: a false FILTER would do, but makes Virtuoso fail beside a path.
func hide(name, body *tree.Node, anchored bool) *tree.Node {
	empty := tree.NewIRI(graphset.Empty)
	if !anchored {
		body = tree.New(tree.Group, tree.New(tree.Triples, tree.New(tree.Triple, empty, empty, empty)), body)
	}
	if name.Op == tree.IRI {
		return newGraph(empty, body)
	}
	return tree.New(tree.Group, newGraph(empty, body), tree.NewValues(name, empty))
}

// existenceTest keeps a granted graph that does not exist from matching, only because we list it in FROM NAMED.
func (op *Operation) existenceTest(name *tree.Node, anchored bool) []*tree.Node {
	if anchored || !op.Dataset.Sent || op.Dataset.Given {
		return nil
	}
	return []*tree.Node{tree.Named(tree.Filter, ExistenceTest, tree.Named(tree.Exists, "EXISTS", tree.New(tree.Group, op.AnyTriple(name))))}
}

// AnyTriple returns a GRAPH clause that matches each triple.
func (j *Job) AnyTriple(name *tree.Node) *tree.Node {
	triple := tree.New(tree.Triple, j.Fresh("s"), j.Fresh("p"), j.Fresh("o"))
	return newGraph(name, tree.New(tree.Group, tree.New(tree.Triples, triple)))
}

// maxInList is the longest IN list that we write. Virtuoso refuses one of 4,096, and Oxigraph breaks on one of 5,000.
const maxInList = 1000

// restrict holds the variable of a GRAPH clause to the readable graphs.
func (op *Operation) restrict(clause *tree.Node, anchored bool) *tree.Node {
	variable, graphs := clause.Kids[0], op.list(op.Dataset.named)
	switch {
	case slices.ContainsFunc(op.Copies, func(needs func(*tree.Node) bool) bool { return needs(clause) }):
		return op.union(clause.Last(), graphs, 1, func(body *tree.Node, one []string) []*tree.Node {
			name := tree.NewIRI(one[0])
			binding := tree.NewValues(variable, name)
			binding.Text = CopyBinding
			return append([]*tree.Node{newGraph(name, body), binding}, op.existenceTest(name, anchored)...)
		})
	case op.JoinsValues:
		op.spendOn(graphs)
		return tree.New(tree.Group, append([]*tree.Node{newGraph(variable, clause.Last()), tree.NewValues(variable, tree.IRIs(graphs)...)}, op.existenceTest(variable, anchored)...)...)
	default:
		return op.union(clause.Last(), graphs, maxInList, func(body *tree.Node, some []string) []*tree.Node {
			op.spendOn(some)
			test := tree.Named(tree.Filter, GraphTest, tree.NewIn("IN", variable, tree.IRIs(some)))
			return append([]*tree.Node{newGraph(variable, body), test}, op.existenceTest(variable, anchored)...)
		})
	}
}

// union returns a group for every size graphs, each with a copy of body.
func (op *Operation) union(body *tree.Node, graphs []string, size int, elements func(*tree.Node, []string) []*tree.Node) *tree.Node {
	if len(graphs) <= size {
		return tree.New(tree.Group, elements(body, graphs)...)
	}
	union := tree.New(tree.Union)
	for some := range slices.Chunk(graphs, size) {
		op.copies++
		if op.copies > op.MaxCopies {
			op.fail(refuse(TooManyCopies, "this store needs a copy of the pattern under GRAPH for each of your %d graphs, and a request may "+
				"have %d copies in all; name fewer graphs with FROM NAMED", len(graphs), op.MaxCopies))
		}
		if op.err != nil {
			break
		}
		union.Kids = append(union.Kids, tree.New(tree.Group, elements(op.copyOf(body), some)...))
	}
	return tree.New(tree.Group, union)
}

// copyOf gives each copy of a pattern blank nodes of its own, as the grammar demands.
func (op *Operation) copyOf(pattern *tree.Node) *tree.Node {
	tree.Walk(pattern, func(n *tree.Node) bool {
		op.spend(len(n.Text) + 4)
		return op.err == nil
	})
	clone, stem := pattern.Clone(), op.freshStem()+strconv.Itoa(op.copies)+"_"
	clone.ReplaceTerms(func(term *tree.Node) *tree.Node {
		if term.Op == tree.Blank {
			return tree.Named(tree.Blank, stem+term.Text)
		}
		return term
	})
	return clone
}
