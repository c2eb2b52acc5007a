package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// ValuesInExists makes a filter of VALUES in an EXISTS that has no other use for the variable. Virtuoso cannot compile it
// if the outer solution comes from a sub-select, such as a barrier.
//
//	SELECT * { ?s :p ?o FILTER NOT EXISTS { VALUES ?o { :m :n } } }
var ValuesInExists = pass("VALUES in EXISTS", confine.Simplify, func(op *confine.Operation) {
	op.Each(tree.Exists, func(exists *tree.Node) bool {
		if !exists.Has(tree.Values) {
			return false
		}
		uses := mentions(exists)
		// Below these, the outer solution does not reach, or the number of rows counts.
		reached := tree.Walker{Wanted: tree.Set(tree.Values), Skipped: tree.Set(tree.Select, tree.Minus, tree.Service)}
		reached.Walk(exists, func(values *tree.Node) bool {
			if variables := values.Kids[0].Kids; len(variables) == 1 && uses[variables[0].Text] == 1 {
				asFilter(values)
			}
			return false
		})
		return false
	})
})

// asFilter leaves a list with a literal as it is, since IN would compare its value.
func asFilter(values *tree.Node) {
	variable := values.Kids[0].Last()
	var terms []*tree.Node
	for _, row := range values.Kids[1:] {
		terms = append(terms, row.Last())
	}
	switch {
	case values.Has(tree.Keyword):
		*values = *tree.New(tree.Filter, tree.Named(tree.Literal, "true"))
	case len(terms) > 0 && len(terms) <= maxMerged && !slices.ContainsFunc(terms, func(n *tree.Node) bool { return n.Op != tree.IRI }):
		*values = *tree.New(tree.Filter, tree.New(tree.Or, tree.Not(tree.NewCall("BOUND", variable)), tree.NewIn("IN", variable, terms)))
	}
}
