package quirks

import (
	"maps"
	"slices"
	"strings"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

const blazegraphNamespace = "http://www.bigdata.com/"

// MagicVariable treats an IRI of Blazegraph's anywhere in a pattern as a predicate, and refuses a predicate that is
// computed. Blazegraph puts a variable's one value in its place, and then runs it as a magic predicate. With fts: it calls
// a URL of the caller's choice.
//
//	SELECT * { VALUES ?p { bds:search } ?o ?p "guess*" }
var MagicVariable = pass("a magic predicate in a variable", confine.Check, func(op *confine.Operation) {
	if op.Trusted {
		return
	}
	var predicates []string
	walkPattern(op, tree.Set(tree.Triple), func(n *tree.Node) {
		if n.Kids[1].Op == tree.Variable {
			predicates = append(predicates, n.Kids[1].Text)
		}
	})
	if len(predicates) == 0 {
		return
	}
	// linked has, for each variable, the assignments and equations that it stands in.
	linked := map[string][]*tree.Node{}
	walkPattern(op, tree.Every, func(n *tree.Node) {
		if n.Op == tree.IRI && strings.HasPrefix(n.Text, blazegraphNamespace) {
			op.CheckPredicate(n.Text, []string{blazegraphNamespace})
		}
		for _, kid := range n.Kids {
			if variable := kid.Unbracketed(); variable.Op == tree.Variable && givesValue(n, kid) {
				linked[variable.Text] = append(linked[variable.Text], n)
			}
		}
	})
	seen := map[*tree.Node]bool{}
	for len(predicates) > 0 && !op.Failed() {
		name := predicates[len(predicates)-1]
		predicates = predicates[:len(predicates)-1]
		for _, link := range linked[name] {
			if seen[link] {
				continue
			}
			seen[link] = true
			if link.Any(makesIRI) {
				op.Refuse("this store can run code for a predicate that the query computes; write the IRIs for ?%.40s out", name)
			}
			predicates = slices.AppendSeq(predicates, maps.Keys(link.Variables()))
		}
		delete(linked, name)
	}
})

// walkPattern goes into SERVICE too, which may be the store itself.
func walkPattern(op *confine.Operation, wanted tree.Ops, visit func(*tree.Node)) {
	tree.Walker{Wanted: wanted, Skipped: tree.Set(tree.Template, tree.Dataset)}.Walk(op.Node, func(n *tree.Node) bool {
		visit(n)
		return true
	})
}

// givesValue reports whether an optimizer could take a value for the kid from the node.
func givesValue(n, kid *tree.Node) bool {
	if n.Op == tree.Bind || n.Op == tree.As {
		return kid == n.Last()
	}
	return n.Is(tree.Compare, "=") || n.Is(tree.In, "IN") || n.Is(tree.Call, "sameTerm")
}

func makesIRI(n *tree.Node) bool {
	return n.Op == tree.Function || n.Is(tree.Call, "IRI") || n.Is(tree.Call, "URI") || n.Is(tree.Call, "DATATYPE")
}
