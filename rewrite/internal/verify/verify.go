// Package verify checks that a rewritten request is confined. It looks only at the final tree and at the caller's rights,
// and shares no code with the passes, so a fault in one of them ends in an error and not in a leak.
//
// It holds a request to what the standard says. Whether a store keeps to that is for the differential test to show.
package verify

import (
	"errors"
	"fmt"
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
)

// ErrUnconfined is a fault of the rewriter, never of the request.
var ErrUnconfined = errors.New("the rewritten request could not be shown to be confined")

// Rights are one caller's, on one store.
type Rights struct {
	Read, Write graphset.Set
	// Hidden are the sorted properties that the caller may not read.
	Hidden []string

	// Union is true if the store's own default graph is all its graphs together.
	Union bool
	// Unnamed and AllNamed are the store's names for its unnamed graph, and for the dataset's named graphs together.
	Unnamed, AllNamed string
	// DeletesEverywhere is true if a triple outside GRAPH is deleted from every graph, and inserted into the unnamed one.
	DeletesEverywhere bool
	// DescribesDefaultOnly is true if DESCRIBE never looks into named graphs.
	DescribesDefaultOnly bool
}

// Request returns nil if every triple pattern and every template is confined.
// defaults and named are the dataset that goes beside the text.
func Request(request *tree.Node, defaults, named []string, rights Rights) error {
	c := checker{Rights: rights, reads: prover{set: rights.Read}, writes: prover{set: rights.Write}}
	for _, operation := range request.Kids {
		if operation.Op.IsQuery() || operation.Op == tree.Modify {
			c.current = operation
			c.dataset(operation, defaults, named)
			c.operation(operation)
		}
		if operation.Op.IsUpdate() {
			c.update(operation)
		}
	}
	return c.err
}

type checker struct {
	Rights
	reads, writes prover
	err           error
	current       *tree.Node
	// hasDataset is true if the current operation has both lists.
	hasDataset bool
}

func (c *checker) require(holds bool, what string, n *tree.Node) {
	if !holds && c.err == nil {
		text, _ := tree.Print(n, 200)
		c.err = fmt.Errorf("%w: %s: %.200q", ErrUnconfined, what, text)
	}
}

func (c *checker) isReadable(graph string) bool {
	return c.Read.All() || graph == graphset.Empty || c.Read.Contains(graph)
}

// dataset checks the graphs of the text and of the parameters, since stores disagree about which wins.
func (c *checker) dataset(operation *tree.Node, defaults, named []string) {
	var hasDefault, hasNamed bool
	check := func(list tree.Op, place int, graph string) {
		isUnnamed := list == tree.From && graph == c.Unnamed && graph != "" && c.Read.HasUnnamed()
		c.require(isUnnamed || c.reads.allowsAt(place, graph) || c.Read.All(), "a hidden graph in the dataset", operation)
		hasDefault, hasNamed = hasDefault || list == tree.From, hasNamed || list == tree.FromNamed
	}
	for i, graph := range defaults {
		check(tree.From, i, graph)
	}
	for i, graph := range named {
		check(tree.FromNamed, i, graph)
	}
	for _, clause := range operation.Kid(tree.Dataset).Kids {
		for i, graph := range clause.Kids {
			check(clause.Op, i, graph.Text)
		}
	}
	c.hasDataset = hasDefault && hasNamed
}

func (c *checker) operation(operation *tree.Node) {
	defaultIsConfined := c.Read.All() || c.hasDataset || !c.Union && c.Read.HasUnnamed()
	if with := operation.Kid(tree.With); with != nil {
		c.require(c.isReadable(with.Last().Text), "a hidden graph after WITH", with)
	}
	if operation.Op == tree.Describe {
		c.require(len(c.Hidden) == 0, "DESCRIBE beside hidden properties", operation)
		c.require(defaultIsConfined && (c.Read.All() || c.hasDataset || c.DescribesDefaultOnly), "DESCRIBE without a dataset", operation)
	}
	c.pattern(operation, defaultIsConfined)
}

// pattern checks all that is below parent. confined says whether the graph in which it is matched is.
func (c *checker) pattern(parent *tree.Node, confined bool) {
	tests := groupTests{group: parent}
	for _, n := range parent.Kids {
		switch n.Op {
		case tree.Template, tree.Service, tree.IRI, tree.Variable, tree.Literal:
		case tree.Dataset:
			c.require(c.Read.All() || parent == c.current, "a dataset in a sub-select", n)
		case tree.Filter:
			if clause := existenceOf(n, parent); clause != nil {
				c.pattern(clause, true)
			} else {
				c.pattern(n, confined)
			}
		case tree.Graph:
			c.require(c.Read.All() || c.isConfinedGraph(n.Kids[0], &tests), "a GRAPH clause without a test", n)
			// Most stores lose the variable on the way into a sub-select.
			losesGraph := n.Kids[0].Op == tree.Variable && tree.Here(tree.Select).Any(n.Last(), func(n *tree.Node) bool { return n.HasHere(tree.Triples) })
			c.require(c.Read.All() || !losesGraph, "a sub-select under a graph variable", n)
			c.pattern(n, true)
		case tree.Triples:
			c.require(confined, "a pattern in the store's own default graph", n)
			c.properties(n, &tests)
		default:
			c.pattern(n, confined)
		}
	}
}

// existenceOf returns the clause of a "FILTER EXISTS { GRAPH ?g { ... } }" if the group starts with a GRAPH ?g too.
// That one binds the variable, and is checked by itself.
func existenceOf(filter, group *tree.Node) *tree.Node {
	exists, first := filter.Last(), group.Kids[0]
	if exists.Op != tree.Exists || len(exists.Last().Kids) != 1 || first.Op != tree.Graph || first.Kids[0].Op != tree.Variable {
		return nil
	}
	if clause := exists.Last().Last(); clause.Op == tree.Graph && clause.Kids[0].Is(tree.Variable, first.Kids[0].Text) {
		return clause
	}
	return nil
}

// isConfinedGraph needs a test of a variable in the clause's own group, even beside a dataset.
func (c *checker) isConfinedGraph(name *tree.Node, tests *groupTests) bool {
	if name.Op == tree.IRI {
		return c.isReadable(name.Text) || name.Text == c.AllNamed && name.Text != "" && c.hasDataset
	}
	return tests.any(name.Text, func(test *tree.Node) bool {
		if test.Op == tree.Filter {
			return c.reads.proves(test.Last(), name.Text)
		}
		variables, rows := test.Kids[0].Kids, test.Kids[1:]
		return len(variables) == 1 && variables[0].Text == name.Text &&
			!slices.ContainsFunc(rows, func(row *tree.Node) bool { return !c.reads.allows(row.Last()) })
	})
}
