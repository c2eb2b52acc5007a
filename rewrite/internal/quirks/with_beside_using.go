package quirks

import "sparqlgate/rewrite/internal/confine"

// WithBesideUsing takes WITH away where the client has also named a dataset. Virtuoso adds the WITH graph to it.
//
//	WITH :a DELETE { ?s :p ?o } USING :b WHERE { ?s :p ?o }
var WithBesideUsing = pass("WITH beside USING", confine.Finish, func(op *confine.Operation) {
	if op.Dataset.Given {
		op.SpellOutWith()
	}
})
