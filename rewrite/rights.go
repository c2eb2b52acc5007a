package rewrite

// MayRead reports whether the Graph Store Protocol may fetch the graph from the store. graph may be DefaultGraph.
// It is false for the default graph of a union store unless the caller reads everything.
func (r *Rewriter) MayRead(graph string, view View) bool {
	return r.store.MayRead(graph, r.rights(view))
}

// MayWrite returns nil if the caller may change the graph as a whole. graph may be DefaultGraph.
func (r *Rewriter) MayWrite(graph string, view View) error {
	return r.classify(r.store.MayWrite(graph, r.rights(view)))
}

// checksPredicates reports whether the caller may be refused a predicate, so that data must be read before it is sent.
func (r *Rewriter) checksPredicates(view View) bool {
	return len(view.HiddenProperties) > 0 || len(r.store.Commands) > 0 && !view.Trusted
}
