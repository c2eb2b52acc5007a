package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// UnboundOperand drops a group whose filter needs the value of a variable that nothing binds. The standard makes such a
// filter false. Virtuoso takes the variable for SQL's NULL, and after a sub-select it can keep the rows.
//
//	SELECT * { { SELECT ?s { ?s :p ?o } LIMIT 9 } FILTER(?s != ?typo) }
var UnboundOperand = pass("an operand that nothing binds", confine.Declare, func(op *confine.Operation) {
	if !op.Node.Has(tree.Filter) {
		return
	}
	f := falseFilters{anywhere: map[string]bool{}}
	noteBound(op.Node, f.anywhere)
	f.visit(op.Node, nil, false, false)
	op.NeverHolds = f.found
})

type falseFilters struct {
	found    map[*tree.Node]bool
	anywhere map[string]bool
}

// visit takes the variables of the GRAPH clauses around a node, and whether EXISTS or OPTIONAL shows it further ones.
func (f *falseFilters) visit(parent *tree.Node, graphs []*tree.Node, inExists, isOptional bool) {
	var own map[string]bool
	for _, n := range parent.Kids {
		if n.Op == tree.Filter {
			// A filter that may fail will stand behind a barrier, and see only its own group, as the standard has it.
			bound := f.anywhere
			if !inExists && !isOptional && n.HasFailing() {
				if own == nil {
					own = tree.New(tree.Row, append(parent.InScope(), graphs...)...).Variables()
				}
				bound = own
			}
			if neverHolds(n.Last(), bound) {
				if f.found == nil {
					f.found = map[*tree.Node]bool{}
				}
				f.found[n.Last().Unbracketed()] = true
			}
		}
		switch n.Op {
		case tree.Triples, tree.Template, tree.Service, tree.Variable, tree.IRI, tree.Literal:
		case tree.Graph:
			f.visit(n, append(slices.Clip(graphs), n.Kids[0]), inExists, false)
		default:
			f.visit(n, graphs, inExists || n.Op == tree.Exists, parent.Op == tree.Optional)
		}
	}
}

// noteBound ignores scopes, as Virtuoso does.
func noteBound(n *tree.Node, bound map[string]bool) {
	for _, kid := range n.Kids {
		if kid.Op == tree.Variable && binds(n, kid) {
			bound[kid.Text] = true
		} else if len(kid.Kids) > 0 && kid.Op != tree.Template {
			noteBound(kid, bound)
		}
	}
}

// binds reports whether a node gives a value to the variable that is its kid.
func binds(n, variable *tree.Node) bool {
	switch n.Op {
	case tree.Triple, tree.TripleTerm, tree.Reified, tree.Reifier, tree.Graph, tree.Row, tree.Score:
		return true
	case tree.Bind, tree.As:
		return variable == n.Last()
	default:
		return false
	}
}

func neverHolds(condition *tree.Node, bound map[string]bool) bool {
	condition = condition.Unbracketed()
	if condition.Op == tree.And {
		return slices.ContainsFunc(condition.Kids, func(operand *tree.Node) bool { return neverHolds(operand, bound) })
	}
	return isAlwaysError(condition, bound)
}

func isAlwaysError(n *tree.Node, bound map[string]bool) bool {
	operands := n.Kids
	switch {
	case n.Op == tree.Variable:
		return !bound[n.Text]
	case n.Is(tree.Call, "IF"), n.Op == tree.In && len(n.Kids) > 1:
		operands = n.Kids[:1]
	case n.Is(tree.Call, "BOUND"), n.Is(tree.Call, "COALESCE"):
		return false
	case !slices.Contains([]tree.Op{tree.Call, tree.Compare, tree.Sum, tree.Product, tree.Unary, tree.Brackets}, n.Op):
		return false
	}
	return slices.ContainsFunc(operands, func(operand *tree.Node) bool { return isAlwaysError(operand, bound) })
}
