package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// ForgottenVariable mentions, in a filter that always holds, each variable that the filter of an OPTIONAL takes from an
// inner group before it, such as one of ours. Virtuoso leaves it unbound if nothing else outside that group uses it.
//
//	SELECT ?s ?x { ?s :p ?o OPTIONAL { ?s :q ?x FILTER(?x != ?o) } }
var ForgottenVariable = pass("a variable that only the filter of an OPTIONAL uses", confine.Repair, func(op *confine.Operation) {
	op.Each(tree.Group, func(group *tree.Node) bool {
		if group.Kid(tree.Optional) == nil {
			return true
		}
		inner := map[string]bool{}
		for _, element := range group.Kids {
			if element.Op == tree.Optional && element.Last().Kid(tree.Filter) != nil {
				group.Kids = append(group.Kids, reminders(element.Last(), inner)...)
			}
			if element.Op != tree.Triples {
				for _, variable := range element.InScope() {
					inner[variable.Text] = true
				}
			}
		}
		return true
	})
})

// reminders takes the variables that it mentions out of inner.
func reminders(optional *tree.Node, inner map[string]bool) (filters []*tree.Node) {
	own := optional.Certain()
	for _, element := range optional.Kids {
		if !element.Is(tree.Filter, "") {
			continue
		}
		tree.Only(tree.Variable).Walk(element, func(variable *tree.Node) bool {
			if inner[variable.Text] && !own[variable.Text] {
				delete(inner, variable.Text)
				bound := tree.NewCall("BOUND", variable)
				filters = append(filters, tree.Named(tree.Filter, "reminder", tree.New(tree.Or, bound, tree.Not(bound.Clone()))))
			}
			return true
		})
	}
	return filters
}
