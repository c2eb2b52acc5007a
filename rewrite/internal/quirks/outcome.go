package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

// This file tells UnboundOperand what an expression gives, where that follows from the variables that it sees.

// scope counts the patterns that bind each variable. It also has those of outer and beside. It may be nil.
type scope struct {
	binders       map[string]int
	outer, beside *scope
}

// with returns a scope that has the variables of these patterns too. They may be nil.
func (s *scope) with(patterns ...*tree.Node) *scope {
	inner := &scope{outer: s}
	for _, pattern := range patterns {
		if pattern != nil {
			inner.count(pattern, 1)
		}
	}
	return inner
}

func (s *scope) count(pattern *tree.Node, times int) {
	for _, variable := range pattern.InScope() {
		if s.binders == nil {
			s.binders = map[string]int{}
		}
		s.binders[variable.Text] += times
	}
}

func (s *scope) has(variable *tree.Node) bool {
	return s != nil && (s.binders[variable.Text] > 0 || s.outer.has(variable) || s.beside.has(variable))
}

// outcome is what an expression gives for every solution.
type outcome int

const (
	varies outcome = iota
	isTrue
	isFalse
	fails
)

func (o outcome) negated() outcome { return [...]outcome{varies, isFalse, isTrue, fails}[o] }

// outcome also simplifies the patterns in an expression.
func (p pruner) outcome(n *tree.Node, sees *scope) outcome {
	if n.Op == tree.Exists {
		return p.exists(n, sees)
	}
	operands := make([]outcome, len(n.Kids))
	for i, kid := range n.Kids {
		operands[i] = p.outcome(kid, sees)
	}
	switch {
	case n.Is(tree.Literal, "true"):
		return isTrue
	case n.Op == tree.Variable && !sees.has(n) && !p.graphs.has(n):
		return fails
	case n.Is(tree.Call, "BOUND") && operands[0] == fails:
		return isFalse
	case n.Op == tree.Brackets:
		return operands[0]
	case n.Is(tree.Unary, "!"):
		return operands[0].negated()
	case n.Op == tree.Or:
		return connected(operands, isTrue)
	case n.Op == tree.And:
		return connected(operands, isFalse)
	case n.Is(tree.Call, "IF"), n.Op == tree.In && len(n.Kids) > 1:
		operands = operands[:1]
	case n.Is(tree.Call, "COALESCE"), !slices.Contains([]tree.Op{tree.Call, tree.Compare, tree.Sum, tree.Product, tree.Unary}, n.Op):
		return varies
	}
	if slices.Contains(operands, fails) {
		return fails
	}
	return varies
}

func (p pruner) exists(exists *tree.Node, sees *scope) outcome {
	p.around = nil
	switch {
	case !p.group(exists.Last(), sees, nil):
		return varies
	case exists.Text == "EXISTS":
		return isFalse
	default:
		return isTrue
	}
}

// connected is the outcome of || or &&, which one operand can decide.
func connected(operands []outcome, decisive outcome) outcome {
	switch {
	case slices.Contains(operands, varies):
		return varies
	case slices.Contains(operands, decisive):
		return decisive
	case slices.Contains(operands, fails):
		return fails
	default:
		return decisive.negated()
	}
}
