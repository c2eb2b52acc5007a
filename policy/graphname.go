package policy

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"sparqlgate/internal/graphset"
	"sparqlgate/internal/names"
)

const (
	// DefaultGraph is the name under which the unnamed graph is granted.
	DefaultGraph = graphset.Unnamed

	virtualScheme = "virtual://"
	maxIRIBytes   = 4096
)

var scheme = regexp.MustCompile(graphset.SchemePattern)

func newGraphResource(parts []string) (Resource, error) {
	if len(parts) == 1 {
		if parts[0] == Wildcard || strings.HasPrefix(parts[0], virtualScheme) {
			parts = []string{Wildcard, parts[0]}
		} else {
			parts = strings.SplitN(parts[0], `\`, 2)
		}
	}
	if len(parts) != 2 {
		return Resource{}, refuse(ErrName,
			`%q is not a named graph; write DB\IRI, DB\* or *\IRI, and in a shell put it in single quotes`, strings.Join(parts, " "))
	}
	db, iri := parts[0], parts[1]
	// Some clients sort the two parts. No database name holds a colon.
	if strings.Contains(db, ":") && !strings.Contains(iri, ":") {
		db, iri = iri, db
	}
	r := Graph(db, iri)
	if err := checkResourceName(r); err != nil {
		return Resource{}, err
	}
	return r, checkGraphPattern(iri)
}

func checkGraphPattern(pattern string) error {
	if pattern == Wildcard {
		return nil
	}
	literal := anyVariable.ReplaceAllLiteralString(strings.TrimSuffix(pattern, Wildcard), "%75")
	switch err := checkIRI("graph", pattern, literal); {
	case err != nil:
		return err
	case !scheme.MatchString(literal):
		return refuse(ErrName, "%q is not an absolute IRI; begin it with a scheme, such as http: or urn:", pattern)
	case strings.Contains(literal, Wildcard):
		return refuse(ErrName, "%q has a * in the middle; only a trailing * matches many graphs", pattern)
	}
	return nil
}

// checkIRI holds the rules that the IRIs of graphs and of properties share. literal is the text without its variables.
func checkIRI(kind, text, literal string) error {
	if len(text) > maxIRIBytes {
		return refuse(ErrName, "a %s IRI can be %d bytes long, and this one has %d", kind, maxIRIBytes, len(text))
	}
	if i := strings.IndexFunc(literal, isForbiddenInIRI); i >= 0 {
		bad, _ := utf8.DecodeRuneInString(literal[i:])
		return refuse(ErrName, "%q is not a %s IRI: it holds %+q; remove or percent-encode that character", text, kind, bad)
	}
	if graphset.HasDotSegment(text) {
		return refuse(ErrName, "%q has a . or .. segment, which stores resolve differently; write the IRI without it", text)
	}
	return nil
}

func isForbiddenInIRI(r rune) bool {
	return names.Unprintable(r) || strings.ContainsRune(" <>\"{}|^`\\", r)
}

// isOrdinaryGraph reports whether a grant with a prefix or a variable may match the IRI.
func isOrdinaryGraph(iri string) bool {
	return !strings.HasPrefix(iri, graphset.Special) && !graphset.HasDotSegment(iri)
}

// standsForManyGraphs tells Stardog's names for sets of graphs, which grant nothing.
func standsForManyGraphs(iri string) bool {
	return strings.HasPrefix(iri, graphset.Special) && iri != DefaultGraph
}
