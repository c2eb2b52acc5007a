package tree

import "iter"

// Predicates yields the IRIs that the node itself uses as predicates: those of a triple's predicate or path, or of Data.
func (n *Node) Predicates() iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		var places []*Node
		switch n.Op {
		case Triple, TripleTerm, Reified:
			places = n.Kids[1:2]
		case Data:
			places = n.Kids
		default:
		}
		for _, place := range places {
			if Only(IRI).Any(place, func(step *Node) bool { return !yield(step) }) {
				return
			}
		}
	}
}

// IsPath reports whether a triple's predicate is more than an IRI or a variable.
func (n *Node) IsPath() bool { return n.Op != IRI && n.Op != Variable }

// MayBeEmpty reports whether a path can match with no triple at all.
func (n *Node) MayBeEmpty() bool {
	switch n.Op {
	case Repeat:
		return n.Text != "+" || n.Kids[0].MayBeEmpty()
	case Brackets, Inverse:
		return n.Kids[0].MayBeEmpty()
	case Sequence, Alternative:
		empty := 0
		for _, kid := range n.Kids {
			if kid.MayBeEmpty() {
				empty++
			}
		}
		return empty == len(n.Kids) || empty > 0 && n.Op == Alternative
	default:
		return false
	}
}

// IsGrouped reports whether a query has GROUP BY, or an aggregate of its own.
func (n *Node) IsGrouped() (grouped bool) {
	Walk(n, func(node *Node) bool {
		grouped = grouped || node.Op == GroupBy || node.Op == Aggregate || node.Is(Function, "DISTINCT")
		return node.Op != Group
	})
	return grouped
}

// HasMovableValues reports whether a query ends with VALUES that would mean the same when joined with its pattern.
func (n *Node) HasMovableValues() bool {
	return n.Kid(Values) != nil && n.Kid(Group) != nil && n.Kid(Having) == nil && !n.IsGrouped()
}
