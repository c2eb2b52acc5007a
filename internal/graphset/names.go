package graphset

import "strings"

// DotSegmentPattern is HasDotSegment as a regular expression, for a store to evaluate.
const DotSegmentPattern = `(^[^/:]*:|[/?#])([.]|%2[eE]){1,2}([/?#]|$)`

// HasDotSegment reports whether an IRI has a "." or ".." segment, in any encoding.
// Some stores resolve those, which would take a name out of its prefix.
func HasDotSegment(iri string) bool {
	if !strings.ContainsAny(iri, ".%") {
		return false
	}
	start := 0
	if colon := strings.IndexByte(iri, ':'); colon >= 0 && !strings.Contains(iri[:colon], "/") {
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
