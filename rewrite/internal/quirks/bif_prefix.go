package quirks

import (
	"regexp"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

var builtInName = regexp.MustCompile(`^bif:\w+$`)

// BuiltInPrefix writes an allowed <bif:name> as bif:name. Virtuoso 7.2.5 takes both for its function, but in 7.2.16 the
// prefix stands for another namespace, and the IRI is an ordinary one.
//
//	SELECT * { ?s ?p ?o FILTER(<bif:contains>(?o, "word")) }
var BuiltInPrefix = pass("the prefix bif", confine.Finish, func(op *confine.Operation) {
	for _, part := range op.Output.Tree.Kids {
		if part.Is(tree.Prefix, "bif:") && part.Last().Text != "bif:" {
			return
		}
		if part.Op.IsUpdate() {
			break // the parser keeps no later declaration
		}
	}
	confine.Local(tree.Function, tree.Triple).Walk(op.Node, func(n *tree.Node) bool {
		place := 1
		if n.Op == tree.Function {
			place = 0
		}
		if n.Kids[place].Op == tree.IRI && builtInName.MatchString(n.Kids[place].Text) {
			n.Kids[place] = tree.Named(tree.Keyword, n.Kids[place].Text)
		}
		return true
	})
})
