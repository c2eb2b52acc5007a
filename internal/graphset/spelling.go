package graphset

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// A store folds names if it takes several spellings of an IRI for one term. Blazegraph does: it compares IRIs by a Unicode
// collation, which ignores normalization and hundreds of characters, and it reads urn:uuid: as a number.

const uuidScheme = "urn:uuid:"

var wellFormedUUID = regexp.MustCompile(`^` + uuidScheme + `[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)

// IsPlain reports whether an IRI is the only spelling of itself that is plain too.
func IsPlain(iri string) bool { return scan(iri)&wide == 0 && !strings.HasPrefix(iri, uuidScheme) }

// Fold gives the same text for all spellings of an IRI. It also does for some IRIs that differ, as by an accent.
func Fold(iri string) string {
	if IsPlain(iri) {
		return iri
	}
	folded := strings.Map(func(c rune) rune {
		if unicode.In(c, unicode.C, unicode.M) || strings.ContainsRune("\u0640\u07FA\u180A\u1CD3\uFE73", c) {
			return -1
		}
		return c
	}, norm.NFKD.String(iri))
	if strings.HasPrefix(folded, uuidScheme) {
		return strings.ToLower(folded)
	}
	return folded
}

// Spellings are the IRIs that a store which folds names could take for some names and prefixes. Nil has none.
// It is for one goroutine.
type Spellings struct {
	names, prefixes []string
	isFolded        bool
}

// SpellingsOf takes the slices over.
func SpellingsOf(names, prefixes []string) *Spellings {
	if len(names)+len(prefixes) == 0 {
		return nil
	}
	return &Spellings{names: names, prefixes: prefixes}
}

// fold waits until it is needed, which for most requests is never.
func (s *Spellings) fold() {
	if !s.isFolded {
		s.names, s.prefixes, s.isFolded = Sorted(foldEach(s.names)), outermost(foldEach(s.prefixes)), true
	}
}

func foldEach(iris []string) []string {
	for i, iri := range iris {
		iris[i] = Fold(iri)
	}
	return iris
}

// Has reports whether an IRI is one of the spellings. It leaves a plain one to an exact comparison.
func (s *Spellings) Has(iri string) bool {
	if s == nil || IsPlain(iri) {
		return false
	}
	s.fold()
	folded := Fold(iri)
	if strings.HasPrefix(folded, uuidScheme) && !wellFormedUUID.MatchString(folded) {
		return s.overlaps(uuidScheme) // the store could read any number in it
	}
	_, found := slices.BinarySearch(s.names, folded)
	return found || covers(s.prefixes, folded)
}

// overlaps reports whether one of the spellings can start with the prefix.
func (s *Spellings) overlaps(prefix string) bool {
	if s == nil {
		return false
	}
	s.fold()
	prefix = Fold(prefix)
	someStartsWith := func(sorted []string) bool {
		i, _ := slices.BinarySearch(sorted, prefix)
		return i < len(sorted) && strings.HasPrefix(sorted[i], prefix)
	}
	return someStartsWith(s.names) || someStartsWith(s.prefixes) || covers(s.prefixes, prefix)
}

// Pattern returns a regular expression that matches each IRI for which Has is true. A store cannot compute Fold,
// so it matches many more.
func (s *Spellings) Pattern() string {
	const outsideASCII = "[^!-~]"
	if s.overlaps(uuidScheme) {
		return outsideASCII + "|^" + uuidScheme
	}
	return outsideASCII
}
