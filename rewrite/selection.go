package rewrite

import (
	"slices"
	"strings"
)

// selection is a set of graphs that the caller may read.
type selection struct {
	// names is sorted.
	names []string
	// every stands for all readable named graphs, which are listed only if the request needs the list.
	every   bool
	unnamed bool
}

func (s selection) empty() bool { return len(s.names) == 0 && !s.every && !s.unnamed }

func (s selection) equal(other selection) bool {
	return s.sameKind(other) && slices.Equal(s.names, other.names)
}

// sameKind is as good as equal for two special names in one dataset, and does not take longer for a long list.
func (s selection) sameKind(other selection) bool {
	return s.every == other.every && s.unnamed == other.unnamed && len(s.names) == len(other.names)
}

// standingFor selects what a special name means for this caller.
func (j *job) standingFor(m meaning) selection {
	reachable := !j.union || j.profile.unnamedInUnion
	return selection{
		every:   m&namedGraphs != 0,
		unnamed: m&unnamedGraph != 0 && reachable && holds(j.view.Read, DefaultGraph),
	}
}

// selectReadable keeps the readable ones of the graphs that a request names.
func (j *job) selectReadable(iris []string) (kept selection) {
	for _, iri := range iris {
		m := j.meaningOf(iri)
		if m == ordinaryGraph && holds(j.view.Read, iri) {
			kept.names = append(kept.names, iri)
			continue
		}
		special := j.standingFor(m)
		if special.empty() {
			j.result.Dropped = append(j.result.Dropped, iri)
		}
		kept.every, kept.unnamed = kept.every || special.every, kept.unnamed || special.unnamed
	}
	if kept.names = sortedSet(kept.names); kept.every {
		kept.names = nil
	}
	return kept
}

// includes reports whether an ordinary graph is selected.
func (j *job) includes(s selection, iri string) bool {
	if s.every {
		return holds(j.view.Read, iri)
	}
	_, found := slices.BinarySearch(s.names, iri)
	return found
}

// list returns the sorted names of the selected named graphs. The caller must not change them.
func (j *job) list(s selection) []string {
	if !s.every || j.view.Read == nil {
		return s.names
	}
	if j.listed == nil {
		j.listed = j.listReadable()
	}
	return j.listed
}

func (j *job) listReadable() []string {
	read := j.view.Read
	names, prefixes := read.Names(), sortedSet(read.Prefixes())
	if read.All() {
		prefixes = []string{""}
	}
	if len(prefixes) > 0 {
		// Earlier operations of this request make graphs that the store does not list yet.
		names = append(append(names, j.storedUnder(prefixes)...), j.result.Written...)
	}
	j.spendOn(names)
	return sortedSet(slices.DeleteFunc(names, func(iri string) bool { return !isOrdinary(iri) || !read.Contains(iri) }))
}

func (j *job) storedUnder(prefixes []string) (names []string) {
	if j.mayHaveNewGraphs {
		j.fail(refuse(Unsupported, "an operation reads all your graphs after one that may create graphs of unknown names; send them as two requests"))
	}
	if j.view.Stored == nil {
		j.fail(refuse(Unsupported, "a grant by prefix needs the list of the store's graphs, and there is none"))
	}
	if j.err != nil {
		return nil
	}
	if j.stored == nil {
		stored, err := j.view.Stored()
		j.fail(err)
		j.stored = stored
	}
	stored := j.stored
	for _, prefix := range prefixes {
		i, _ := slices.BinarySearch(stored, prefix)
		for ; i < len(stored) && strings.HasPrefix(stored[i], prefix); i++ {
			names = append(names, stored[i])
		}
	}
	return names
}
