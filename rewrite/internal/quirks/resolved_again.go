package quirks

import (
	"regexp"
	"strings"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// ResolvedAgain refuses, beside BASE, an absolute IRI that the store would still change. RDF4J and GraphDB percent-encode
// what RFC 3987 does not allow. Jena takes a file: IRI without // for a relative one. It follows the dataset, to see our lists too.
//
//	BASE <http://x/> SELECT * { GRAPH <http://x/a[b> { ?s ?p ?o } }
//	BASE <file:///data/> SELECT * { GRAPH <file:s> { ?s ?p ?o } }
var ResolvedAgain = pass("an IRI that BASE changes", confine.Finish, func(op *confine.Operation) {
	if op.Base == nil || op.Trusted {
		return
	}
	tree.Only(tree.IRI).Walk(op.Node, func(iri *tree.Node) bool {
		if !wellFormedIRI.MatchString(iri.Text) || looksRelative(iri.Text, op.Base.Last().Text) {
			op.Refuse("beside BASE, this store would read <%.300s> as another IRI; leave BASE out", iri.Text)
		}
		return !op.Failed()
	})
})

// wellFormedIRI is the grammar of RFC 3987, less private characters and the inside of an IP literal.
var wellFormedIRI = func() *regexp.Regexp {
	const (
		char      = `(?:[A-Za-z0-9._~!$&'()*+,;=\x{A0}-\x{D7FF}\x{F900}-\x{FDCF}\x{FDF0}-\x{FFEF}\x{10000}-\x{1FFFD}\x{20000}-\x{2FFFD}\x{30000}-\x{3FFFD}-]|%[0-9A-Fa-f]{2})`
		authority = `//(?:(?:` + char + `|:)*@)?(?:` + char + `*|\[[0-9A-Fa-f:.]+\])(?::[0-9]*)?`
		pathChar  = `(?:` + char + `|[:@])`
		segments  = `(?:/` + pathChar + `*)*`
		rest      = `(?:` + pathChar + `|[/?])*`
	)
	return regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*:(?:` + authority + segments + `|/?(?:` + pathChar + `+` + segments + `)?)(?:\?` + rest + `)?(?:#` + rest + `)?$`)
}()

// looksRelative finds an IRI without an authority whose scheme is file, or that of a hierarchical base.
func looksRelative(iri, base string) bool {
	scheme, rest, _ := strings.Cut(iri, ":")
	baseScheme, baseRest, _ := strings.Cut(base, ":")
	sharesScheme := strings.EqualFold(scheme, baseScheme) && strings.HasPrefix(baseRest, "/")
	return !strings.HasPrefix(rest, "//") && (sharesScheme || strings.EqualFold(scheme, "file"))
}
