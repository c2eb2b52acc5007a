package graphset

import (
	"regexp"
	"testing"
)

// A graph's name is judged here if it is written out, and by the store if it comes from a variable.
func TestGatewayAndStoreAgreeOnDotSegments(t *testing.T) {
	pattern := regexp.MustCompile(DotSegmentPattern)
	var extend func(iri string, depth int)
	extend = func(iri string, depth int) {
		if got := HasDotSegment(iri); got != pattern.MatchString(iri) {
			t.Fatalf("<%s> has a dot segment here: %t, but in the store: %t", iri, got, !got)
		}
		if depth == 0 {
			return
		}
		for _, next := range []string{"a", ".", "%2e", "%2E", "%", "/", ":", "?", "#"} {
			extend(iri+next, depth-1)
		}
	}
	extend("x:", 5)
}
