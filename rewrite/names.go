package rewrite

import (
	"strings"

	"sparqlgate/rewrite/sparql"
)

// DefaultGraph is the name that grants and requests use for a store's unnamed graph.
const DefaultGraph = specialNames + "default"

const (
	specialNames = "tag:stardog:api:context:"
	// emptyGraph stands wherever a hidden graph or an empty list would. Nobody can write to it through the gateway.
	emptyGraph = "urn:sparqlgate:empty"
)

// meaning is what a graph name stands for.
type meaning uint8

const (
	noGraph       meaning = 0
	unnamedGraph  meaning = 1
	namedGraphs   meaning = 2
	allGraphs             = unnamedGraph | namedGraphs
	ordinaryGraph meaning = 4
)

var stardogNames = map[string]meaning{
	DefaultGraph:           unnamedGraph,
	specialNames + "named": namedGraphs,
	specialNames + "local": allGraphs,
	specialNames + "all":   allGraphs,
}

// reservedNames start the names that mean something other than one graph to some store. They hold for every profile,
// so that a wrong profile cannot make one of them an ordinary graph.
var reservedNames = []string{
	emptyGraph,
	specialNames,
	"urn:x-arq:",
	"http://rdf4j.org/schema/rdf4j#",
	"http://www.openrdf.org/schema/sesame#",
	"http://www.ontotext.com/",
	"http://www.bigdata.com/",
	"http://aws.amazon.com/neptune/vocab/",
	"http://qlever.cs.uni-freiburg.de/builtin-functions/",
}

func (r *Rewriter) meaningOf(iri string) meaning {
	if isOrdinary(iri) {
		return ordinaryGraph
	}
	return stardogNames[iri] | r.profile.aliases[iri]
}

// isOrdinary reports whether every store takes the name, as it is written, for one graph of that name.
func isOrdinary(iri string) bool {
	for _, reserved := range reservedNames {
		if last := len(reserved) - 1; len(iri) > last && iri[last] == reserved[last] && strings.HasPrefix(iri, reserved) {
			return false
		}
	}
	return sparql.IsIRI(iri) && !hasDotSegment(iri)
}

// needsTranslation reports whether the store would mistake one of Stardog's special names for an ordinary graph.
func (r *Rewriter) needsTranslation(iri string) bool {
	return !r.profile.knowsSpecialNames && strings.HasPrefix(iri, specialNames)
}

// dotSegmentPattern is hasDotSegment for the store to evaluate.
const dotSegmentPattern = `(^[^/:]*:|/)([.]|%2[eE]){1,2}([/?#]|$)`

// hasDotSegment finds the "." and ".." that some stores resolve, which would take a name out of its prefix.
func hasDotSegment(iri string) bool {
	if colon := strings.IndexByte(iri, ':'); colon >= 0 && !strings.Contains(iri[:colon], "/") {
		iri = iri[colon+1:]
	}
	for i := range len(iri) {
		if i > 0 && iri[i-1] != '/' {
			continue
		}
		if rest, dotted := cutDot(iri[i:]); dotted {
			if rest, _ = cutDot(rest); rest == "" || rest[0] == '/' || rest[0] == '?' || rest[0] == '#' {
				return true
			}
		}
	}
	return false
}

func cutDot(text string) (rest string, found bool) {
	if strings.HasPrefix(text, "%2e") || strings.HasPrefix(text, "%2E") {
		return text[len("%2e"):], true
	}
	return strings.CutPrefix(text, ".")
}

// hasPrefixFold takes an ASCII prefix. It looks first where namespaces differ: in the middle.
func hasPrefixFold(text, prefix string) bool {
	middle := len(prefix) / 2
	return len(text) >= len(prefix) && text[middle]|0x20 == prefix[middle]|0x20 && strings.EqualFold(text[:len(prefix)], prefix)
}
