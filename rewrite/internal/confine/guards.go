package confine

import (
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

// A template with a variable for its graph or its predicate is checked twice. A probe asks the store beforehand, so that
// the caller gets a refusal and not half an update. A guard in the update itself skips what a race or an earlier
// operation might still let through.

// maxProbes caps the queries that one update can make the gateway send.
const maxProbes = 100

// guard is a variable of a template that may only have some values.
type guard struct {
	variable    string
	isPredicate bool
}

func (op *Operation) needGuard(g guard) {
	if slices.Contains(op.guards, g) {
		return
	}
	if len(op.guards)+len(op.Output.Probes) >= maxProbes {
		op.Refuse("an update may have %d variables for graphs and predicates in its templates; split it into several requests", maxProbes)
		return
	}
	op.guards = append(op.guards, g)
}

// GuardsGraphs reports whether a template has a guarded variable for a graph.
func (op *Operation) GuardsGraphs() bool {
	return slices.ContainsFunc(op.guards, func(g guard) bool { return !g.isPredicate })
}

// allowed returns the condition on a guarded variable.
func (op *Operation) allowed(g guard) *tree.Node {
	variable := tree.NewVariable(g.variable)
	condition := tree.New(tree.And, tree.NewCall("isIRI", variable))
	if !g.isPredicate {
		test := op.Write.Test()
		if prefixes := len(test.Prefixes) + len(test.ExceptPrefixes); prefixes > maxPrefixes {
			op.Refuse("a graph variable in a template can be checked against %d prefixes, and you have %d; name the graphs", maxPrefixes, prefixes)
		}
		if test.Size() == 0 {
			op.fail(deny(0, variable.String(), "you may write no graph, so none can be %s"))
		}
		condition.Kids = append(condition.Kids, op.graphTest(variable, test))
		return condition
	}
	if len(op.Hidden) > 0 {
		op.spendOn(op.Hidden)
		condition.Kids = append(condition.Kids, op.isNotHidden(variable), tree.Named(tree.Compare, "!=", variable, tree.NewIRI(noProperty)))
	}
	if op.HiddenSpellings != nil && !op.matchedPredicates[g.variable] {
		condition.Kids = append(condition.Kids, tree.Not(tree.NewCall("REGEX", tree.NewCall("STR", variable), NewString(op.HiddenSpellings.Pattern()))))
	}
	for _, namespace := range op.Commands {
		if !op.Trusted {
			condition.Kids = append(condition.Kids, tree.Not(tree.NewCall("STRSTARTS", tree.NewCall("STR", variable), NewString(namespace))))
		}
	}
	return condition
}

func addProbes(op *Operation) {
	for _, g := range op.guards {
		where := op.Node.Kid(tree.Group)
		if g.isPredicate && op.matchedPredicates[g.variable] {
			continue
		}
		variable, verdict := tree.NewVariable(g.variable), op.Fresh("writable")
		one, zero := tree.Named(tree.Literal, "1"), tree.Named(tree.Literal, "0")
		// Virtuoso drops every row if the negated test stands in the FILTER itself.
		where = tree.New(tree.Group, where,
			tree.New(tree.Bind, tree.NewCall("IF", op.allowed(g), one, zero), verdict),
			tree.New(tree.Filter, tree.New(tree.And,
				tree.NewCall("BOUND", variable), tree.Not(tree.NewCall("isLiteral", variable)), tree.Named(tree.Compare, "=", verdict, zero))))
		dataset := tree.New(tree.Dataset, op.Node.Kid(tree.Dataset).Kids...)
		probe := tree.New(tree.Request, tree.New(tree.Select, tree.New(tree.Projection, variable), dataset, where, tree.Named(tree.Limit, "1")))
		if op.Base != nil {
			probe.Kids = slices.Insert(probe.Kids, 0, op.Base)
		}
		op.Probed = true
		op.Output.Probes = append(op.Output.Probes, probe)
	}
}

// storedPredicates returns the variables that every solution binds to the predicate of a stored triple.
// Such a triple is visible and is no command, so the variable needs no probe.
func storedPredicates(where *tree.Node) map[string]bool {
	variables := map[string]bool{}
	tree.Walk(where, func(n *tree.Node) bool {
		if n.Op == tree.Triple && n.Kids[1].Op == tree.Variable {
			variables[n.Kids[1].Text] = true
		}
		return n.Op == tree.Group || n.Op == tree.Graph || n.Op == tree.Triples
	})
	return variables
}

// addGuards puts into the templates, for each guarded variable, one that has its value only where that is allowed.
func addGuards(op *Operation) {
	if len(op.guards) == 0 {
		return
	}
	where, guarded := tree.New(tree.Group, op.Node.Kid(tree.Group)), map[guard]*tree.Node{}
	for _, g := range op.guards {
		guarded[g] = op.Fresh("to_" + g.variable)
		if g.isPredicate {
			guarded[g] = op.Fresh("by_" + g.variable)
		}
		value := tree.NewCall("IF", op.allowed(g), tree.NewVariable(g.variable), op.Fresh("unbound"))
		where.Kids = append(where.Kids, tree.New(tree.Bind, value, guarded[g]))
	}
	op.Node.Kids[len(op.Node.Kids)-1] = where
	replace := func(place **tree.Node, isPredicate bool) {
		if other := guarded[guard{(*place).Text, isPredicate}]; other != nil && (*place).Op == tree.Variable {
			*place = other
		}
	}
	for _, template := range op.Templates() {
		tree.Walk(template, func(n *tree.Node) bool {
			switch n.Op {
			case tree.Quads:
				replace(&n.Kids[0], false)
			case tree.Triple:
				replace(&n.Kids[1], true)
			default:
			}
			return true
		})
	}
}
