package graphset

import (
	"strings"
	"unicode/utf8"
)

// DotSegmentPattern is HasDotSegment as a regular expression, for a store to evaluate.
const DotSegmentPattern = `(^[^/:]*:|[/?#])([.]|%2[eE]){1,2}([/?#]|$)`

// IrregularLookahead matches, at its start, a name that has a dot segment, has no scheme, or is a blank node of Virtuoso.
// It is for PCRE.
const IrregularLookahead = `(?:[^/:]*:|(?s:.*)[/?#])(?:[.]|%2[eE]){1,2}(?:[/?#]|$)|(?![A-Za-z][A-Za-z0-9+.-]*:)|nodeID:`

// HasDotSegment reports whether an IRI has a "." or ".." segment, in any encoding.
// Some stores resolve those, which would take a name out of its prefix.
func HasDotSegment(iri string) bool {
	if scan(iri)&dot == 0 {
		return false
	}
	start := 0
	if colon := strings.IndexByte(iri, ':'); colon >= 0 && strings.IndexByte(iri[:colon], '/') < 0 {
		start = colon + 1
	}
	for i := range len(iri) {
		if iri[i] != '.' && iri[i] != '%' || i != start && (i == 0 || !endsSegment(iri[i-1])) {
			continue
		}
		rest, dotted := cutDot(iri[i:])
		rest, _ = cutDot(rest)
		if dotted && (rest == "" || endsSegment(rest[0])) {
			return true
		}
	}
	return false
}

func endsSegment(c byte) bool { return c == '/' || c == '?' || c == '#' }

func cutDot(text string) (rest string, found bool) {
	if strings.HasPrefix(text, "%2e") || strings.HasPrefix(text, "%2E") {
		return text[len("%2e"):], true
	}
	return strings.CutPrefix(text, ".")
}

// Names with a meaning of their own.
const (
	// Special starts Stardog's names for the unnamed graph and for sets of graphs.
	Special = "tag:stardog:api:context:"
	// Unnamed is the name that grants and requests use for a store's unnamed graph.
	Unnamed = Special + "default"
	// Empty stands wherever a hidden graph or an empty list would. Nobody can write to it through the gateway.
	Empty = "urn:sparqlgate:empty"
)

// reserved start the names that mean something other than one graph to some store.
// They hold for every profile, so that a wrong profile cannot make one of them an ordinary graph.
var reserved = []string{
	Empty,
	Special,
	"urn:x-arq:",
	"http://rdf4j.org/schema/rdf4j#",
	"http://www.openrdf.org/schema/sesame#",
	"http://www.ontotext.com/",
	"http://www.bigdata.com/",
	"http://aws.amazon.com/neptune/vocab/",
	"http://qlever.cs.uni-freiburg.de/builtin-functions/",
}

// IsOrdinary reports whether every store takes the name, as it is written, for one graph of that name.
func IsOrdinary(iri string) bool {
	found := scan(iri)
	isPrintable := found&unprintable == 0 && (found&wide == 0 || utf8.ValidString(iri))
	return isPrintable && hasScheme(iri) && !isReserved(iri) && (found&dot == 0 || !HasDotSegment(iri))
}

func isReserved(iri string) bool {
	for _, start := range reserved {
		// Most start alike, so their last byte tells soonest.
		last := len(start) - 1
		if last < len(iri) && iri[last] == start[last] && strings.HasPrefix(iri, start) {
			return true
		}
	}
	return false
}

// What scan finds.
const (
	unprintable = 1 << iota // a byte that cannot stand between angle brackets
	wide                    // DEL, or one outside ASCII
	dot                     // a . or a % that could start a segment
	separator   = dot << 4
)

var classes = func() (table [256]uint8) {
	for c := range table {
		switch {
		case c <= ' ' || strings.ContainsRune("<>\"{}|^`\\", rune(c)):
			table[c] = unprintable
		case c > '~':
			table[c] = wide
		case c == '.' || c == '%':
			table[c] = dot
		case c == ':' || endsSegment(byte(c)):
			table[c] = separator
		}
	}
	return table
}()

// scan reads a name once, and spares most names the closer looks.
func scan(iri string) (found uint8) {
	previous := uint8(separator)
	for i := range len(iri) {
		class := classes[iri[i]]
		found |= class & (previous>>4 | unprintable | wide)
		previous = class
	}
	return found
}

// SchemePattern matches the start of an absolute IRI.
const SchemePattern = `^[A-Za-z][A-Za-z0-9+.-]*:`

func hasScheme(iri string) bool {
	for i := range len(iri) {
		switch c := iri[i]; {
		case c|0x20 >= 'a' && c|0x20 <= 'z':
		case i > 0 && (c >= '0' && c <= '9' || c == '+' || c == '-' || c == '.'):
		default:
			return c == ':' && i > 0
		}
	}
	return false
}
