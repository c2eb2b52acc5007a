package quirks

import (
	"maps"
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// IdleParts drops from an EXISTS or a MINUS each BIND, OPTIONAL and path of length zero that cannot change its outcome.
// Virtuoso cannot compile many of them if the outer solution comes from a sub-select, such as a barrier.
//
//	SELECT * { ?s ?p ?o BIND(?s AS ?b) FILTER NOT EXISTS { ?s :p ?x GRAPH ?g { ?s ?p ?o OPTIONAL { ?s ?p :n } } } }
var IdleParts = pass("idle parts of a subquery", confine.Simplify, func(op *confine.Operation) {
	var everywhere map[string]int
	confine.Local(tree.Exists, tree.Minus).Walk(op.Node, func(subquery *tree.Node) bool {
		if !subquery.Has(tree.Bind, tree.Optional, tree.Repeat) {
			return false
		}
		if everywhere == nil {
			everywhere = mentions(op.Node)
		}
		d := idler{everywhere, everywhere}
		if subquery.Op == tree.Exists {
			d.nearby = mentions(subquery)
		}
		d.drop(subquery.Last())
		return true
	})
})

func mentions(n *tree.Node) map[string]int {
	counts := map[string]int{}
	tree.Only(tree.Variable).Walk(n, func(variable *tree.Node) bool {
		counts[variable.Text]++
		return true
	})
	return counts
}

type idler struct {
	// everywhere counts the mentions of each variable in the operation.
	// nearby counts those that an OPTIONAL matters to: an outer solution cannot make one fail in an EXISTS.
	everywhere, nearby map[string]int
}

func (d idler) drop(pattern *tree.Node) {
	// In a sub-select the number of rows can count.
	groups := tree.Walker{Wanted: tree.Set(tree.Group), Skipped: tree.Set(tree.Select, tree.Service, tree.Exists, tree.Minus)}
	groups.Walk(pattern, func(group *tree.Node) bool {
		certain := map[string]bool{}
		group.Kids = slices.DeleteFunc(group.Kids, func(element *tree.Node) (idle bool) {
			switch element.Op {
			case tree.Bind:
				return d.everywhere[element.Last().Text] == 1
			case tree.Optional:
				own := mentions(element)
				return !slices.ContainsFunc(element.InScope(), func(variable *tree.Node) bool {
					return !certain[variable.Text] && d.nearby[variable.Text] > own[variable.Text]
				})
			case tree.Triples:
				d.dropPaths(element)
			default:
			}
			maps.Copy(certain, element.Certain())
			return false
		})
		return true
	})
}

// dropPaths drops each path that may be empty, from a node that a plain triple matches to a variable that nothing uses.
func (d idler) dropPaths(triples *tree.Node) {
	matched := map[term]bool{}
	for _, triple := range triples.Kids {
		if triple.Op == tree.Triple && !triple.Kids[1].IsPath() {
			matched[termOf(triple.Kids[0])], matched[termOf(triple.Kids[2])] = true, true
		}
	}
	leadsNowhere := func(from, to *tree.Node) bool {
		return from.Op == tree.Variable && matched[termOf(from)] && to.Op == tree.Variable && d.everywhere[to.Text] == 1
	}
	triples.Kids = slices.DeleteFunc(triples.Kids, func(triple *tree.Node) bool {
		return triple.Op == tree.Triple && triple.Kids[1].MayBeEmpty() &&
			(leadsNowhere(triple.Kids[0], triple.Kids[2]) || leadsNowhere(triple.Kids[2], triple.Kids[0]))
	})
}
