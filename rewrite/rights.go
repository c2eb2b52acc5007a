package rewrite

import "strings"

// MayRead reports whether the Graph Store Protocol may fetch the graph from the store. graph may be DefaultGraph.
// It is false for the default graph of a union store unless the caller reads everything.
func (r *Rewriter) MayRead(graph string, view View) bool {
	switch {
	case graph == DefaultGraph:
		return holdsAll(view.Read) || !r.union && holds(view.Read, graph)
	case holdsAll(view.Read):
		return !r.needsTranslation(graph)
	}
	return isOrdinary(graph) && holds(view.Read, graph)
}

// MayWrite returns nil if the caller may change the graph as a whole. graph may be DefaultGraph.
func (r *Rewriter) MayWrite(graph string, view View) error {
	everything := holdsAll(view.Write)
	switch {
	case graph == DefaultGraph && !holds(view.Write, graph):
		return deny(0, graph, "you may not write the unnamed graph, %s")
	case graph == DefaultGraph && r.union && !everything:
		// Such stores delete from every graph, or insert into one of their own choice.
		return refuse(Unsupported, "this store's default graph is all its graphs together, so it cannot be written; name a graph")
	case graph == DefaultGraph:
		return nil
	case strings.HasPrefix(graph, emptyGraph), r.needsTranslation(graph), !everything && !isOrdinary(graph):
		return deny(0, graph, "%s cannot be written: it is reserved, relative, or has a . or .. segment")
	case !holds(view.Write, graph):
		return deny(0, graph, "you may not write the graph %s")
	}
	return nil
}
