// Package quirks has a pass for each fault of a store. Each file says what the fault is, and gives a request that shows
// it. In those, :s is a hidden graph.
package quirks

import "sparqlgate/rewrite/internal/confine"

func pass(name string, stage confine.Stage, run func(*confine.Operation)) confine.Pass {
	return confine.Pass{Name: name, Stage: stage, Run: run}
}
