// Package confine holds a request to one caller's view, by a list of passes over its syntax tree.
//
// The passes here are those that the standard calls for. Package quirks adds one for each fault of a store, and package
// profile lists them for each kind of store.
package confine

import (
	"cmp"
	"slices"
)

// Pass is one step in the confinement of an operation.
type Pass struct {
	Name  string
	Stage Stage
	Run   func(*Operation)
}

// Stage says when a Pass runs. Within a stage, passes run in the order of their list.
type Stage int

// The stages. Those from Declare to Repair run only for a pattern that has to be confined.
const (
	// Check refuses what the caller may not do, and finds the graphs that the operation asks for.
	Check Stage = iota
	// Declare sets the operation's Needs.
	Declare
	// Simplify takes from the client's pattern what can have no solution, or no effect.
	Simplify
	// Prepare changes the client's pattern into one that means the same.
	Prepare
	// Confine holds the pattern to the caller's view.
	Confine
	// Repair changes the confined pattern into one that the store runs rightly.
	Repair
	// Finish adds the dataset and the guards.
	Finish
)

// Passes returns the standard's passes with a store's own, in the order in which they run.
func Passes(quirks ...Pass) []Pass {
	passes := slices.Concat([]Pass{
		{"bindings", Check, substituteBindings},
		{"allowlists", Check, checkAllowlists},
		{"short forms", Check, expandShortForms},
		{"reused names", Check, renameShadowed},
		{"targets", Check, nameTargets},
		{"rights to write", Check, checkWrites},
		{"rights to properties", Check, checkWrittenPredicates},
		{"requested graphs", Check, selectGraphs},

		{"DESCRIBE", Simplify, spellOutDescribe},
		{"columns", Simplify, spellOutColumns},
		{"narrowing", Simplify, narrowGraphVariables},
		{"hidden graphs", Simplify, hideClauses},

		{"empty paths", Prepare, confineEmptyPaths},
		{"splitting", Prepare, splitClauses},

		{"plan", Confine, planDataset},
		{"GRAPH clauses", Confine, confineClauses},
		{"triples", Confine, confineTriples},
		{"properties", Confine, hideProperties},
		{"barriers", Confine, addBarriers},
		{"cheap conditions first", Confine, deferTests},

		{"SELECT *", Finish, restoreStar},
		{"dataset", Finish, addDataset},
		{"probes", Finish, addProbes},
		{"guards", Finish, addGuards},
	}, quirks)
	slices.SortStableFunc(passes, func(a, b Pass) int { return cmp.Compare(a.Stage, b.Stage) })
	return passes
}
