package quirks

import (
	"strings"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// InternalVariables refuses the names of RDF4J's own variables. It makes one of each constant in a pattern, named after
// the constant's hash. A value for that variable then replaces the graph or the predicate that we have checked.
//
//	SELECT * { VALUES ?_const_9410d47_uri { :salary } ?s <http://x/p> ?o }
var InternalVariables = pass("the store's own variables", confine.Check, func(op *confine.Operation) {
	if op.Trusted {
		return
	}
	tree.Only(tree.Variable).Walk(op.Node, func(variable *tree.Node) bool {
		if strings.HasPrefix(variable.Text, "_const_") || strings.HasPrefix(variable.Text, "_anon_") {
			op.Refuse("this store has variables of its own whose names start with _const_ and _anon_; rename ?%.40s", variable.Text)
		}
		return true
	})
})
