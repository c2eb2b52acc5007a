package confine

import (
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

// spellOutDescribe makes a CONSTRUCT of DESCRIBE for a caller with hidden properties, since the store's own description
// would hold them. It gives the triples of each resource, and does not follow blank nodes.
func spellOutDescribe(op *Operation) {
	query := op.Node
	if query.Op != tree.Describe || len(op.Hidden) == 0 {
		return
	}
	resource := op.Fresh("resource")
	template, about := tree.New(tree.Triples), tree.New(tree.Union)
	describe := func(incoming, named bool) {
		triple := tree.NewTriple(resource, op.Unique("p"), op.Unique("o"))
		if ends := triple.Kids[0].Kids; incoming {
			ends[0], ends[2] = ends[2], ends[0]
		}
		template.Kids = append(template.Kids, triple.Kids[0].Clone())
		if named {
			triple = tree.NewGraph(op.Unique("g"), triple)
		}
		about.Kids = append(about.Kids, tree.New(tree.Group, triple))
	}
	for _, incoming := range []bool{false, true} {
		if !incoming || op.DescribesIncoming {
			describe(incoming, false)
		}
		if (!incoming || op.DescribesIncoming) && !op.DescribesDefaultOnly && (!op.Union || op.Dataset.Given) {
			describe(incoming, true)
		}
	}
	where := tree.New(tree.Group, op.described(resource), tree.Joined(tree.Union, about.Kids...))
	*query = *tree.New(tree.Construct, tree.New(tree.Template, template), query.Kid(tree.Dataset), where)
}

// described returns a pattern that binds resource to each IRI that DESCRIBE names, and to each value of its variables.
func (op *Operation) described(resource *tree.Node) *tree.Node {
	query := op.Node
	targets, where := query.Kids[0].Kids, query.Kid(tree.Group)
	if len(targets) == 0 && where != nil {
		targets = where.InScope()
	}
	iris := slices.DeleteFunc(slices.Clone(targets), func(n *tree.Node) bool { return n.Op != tree.IRI })
	variables := slices.DeleteFunc(slices.Clone(targets), func(n *tree.Node) bool { return n.Op == tree.IRI })
	var ways []*tree.Node
	if len(iris) > 0 || len(variables) == 0 || where == nil {
		ways = append(ways, tree.New(tree.Group, tree.NewValues(resource, iris...)))
	}
	for _, variable := range variables {
		if where == nil || op.err != nil {
			break
		}
		solutions := op.copyOf(tree.SubSelect("", []*tree.Node{variable}, where, query.Kids[3:]...))
		isResource := tree.New(tree.Or, tree.NewCall("isIRI", variable), tree.NewCall("isBlank", variable))
		ways = append(ways, tree.SubSelect("DISTINCT", []*tree.Node{tree.New(tree.As, variable, resource)},
			tree.New(tree.Group, solutions, tree.New(tree.Filter, isResource))))
	}
	return tree.Joined(tree.Union, ways...)
}
