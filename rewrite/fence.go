package rewrite

import "sparqlgate/rewrite/sparql"

// A store that tests a condition before the graph lets FILTER(1 / IF(?o = "guess", 0, 1)) fail exactly when a hidden
// triple holds the guess. A sub-select with a LIMIT is a fence: no optimizer may move a condition into it, or an
// expression out of it. So a filter that can fail stays outside one, and a BIND that can fail is shut into one, where no
// filter can take it in.
const (
	openFence  = "{ SELECT * WHERE { "
	closeFence = " } LIMIT 2147483647 }"
	// keepGroup changes nothing, but without it Virtuoso turns an OPTIONAL around a lone sub-select into a plain join.
	keepGroup = " OPTIONAL { } "
)

// fencesAt counts the fences that end at an element of a group: one after a BIND, and one on each side of a MINUS.
func fencesAt(node *sparql.Node) int {
	switch {
	case node.Traits&sparql.Fallible == 0:
	case node.Kind == sparql.Bind:
		return 1
	case node.Kind == sparql.Minus:
		return 2
	}
	return 0
}

func (j *job) writeFenced(group *sparql.Node, nodes sparql.Nodes) {
	const needsOuterVariables = sparql.Inner | sparql.LooksOut
	// Virtuoso can plan nested sub-selects in a value so that a column comes from a scan of the whole store.
	const beyondHelp = sparql.Unfenceable | sparql.IntricateValue
	switch {
	case group.Traits&beyondHelp != 0, group.Traits&needsOuterVariables == needsOuterVariables:
		j.fail(refuse(Unsupported, "this store could let hidden triples into this MINUS or EXISTS; use a single FILTER with EXISTS or "+
			"NOT EXISTS, with its expressions in its outermost FILTER and other names for variables that it does not share"))
	case group.Traits&sparql.Inner != 0:
		// Virtuoso may take the filter's variables from the outer group, which has no fence.
		j.write("{ ", openFence)
		j.writeFencedInside(group, nodes)
		j.write(closeFence, keepGroup, "}")
	default:
		j.writeFencedInside(group, nodes)
	}
}

// writeFencedInside writes the fences of the group's elements, and one before the filters if they need it.
func (j *job) writeFencedInside(group *sparql.Node, nodes sparql.Nodes) {
	fences := 0
	for node := range nodes.Roots() {
		fences += fencesAt(node)
	}
	fencedWhole := group.Traits&sparql.Fallible != 0
	if fences == 0 && !fencedWhole {
		j.writePattern(group.Span, nodes)
		return
	}
	// A filter belongs to the whole group. It can stay, where it may help the store to find an index, only if the fence
	// hides no variable from it.
	moves := func(node *sparql.Node) bool {
		return node.Kind == sparql.Filter && (node.Traits&sparql.Fallible != 0 || fences > 0 || group.Traits&sparql.Correlated != 0)
	}

	j.write("{ ")
	for range fences {
		j.write(openFence)
	}
	if fencedWhole {
		j.write(openFence)
	}
	at := group.Start + len("{")
	for node, inside := range nodes.Roots() {
		j.keep(at, node.Start)
		at = node.End
		if moves(node) {
			// The dots around it stay right this way.
			j.write("FILTER(true)")
			continue
		}
		if fencesAt(node) == 2 {
			j.write(closeFence, " ")
		}
		if j.writeNode(node, inside); fencesAt(node) > 0 {
			j.write(closeFence)
		}
	}
	j.keep(at, group.End-len("}"))
	if fencedWhole {
		j.write(closeFence)
	}
	j.write(keepGroup)
	for node, inside := range nodes.Roots() {
		if moves(node) {
			j.writeNode(node, inside)
			j.write(" ")
		}
	}
	j.write("}")
}
