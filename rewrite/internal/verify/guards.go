package verify

import (
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

// guards are the arguments of each "BIND(IF(condition, value, ?unbound) AS ?variable)" at the end of an operation's
// pattern, by that variable. No other part of the pattern can then bind it.
type guards map[string]guard

type guard struct{ condition, value *tree.Node }

func guardsOf(operation *tree.Node) guards {
	where := operation.Kid(tree.Group)
	if where == nil || len(where.Kids) < 2 || slices.ContainsFunc(where.Kids[1:], func(n *tree.Node) bool { return n.Op != tree.Bind }) {
		return nil
	}
	found, bound := guards{}, tree.New(tree.Row, where.InScope()...).Variables()
	for _, bind := range where.Kids[1:] {
		choice := bind.Kids[0]
		if choice.Is(tree.Call, "IF") && choice.Last().Op == tree.Variable && !bound[choice.Last().Text] {
			found[bind.Last().Text] = guard{choice.Kids[0], choice.Kids[1]}
		}
	}
	return found
}

// proof reports whether a condition shows what is needed of a variable.
type proof func(condition *tree.Node, variable string) bool

// remembered proves each thing once, since a template may use a variable many times.
func remembered(proves proof) proof {
	type claim struct {
		condition *tree.Node
		variable  string
	}
	proven := map[claim]bool{}
	return func(condition *tree.Node, variable string) bool {
		key := claim{condition, variable}
		proven[key] = proven[key] || proves(condition, variable)
		return proven[key]
	}
}

// hold follows a variable through its guards, to one whose condition proves what is needed of the value.
func (g guards) hold(variable *tree.Node, proves proof) bool {
	for range 2 {
		guard, found := g[variable.Text]
		if !found || guard.value.Op != tree.Variable {
			return false
		}
		if proves(guard.condition, guard.value.Text) {
			return true
		}
		variable = guard.value
	}
	return false
}
