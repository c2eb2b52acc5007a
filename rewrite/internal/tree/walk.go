package tree

// Ops is a set of Op.
type Ops [2]uint64

// Set returns the set of the Ops.
func Set(ops ...Op) (set Ops) {
	for _, op := range ops {
		set[op/64%2] |= 1 << (op % 64)
	}
	return set
}

func (s *Ops) has(op Op) bool { return s[op/64%2]&(1<<(op%64)) != 0 }

// Every holds each Op.
var Every = Ops{^uint64(0), ^uint64(0)}

// elsewhere is what is matched against other data than the pattern around it.
var elsewhere = Set(Template, Graph, Service)

// Walker says which nodes a walk is about. A request takes dozens of walks, so each should name the few Ops that it needs.
type Walker struct {
	// Wanted are the Ops to visit. Skipped are those to leave out, with all that is below them.
	Wanted, Skipped Ops
}

// Walk calls visit for each wanted node at or below n, in reading order. It skips what is below a node for which visit
// returns false. visit may change the node that it is given, and the walk goes on with the new Kids.
func (w Walker) Walk(n *Node, visit func(*Node) bool) {
	// Below a term or Triples there are only Ops up to NegatedSet.
	const inTriples = 1<<(NegatedSet+1) - 1
	if w.Wanted[0]&inTriples == 0 {
		w.Skipped[0] |= inTriples
	}
	if !w.Skipped.has(n.Op) {
		w.walk(n, visit)
	}
}

func (w *Walker) walk(n *Node, visit func(*Node) bool) {
	if w.Wanted.has(n.Op) && !visit(n) {
		return
	}
	for _, kid := range n.Kids {
		if !w.Skipped.has(kid.Op) && (len(kid.Kids) > 0 || w.Wanted.has(kid.Op)) {
			w.walk(kid, visit)
		}
	}
}

// Any reports whether test holds for a wanted node at or below n.
func (w Walker) Any(n *Node, test func(*Node) bool) (found bool) {
	w.Walk(n, func(node *Node) bool {
		found = found || test(node)
		return !found
	})
	return found
}

// Only returns the Walker for nodes with these Ops.
func Only(ops ...Op) Walker { return Walker{Wanted: Set(ops...)} }

// Here is like Only, but leaves out what is matched against other data: templates, and GRAPH and SERVICE patterns.
func Here(ops ...Op) Walker { return Walker{Wanted: Set(ops...), Skipped: elsewhere} }

// Walk visits n, and all below it.
func Walk(n *Node, visit func(*Node) bool) { Walker{Wanted: Every}.Walk(n, visit) }

// Any reports whether test holds for n or for a node below it.
func (n *Node) Any(test func(*Node) bool) bool { return Walker{Wanted: Every}.Any(n, test) }

// AnyHere is to Any what Here is to Only.
func (n *Node) AnyHere(test func(*Node) bool) bool { return Walker{Every, elsewhere}.Any(n, test) }

// Has reports whether n, or a node below it, has one of the Ops.
func (n *Node) Has(ops ...Op) bool { return Only(ops...).Any(n, always) }

// HasHere is to Has what Here is to Only.
func (n *Node) HasHere(ops ...Op) bool { return Here(ops...).Any(n, always) }

func always(*Node) bool { return true }
