package confine

import "sparqlgate/rewrite/internal/tree"

// Many passes visit a node once for each group around it. So a request is limited by its nodes times their depth.
const (
	// freeDepth is beyond what applications write.
	freeDepth = 16
	maxWeight = 1 << 21
)

func (j *Job) checkDepth() {
	if weight(j.input.Tree, 0) > maxWeight {
		j.Refuse("too much of the request stands too deep in brackets; flatten it, or split it into several")
	}
}

func weight(n *tree.Node, depth int) int {
	sum := max(depth-freeDepth, 0)
	for _, kid := range n.Kids {
		sum += weight(kid, depth+1)
	}
	return sum
}
