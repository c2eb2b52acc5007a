package quirks

import (
	"strings"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// OneRegex writes the test of a graph's prefix as one regular expression. Virtuoso runs every function of a condition on
// every triple, so a scan takes half the time this way. Its last exception is a unique marker.
var OneRegex = pass("one regular expression", confine.Repair, func(op *confine.Operation) {
	if !op.Dataset.Tested {
		return
	}
	pattern := ""
	op.Each(tree.Filter, func(n *tree.Node) bool {
		if n.Text != confine.GraphTest || n.Last().Op != tree.And || !n.Last().Any(isRegex) {
			return true
		}
		if pattern == "" {
			pattern = prefixPattern(op.ReadTest())
		}
		const longest = 4000 // well within what PCRE compiles
		if len(pattern) <= longest {
			name := tree.NewCall("STR", n.Last().InScope()[0])
			n.Kids[0] = tree.NewCall("REGEX", name, confine.NewString(pattern+`|\Q`+op.UniqueMarker()+`\E)`))
		}
		return false
	})
})

func isRegex(n *tree.Node) bool { return n.Is(tree.Call, "REGEX") }

// prefixPattern lacks its last bracket, and takes a test without Names. No IRI holds a backslash, so none can end its \Q.
func prefixPattern(test graphset.Test) string {
	var prefixes, exceptions []string
	for _, prefix := range test.Prefixes {
		prefixes = append(prefixes, `\Q`+prefix+`\E`)
	}
	for _, prefix := range test.ExceptPrefixes {
		exceptions = append(exceptions, `\Q`+prefix+`\E`)
	}
	for _, name := range test.ExceptNames {
		exceptions = append(exceptions, `\Q`+name+`\E$`)
	}
	exceptions = append(exceptions, graphset.IrregularLookahead)
	return "^(?=" + strings.Join(prefixes, "|") + ")(?!" + strings.Join(exceptions, "|")
}
