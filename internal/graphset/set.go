package graphset

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Rules are one caller's grants on the graphs of a database, less their denies.
type Rules interface {
	// All reports whether every graph is allowed, the unnamed one included. It is false if there is any deny.
	All() bool
	// Contains has the last word on one name.
	Contains(iri string) bool
	// Names and Prefixes return what is granted, each in a new slice.
	Names() []string
	Prefixes() []string
}

// Denies are Rules that can take back part of a prefix.
type Denies interface {
	Denied() (names, prefixes []string)
}

// Set is the ordinary graphs that Rules allow. Contains, List and Test give the same set in three ways.
// The zero Set is empty.
type Set struct {
	rules Rules
	folds bool
	// denied is nil unless folds is set.
	denied *Spellings
}

// Of returns the set for rules, which may be nil.
func Of(rules Rules) Set { return Set{rules: rules} }

// Folding returns the set for a store that folds names. It lacks every spelling of a denied or reserved graph.
func (s Set) Folding() Set {
	s.folds, s.denied = true, SpellingsOf(s.denies())
	return s
}

func (s Set) denies() (names, prefixes []string) {
	if denies, ok := s.rules.(Denies); ok {
		return denies.Denied()
	}
	return nil, nil
}

// All reports whether the rules allow everything, even names that are not ordinary.
func (s Set) All() bool { return s.rules != nil && s.rules.All() }

// HasUnnamed reports whether the rules allow the unnamed graph.
func (s Set) HasUnnamed() bool { return s.rules != nil && s.rules.Contains(Unnamed) }

// Contains reports whether the graph is in the set.
func (s Set) Contains(iri string) bool {
	return s.rules != nil && IsOrdinary(iri) && s.rules.Contains(iri) && (!s.folds || IsPlain(iri) || s.containsSpelling(iri))
}

func (s Set) containsSpelling(iri string) bool {
	// An accent right after a granted prefix would change its last letter.
	staysGranted := s.rules.Contains(norm.NFC.String(iri)) || slices.Contains(s.rules.Names(), iri)
	return staysGranted && !isReserved(Fold(iri)) && !s.denied.Has(iri)
}

// Test describes a Set by conditions that a store can evaluate on a graph's name. All its lists are sorted.
//
// A graph is in the set if it is one of Names. It is also in the set if it starts with one of Prefixes, is absolute,
// has no dot segment, is none of ExceptNames, and starts with none of ExceptPrefixes.
type Test struct {
	Names, Prefixes             []string
	ExceptNames, ExceptPrefixes []string
	// ExceptPattern, if it is set, is a further exception. It also takes out some graphs that are in the set.
	ExceptPattern string
}

// Test returns the shortest conditions for the set.
func (s Set) Test() Test {
	if s.rules == nil {
		return Test{}
	}
	granted := s.rules.Prefixes()
	if s.All() {
		granted = []string{""}
	}
	var test Test
	if len(granted) > 0 {
		deniedNames, deniedPrefixes := s.denies()
		excepted := outermost(append(deniedPrefixes, reserved...))
		test.Prefixes = slices.DeleteFunc(outermost(granted), func(prefix string) bool { return covers(excepted, prefix) })
		test.ExceptPrefixes = slices.DeleteFunc(excepted, func(prefix string) bool { return !covers(test.Prefixes, prefix) })
		test.ExceptNames = Sorted(slices.DeleteFunc(deniedNames, func(iri string) bool { return !test.coversByPrefix(iri) }))
		if slices.ContainsFunc(test.Prefixes, s.denied.overlaps) {
			test.ExceptPattern = s.denied.Pattern()
		}
	}
	test.Names = Sorted(slices.DeleteFunc(s.rules.Names(), func(iri string) bool {
		return !s.Contains(iri) || test.coversByPrefix(iri) && (test.ExceptPattern == "" || IsPlain(iri))
	}))
	return test
}

func (t Test) coversByPrefix(iri string) bool {
	return covers(t.Prefixes, iri) && !covers(t.ExceptPrefixes, iri) && IsOrdinary(iri)
}

// Size counts the conditions.
func (t Test) Size() int {
	return len(t.Names) + len(t.Prefixes) + len(t.ExceptNames) + len(t.ExceptPrefixes)
}

// List returns the sorted names of the graphs that are granted one by one, and of the stored ones that a prefix covers.
// It calls stored only if there is a prefix. That returns sorted names, which List does not change.
func (s Set) List(stored func() []string) []string {
	if s.rules == nil {
		return nil
	}
	names, prefixes := s.rules.Names(), outermost(s.rules.Prefixes())
	if s.All() {
		prefixes = []string{""}
	}
	if len(prefixes) > 0 {
		all := stored()
		for _, prefix := range prefixes {
			i, _ := slices.BinarySearch(all, prefix)
			for ; i < len(all) && strings.HasPrefix(all[i], prefix); i++ {
				names = append(names, all[i])
			}
		}
	}
	return Sorted(slices.DeleteFunc(names, func(iri string) bool { return !s.Contains(iri) }))
}

// Sorted sorts names in place, and drops repeats.
func Sorted(names []string) []string {
	slices.Sort(names)
	return slices.Compact(names)
}

// outermost sorts prefixes in place, and drops those that a shorter one covers.
func outermost(prefixes []string) []string {
	slices.Sort(prefixes)
	kept := prefixes[:0]
	for _, prefix := range prefixes {
		if len(kept) == 0 || !strings.HasPrefix(prefix, kept[len(kept)-1]) {
			kept = append(kept, prefix)
		}
	}
	return kept
}

// covers reports whether text starts with one of the prefixes, which come from outermost.
func covers(prefixes []string, text string) bool {
	i, found := slices.BinarySearch(prefixes, text)
	return found || i > 0 && strings.HasPrefix(text, prefixes[i-1])
}
