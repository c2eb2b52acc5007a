package tree

import (
	"maps"
	"slices"
)

// InScope returns the variables that a pattern or a SELECT can bind, each once, in reading order.
func (n *Node) InScope() (variables []*Node) {
	seen := map[string]bool{}
	var visit func(*Node) bool
	visit = func(node *Node) bool {
		switch node.Op {
		case Variable:
			if !seen[node.Text] {
				seen[node.Text] = true
				variables = append(variables, node)
			}
		case Bind, As, Service:
			Walk(node.Last(), visit)
		case Select:
			for _, clause := range node.Kids {
				isStar := len(node.Kids[0].Kids) == 0
				if clause.Op == Projection || isStar && (clause.Op == Group || clause.Op == Values) {
					Walk(clause, visit)
				}
			}
		case Filter, Minus, Brackets:
		default:
			return true
		}
		return false
	}
	Walk(n, visit)
	return variables
}

// Certain returns the names of variables that every solution of a pattern binds. It may miss some.
func (n *Node) Certain() map[string]bool {
	certain := map[string]bool{}
	Walk(n, func(node *Node) bool {
		switch node.Op {
		case Variable:
			certain[node.Text] = true
		case Union:
			common := node.Kids[0].Certain()
			for _, branch := range node.Kids[1:] {
				bound := branch.Certain()
				maps.DeleteFunc(common, func(name string, _ bool) bool { return !bound[name] })
			}
			maps.Copy(certain, common)
			return false
		case Select:
			bound := node.Kid(Group).Certain()
			for _, column := range node.InScope() {
				if bound[column.Text] {
					certain[column.Text] = true
				}
			}
			return false
		case Filter, Minus, Optional, Bind, Values, Service:
			return false
		default:
		}
		return true
	})
	return certain
}

// Variables returns the names of all variables at or below n.
func (n *Node) Variables() map[string]bool {
	names := map[string]bool{}
	Only(Variable).Walk(n, func(variable *Node) bool {
		names[variable.Text] = true
		return true
	})
	return names
}

// IsAnchored reports whether a pattern must match a triple first, so that it has no solution in an empty graph.
func (n *Node) IsAnchored() bool {
	switch n.Op {
	case Triple:
		return !Only(Repeat).Any(n.Kids[1], func(step *Node) bool { return step.Text != "+" })
	case Union:
		return !slices.ContainsFunc(n.Kids, func(branch *Node) bool { return !branch.IsAnchored() })
	case Triples, Group:
		for _, element := range n.Kids {
			// These two work on what stands before them, so a later triple is too late.
			if element.Op == Optional || element.Op == Minus {
				break
			}
			if element.IsAnchored() {
				return true
			}
		}
	default:
	}
	return false
}

// Conjuncts returns the conditions that must all hold for an expression to hold.
func (n *Node) Conjuncts() []*Node {
	n = n.Unbracketed()
	if n.Op != And {
		return []*Node{n}
	}
	var conjuncts []*Node
	for _, operand := range n.Kids {
		conjuncts = append(conjuncts, operand.Conjuncts()...)
	}
	return conjuncts
}
