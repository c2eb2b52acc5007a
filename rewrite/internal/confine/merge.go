package confine

import (
	"slices"
	"strconv"

	"sparqlgate/rewrite/internal/tree"
)

// The default graph holds a triple once, however many of its members do. Testing each triple finds it once for each.
// So the pattern goes into a SELECT DISTINCT of all its other variables, which is right if it has no repeats of its own.

// mustMerge reports whether a triple can match in two graphs, where the store's own default graph has it once.
func (op *Operation) mustMerge() bool {
	defaults := op.Dataset.defaults
	return !op.RepeatsRows && (defaults.every || len(defaults.names) > 1)
}

// isLevel reports whether a node has a WHERE clause.
func isLevel(n *tree.Node) bool { return n.Op.IsQuery() || n.Op == tree.Modify }

// walkRows visits the parts of a WHERE clause that decide how many solutions it has.
func walkRows(level *tree.Node, visit func(*tree.Node) bool) {
	tree.Walk(level.Kid(tree.Group), func(n *tree.Node) bool {
		return n.Op != tree.Filter && n.Op != tree.Minus && n.Op != tree.Exists && visit(n) && n.Op != tree.Select
	})
}

// needsMerging reports whether repeats of a triple of the default graph would show.
func needsMerging(level *tree.Node) (needs bool) {
	ignoresRepeats := level.Text == "DISTINCT"
	if level.Op != tree.Select {
		makesNodes := slices.ContainsFunc(level.Kids, func(n *tree.Node) bool { return n.Op == tree.Template && n.Has(tree.Blank) })
		ignoresRepeats = !makesNodes && level.Kid(tree.Limit) == nil && level.Kid(tree.Offset) == nil
	}
	if ignoresRepeats && !level.IsGrouped() && !level.Any(isRandom) {
		return false
	}
	walkRows(level, func(n *tree.Node) bool {
		needs = needs || n.Op == tree.Triples
		return n.Op != tree.Graph
	})
	return needs
}

func isRandom(n *tree.Node) bool {
	return n.Op == tree.Call && slices.Contains([]string{"RAND", "UUID", "STRUUID", "BNODE"}, n.Text)
}

// canMerge reports whether the solutions of a WHERE clause can all be told apart, or need not be.
func canMerge(level *tree.Node) bool {
	if !needsMerging(level) {
		return true
	}
	can := len(level.Kid(tree.Group).InScope()) > 0
	walkRows(level, func(n *tree.Node) bool {
		switch n.Op {
		case tree.Graph:
			// A path repeats solutions. So does a union, whose branches a store may not let us number there.
			can = can && !n.Has(tree.Union) && !n.Any(func(n *tree.Node) bool { return n.Op == tree.Triple && n.Kids[1].IsPath() })
		case tree.Values:
			can = can && hasDistinctRows(n)
		case tree.Select:
			can = can && isSet(n)
		default:
			can = can && !isRandom(n)
		}
		return can
	})
	return can
}

func hasDistinctRows(values *tree.Node) bool {
	seen := map[string]bool{}
	for _, row := range values.Kids[1:] {
		text := row.String()
		if seen[text] || row.Has(tree.Keyword) {
			return false
		}
		seen[text] = true
	}
	return true
}

// isSet reports whether any two solutions of a sub-select differ in a variable that both bind.
func isSet(query *tree.Node) bool {
	keys := query.Kid(tree.GroupBy)
	if keys == nil && query.IsGrouped() {
		return true
	}
	certain := query.Certain()
	isCertain := func(n *tree.Node) bool { return n.Op == tree.Variable && certain[n.Text] }
	all := func(nodes []*tree.Node) bool {
		return !slices.ContainsFunc(nodes, func(n *tree.Node) bool { return !isCertain(n) })
	}
	return query.Text == "DISTINCT" && all(query.Kids[0].Kids) || keys != nil && all(keys.Kids)
}

// merge drops the solutions that differ only in the variables of graphs.
func (op *Operation) merge(where *tree.Node, graphs map[string]bool) {
	walkRows(tree.New(tree.Select, where), func(n *tree.Node) bool {
		if n.Op == tree.Union {
			// Two branches may give the same solution, and both count.
			branch := op.Unique("branch")
			for i := range n.Kids {
				n.Kids[i] = tree.New(tree.Group, n.Kids[i], tree.New(tree.Bind, tree.Named(tree.Literal, strconv.Itoa(i)), branch))
			}
		}
		return true
	})
	columns := slices.DeleteFunc(where.InScope(), func(variable *tree.Node) bool { return graphs[variable.Text] })
	op.spendOnTree(tree.New(tree.Projection, columns...))
	where.Wrap(func(inner *tree.Node) *tree.Node { return tree.SubSelect("DISTINCT", columns, inner) })
}
