package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// RepeatedVariable tests by a filter that a triple's object is its subject. In an inner group, such as one of ours,
// Virtuoso can forget that they are one variable. COALESCE keeps it from making them one again.
//
//	SELECT * { ?s :p ?o GRAPH ?g { ?x :k ?x } }
var RepeatedVariable = pass("one variable as subject and object", confine.Simplify, func(op *confine.Operation) {
	// In EXISTS and MINUS the filter would call for barriers.
	outside := tree.Walker{Wanted: tree.Set(tree.Group), Skipped: tree.Set(tree.Template, tree.Service, tree.Exists, tree.Minus)}
	outside.Walk(op.Node, func(group *tree.Node) bool {
		for _, triples := range group.Kids {
			if triples.Op != tree.Triples {
				continue
			}
			for _, triple := range triples.Kids {
				subject := triple.Kids[0]
				if triple.Op == tree.Triple && subject.Op == tree.Variable && triple.Kids[2].Is(tree.Variable, subject.Text) && !triple.Kids[1].Has(tree.Repeat) {
					triple.Kids[2] = op.Unique("same")
					value := tree.NewCall("COALESCE", subject, tree.Named(tree.Literal, "1"))
					group.Kids = append(group.Kids, tree.New(tree.Filter, tree.NewCall("sameTerm", value, triple.Kids[2])))
				}
			}
		}
		return true
	})
})
