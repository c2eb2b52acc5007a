package confine

import (
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
)

// A template with GRAPH ?g is checked twice. A probe asks the store beforehand, so that the caller gets a refusal and not
// half an update. A guard in the update itself skips what a race or an earlier operation might still let through.

// maxProbes caps the queries that one update can make the gateway send.
const maxProbes = 100

func call(name string, arguments ...*tree.Node) *tree.Node {
	return tree.Named(tree.Call, name, arguments...)
}

func addProbes(op *Operation) {
	for _, name := range op.guarded {
		if len(op.Output.Probes) >= maxProbes {
			op.Refuse("an update may have %d graph variables in its templates; split it into several requests", maxProbes)
			return
		}
		variable, verdict := tree.NewVariable(name), op.Fresh("writable")
		one, zero := tree.Named(tree.Literal, "1"), tree.Named(tree.Literal, "0")
		// Virtuoso drops every row if the negated test stands in the FILTER itself.
		where := tree.New(tree.Group, op.Node.Kid(tree.Group),
			tree.New(tree.Bind, call("IF", op.writableTest(variable), one, zero), verdict),
			tree.New(tree.Filter, tree.New(tree.And, call("BOUND", variable), tree.Not(call("isLiteral", variable)), tree.Named(tree.Compare, "=", verdict, zero))))
		dataset := tree.New(tree.Dataset, op.Node.Kid(tree.Dataset).Kids...)
		probe := tree.New(tree.Request, tree.New(tree.Select, tree.New(tree.Projection, variable), dataset, where, tree.Named(tree.Limit, "1")))
		if op.base != nil {
			probe.Kids = slices.Insert(probe.Kids, 0, op.base)
		}
		op.Output.Probes = append(op.Output.Probes, probe)
	}
}

func addGuards(op *Operation) {
	if len(op.guarded) == 0 {
		return
	}
	where := tree.New(tree.Group, op.Node.Kid(tree.Group))
	for _, name := range op.guarded {
		variable := tree.NewVariable(name)
		where.Kids = append(where.Kids, tree.New(tree.Bind, call("IF", op.writableTest(variable), variable, op.Fresh("unbound")), op.Fresh("to_"+name)))
	}
	op.Node.Kids[len(op.Node.Kids)-1] = where
	for _, template := range op.Templates() {
		for _, block := range template.Kids {
			if block.Op == tree.Quads && block.Kids[0].Op == tree.Variable {
				block.Kids[0] = op.Fresh("to_" + block.Kids[0].Text)
			}
		}
	}
}

// writableTest is MayWrite as an expression.
func (op *Operation) writableTest(variable *tree.Node) *tree.Node {
	test := op.Write.Test()
	if test.Size() > maxInList {
		op.Refuse("a graph variable in a template can be checked against %d grants, and you have %d; name the graphs, "+
			"or ask for a grant by prefix", maxInList, test.Size())
	}
	if test.Size() == 0 {
		op.fail(deny(0, variable.String(), "you may write no graph, so none can be %s"))
	}
	return tree.New(tree.And, call("isIRI", variable), op.graphTest(variable, test))
}

// graphTest returns the expression for a test.
func (j *Job) graphTest(variable *tree.Node, test graphset.Test) *tree.Node {
	j.spendOn(slices.Concat(test.Names, test.Prefixes, test.ExceptNames, test.ExceptPrefixes))
	var ways []*tree.Node
	if len(test.Names) > 0 {
		ways = append(ways, tree.NewIn("IN", variable, tree.IRIs(test.Names)))
	}
	if len(test.Prefixes) == 0 {
		return tree.Joined(tree.Or, ways...)
	}
	name := call("STR", variable)
	var starts []*tree.Node
	for _, prefix := range test.Prefixes {
		starts = append(starts, call("STRSTARTS", name, NewString(prefix)))
	}
	conditions := tree.New(tree.And, tree.Joined(tree.Or, starts...), tree.Not(call("REGEX", name, NewString(graphset.DotSegmentPattern))))
	for _, prefix := range test.ExceptPrefixes {
		conditions.Kids = append(conditions.Kids, tree.Not(call("STRSTARTS", name, NewString(prefix))))
	}
	if len(test.ExceptNames) > 0 {
		conditions.Kids = append(conditions.Kids, tree.NewIn("NOT IN", variable, tree.IRIs(test.ExceptNames)))
	}
	return tree.Joined(tree.Or, append(ways, conditions)...)
}
