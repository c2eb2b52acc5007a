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

func isFallibleBind(node *sparql.Node) bool {
	return node.Kind == sparql.Bind && node.Traits&sparql.Fallible != 0
}

func (j *job) writeFenced(group *sparql.Node, nodes sparql.Nodes) {
	const needsOuterVariables = sparql.Inner | sparql.LooksOut
	switch {
	case group.Traits&sparql.Unfenceable != 0, group.Traits&needsOuterVariables == needsOuterVariables:
		j.fail(refuse(Unsupported, "on this store, MINUS and a BIND with EXISTS cannot hold an expression that can fail, or compute with "+
			"a variable that also stands outside them; nor can an EXISTS within another. Use one FILTER with EXISTS or NOT EXISTS, "+
			"and put the expression in its outermost FILTER"))
	case group.Traits&sparql.Inner != 0:
		// Virtuoso may take the filter's variables from the outer group, which has no fence.
		j.write("{ ", openFence)
		j.writeFencedInside(group, nodes)
		j.write(closeFence, keepGroup, "}")
	default:
		j.writeFencedInside(group, nodes)
	}
}

// writeFencedInside writes a fence that ends after each fallible BIND, and one before the filters if they need it.
func (j *job) writeFencedInside(group *sparql.Node, nodes sparql.Nodes) {
	binds := 0
	for node := range nodes.Roots() {
		if isFallibleBind(node) {
			binds++
		}
	}
	fencedWhole := group.Traits&sparql.Fallible != 0
	if binds == 0 && !fencedWhole {
		j.writePattern(group.Span, nodes)
		return
	}
	// A filter belongs to the whole group. It can stay, where it may help the store to find an index, only if the fence
	// hides no variable from it.
	moves := func(node *sparql.Node) bool {
		return node.Kind == sparql.Filter && (node.Traits&sparql.Fallible != 0 || binds > 0 || group.Traits&sparql.Correlated != 0)
	}

	j.write("{ ")
	for range binds {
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
		} else if j.writeNode(node, inside); isFallibleBind(node) {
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
