package quirks

import (
	"maps"
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// IdleParts drops, in an EXISTS or a MINUS, a BIND that nothing uses. In an EXISTS it also drops such an OPTIONAL. Virtuoso
// cannot compile many of them if the outer solution comes from a sub-select, such as a barrier.
//
//	SELECT * { ?s ?p ?o BIND(?s AS ?b) FILTER NOT EXISTS { ?s :p ?x GRAPH ?g { ?s ?p ?o OPTIONAL { ?s ?p :n } } } }
var IdleParts = pass("an idle BIND or OPTIONAL in a subquery", confine.Simplify, func(op *confine.Operation) {
	var everywhere map[string]int
	confine.Local(tree.Exists, tree.Minus).Walk(op.Node, func(subquery *tree.Node) bool {
		if !subquery.Has(tree.Bind, tree.Optional) {
			return false
		}
		if everywhere == nil {
			everywhere = mentions(op.Node)
		}
		idler{everywhere, mentions(subquery), subquery.Op == tree.Exists}.drop(subquery.Last())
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
	// everywhere counts the mentions of each variable in the operation, and inside those in the subquery.
	everywhere, inside map[string]int
	isExists           bool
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
				return d.isExists && !slices.ContainsFunc(element.InScope(), func(variable *tree.Node) bool {
					return !certain[variable.Text] && d.inside[variable.Text] > own[variable.Text]
				})
			default:
				maps.Copy(certain, element.Certain())
				return false
			}
		})
		return true
	})
}
