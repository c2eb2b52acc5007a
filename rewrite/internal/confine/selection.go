package confine

import (
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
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
func (j *Job) standingFor(m Meaning) selection {
	reachable := !j.Union || j.UnnamedInUnion
	return selection{
		every:   m&NamedGraphs != 0,
		unnamed: m&UnnamedGraph != 0 && reachable && j.Read.HasUnnamed(),
	}
}

// selectReadable keeps the readable ones of the graphs that a request names.
func (j *Job) selectReadable(iris []string) (kept selection) {
	for _, iri := range iris {
		if j.Read.Contains(iri) {
			kept.names = append(kept.names, iri)
			continue
		}
		special := j.standingFor(j.meaningOf(iri))
		if special.empty() {
			j.Output.Dropped = append(j.Output.Dropped, iri)
		}
		kept.every = kept.every || special.every
		kept.unnamed = kept.unnamed || special.unnamed
	}
	kept.names = graphset.Sorted(kept.names)
	if kept.every {
		kept.names = nil
	}
	return kept
}

// includes reports whether an ordinary graph is selected.
func (j *Job) includes(s selection, iri string) bool {
	if s.every {
		return j.Read.Contains(iri)
	}
	_, found := slices.BinarySearch(s.names, iri)
	return found
}

// list returns the sorted names of the selected named graphs. The caller must not change them.
func (j *Job) list(s selection) []string {
	if !s.every {
		return s.names
	}
	if j.listed == nil {
		j.listed = j.ReadTest().Names
		if len(j.ReadTest().Prefixes) > 0 {
			j.listed = j.Read.List(j.storedGraphs)
		}
		j.spendOn(j.listed)
	}
	return j.listed
}

// iris returns a term for each graph. Most requests have one list in several places, which then share the terms.
func (j *Job) iris(graphs []string) []*tree.Node {
	if !slices.EqualFunc(j.lastIRIs, graphs, func(iri *tree.Node, graph string) bool { return iri.Text == graph }) {
		j.lastIRIs = tree.IRIs(graphs)
	}
	return slices.Clone(j.lastIRIs)
}

// storedGraphs includes those that earlier operations of this request make, which the store does not list yet.
func (j *Job) storedGraphs() []string {
	if j.mayHaveNewGraphs {
		j.Refuse("an operation reads all your graphs after one that may create graphs of unknown names; send them as two requests")
	}
	if j.Stored == nil {
		j.Refuse("a grant by prefix needs the list of the store's graphs, and there is none")
	}
	if j.err != nil {
		return nil
	}
	if j.stored == nil {
		stored, err := j.Stored()
		j.fail(err)
		j.stored = stored
	}
	if len(j.Output.Written) == 0 {
		return j.stored
	}
	j.spend(len(j.stored))
	return graphset.Sorted(slices.Concat(j.stored, j.Output.Written))
}
