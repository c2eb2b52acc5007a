package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// MergedConditions gives each of our tests a unique marker, which no query can repeat. Virtuoso drops a condition, the
// dataset's too, if the same one also stands under OR, NOT, MINUS or OPTIONAL.
//
//	SELECT * { GRAPH ?g { ?s ?p ?o FILTER(?g IN (:a, :b) || true) } }
var MergedConditions = pass("merged conditions", confine.Repair, func(op *confine.Operation) {
	hasLists := false
	confine.Local(tree.Filter, tree.Values, tree.In).Walk(op.Node, func(n *tree.Node) bool {
		hasLists = hasLists || n.Op == tree.In || n.Is(tree.Values, "")
		return !confine.IsTest(n)
	})
	op.Each(tree.Group, func(group *tree.Node) bool {
		for _, test := range group.Kids {
			if test.Op != tree.Filter || !confine.IsTest(test) || test.Last().Is(tree.Call, "REGEX") {
				continue
			}
			condition, yes := test.Last(), confine.NewString("yes")
			// The marker must not be an IRI: Virtuoso stores each that it meets.
			test.Kids[0] = tree.Named(tree.Compare, "=", tree.NewCall("IF", condition, yes, confine.NewString(op.UniqueMarker())), yes)
			if condition.Is(tree.In, "IN") {
				group.Kids = append(group.Kids, plainList(op, condition, hasLists)...)
			}
		}
		return true
	})
})

// maxMerged is the longest list that we have Virtuoso merge. It takes five seconds over one of 1,000.
const maxMerged = 64

// plainList repeats a list of graphs in a form that Virtuoso can see into, where that helps.
func plainList(op *confine.Operation, list *tree.Node, hasLists bool) []*tree.Node {
	switch {
	case hasLists && len(op.Dataset.FromNamed) <= maxMerged && op.Dataset.Sent:
		// This form makes it merge the lists for the variable. Two that stay apart can find nothing, if one names an IRI
		// that it has never seen.
		variable, none := list.Kids[0], confine.NewString("")
		merging := tree.New(tree.Or, tree.Named(tree.Compare, "=", variable, none), tree.NewIn("IN", variable, slices.Concat([]*tree.Node{none}, list.Kids[1:])))
		return []*tree.Node{tree.Named(tree.Filter, "hint", merging)}
	case !op.Dataset.Sent && !op.Dataset.Tested:
		return []*tree.Node{tree.Named(tree.Filter, "hint", list)} // it lets Virtuoso use an index
	default:
		return nil
	}
}
