package confine

import (
	"strings"

	"sparqlgate/internal/graphset"
)

// Meaning is what a graph name stands for.
type Meaning uint8

// The meanings of a name. One without any stands for no graph.
const (
	UnnamedGraph Meaning = 1 << iota
	NamedGraphs
	ordinaryGraph
	allGraphs = UnnamedGraph | NamedGraphs
)

var stardogNames = map[string]Meaning{
	graphset.Unnamed:           UnnamedGraph,
	graphset.Special + "named": NamedGraphs,
	graphset.Special + "local": allGraphs,
	graphset.Special + "all":   allGraphs,
}

func (s *Store) meaningOf(iri string) Meaning {
	if graphset.IsOrdinary(iri) {
		return ordinaryGraph
	}
	return stardogNames[iri] | s.Aliases[iri]
}

// needsTranslation reports whether the store would mistake one of Stardog's special names for an ordinary graph.
func (s *Store) needsTranslation(iri string) bool {
	return !s.KnowsSpecialNames && strings.HasPrefix(iri, graphset.Special)
}

// MayRead reports whether the caller may read one graph as a whole, which may be graphset.Unnamed.
func (s *Store) MayRead(graph string, view View) bool {
	switch {
	case graph == graphset.Unnamed:
		return view.Read.All() || !s.Union && view.Read.HasUnnamed()
	case view.Read.All():
		return !s.needsTranslation(graph)
	}
	return view.Read.Contains(graph)
}

const nameAGraph = "name a graph: with GRAPH or WITH, or in the parameter default-graph-uri of an update or graph of an upload"

// MayWrite returns nil if the caller may change one graph, which may be graphset.Unnamed.
func (s *Store) MayWrite(graph string, view View) error {
	everything := view.Write.All()
	switch {
	case graph == graphset.Unnamed && !view.Write.HasUnnamed():
		return deny(0, graph, "you may not write the unnamed graph, %s; "+nameAGraph)
	case graph == graphset.Unnamed && s.Union && !everything:
		// Such stores delete from every graph, or insert into one of their own choice.
		return refuse(Unsupported, "this store's default graph is all its graphs together, so it cannot be written; "+nameAGraph)
	case graph == graphset.Unnamed:
		return nil
	case strings.HasPrefix(graph, graphset.Empty), s.needsTranslation(graph), !everything && !graphset.IsOrdinary(graph):
		return deny(0, graph, "%s cannot be written: it is reserved, relative, or has a . or .. segment")
	case !everything && !view.Write.Contains(graph):
		return deny(0, graph, "you may not write the graph %s")
	}
	return nil
}
