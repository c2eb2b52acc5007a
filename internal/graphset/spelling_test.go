package graphset

import (
	"regexp"
	"testing"
)

func TestSpellings(t *testing.T) {
	const uuid = "urn:uuid:0a1b2c3d-0000-4000-8000-00000000abcd"
	denied := SpellingsOf([]string{"x:s", "x:é", "x:漢", "x:K", "urn:uuid:0A1B2C3D-0000-4000-8000-00000000ABCD"}, []string{"x:hr/"})
	pattern := regexp.MustCompile(denied.Pattern())
	for iri, want := range map[string]bool{
		"x:s\u200B": true, "x:\x7fs": true, "x:e\u0301": true, "x:\u212A": true, "x:漢\uFE00": true, "x:h\u00ADr/new": true,
		uuid: true, "urn:uu\u200Bid:a1b2c3d-0-4000-8000-abcd": true,
		"x:字": false, "x:sé": false, "x:hré": false, "urn:uuid:ffffffff-0000-4000-8000-00000000abcd": false, "x:e": false,
	} {
		if got := denied.Has(iri); got != want || got && !pattern.MatchString(iri) {
			t.Errorf("%+q: %t, and in a store %t", iri, got, pattern.MatchString(iri))
		}
	}
}
