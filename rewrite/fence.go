package rewrite

import "sparqlgate/rewrite/sparql"

// A store that tests a condition before the graph lets FILTER(1 / IF(?o = "guess", 0, 1)) fail exactly when a hidden
// triple holds the guess. A sub-select with a LIMIT is a fence: no optimizer may move a condition into it. So whatever
// feeds an expression that can fail is put behind one.
const (
	openFence  = "{ SELECT * WHERE { "
	closeFence = " } LIMIT 2147483647 } "
)

// writeFenced writes a group with a fence before each fallible BIND, and one before its filters if those need it.
func (j *job) writeFenced(group *sparql.Node, nodes sparql.Nodes) {
	if group.Traits&sparql.Reaching != 0 {
		// Virtuoso would take the variable from the outer group, where there is no fence.
		j.fail(refuse(Unsupported, "a FILTER in an inner group computes with a variable that the group does not bind; "+
			"move the FILTER to the group that binds it"))
	}
	binds := 0
	for node := range nodes.Roots() {
		if node.Kind == sparql.Bind && node.Traits&sparql.Fallible != 0 {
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
		if node.Kind == sparql.Bind && node.Traits&sparql.Fallible != 0 {
			j.write(closeFence)
		}
		if moves(node) {
			// The dots around it stay right this way.
			j.write("FILTER(true)")
		} else {
			j.writeNode(node, inside)
		}
	}
	j.keep(at, group.End-len("}"))
	if fencedWhole {
		j.write(closeFence)
	}
	for node, inside := range nodes.Roots() {
		if moves(node) {
			j.writeNode(node, inside)
			j.write(" ")
		}
	}
	j.write("}")
}
