package tree

// New returns a node without Text.
func New(op Op, kids ...*Node) *Node { return &Node{Op: op, Kids: kids} }

// Named returns a node with Text.
func Named(op Op, text string, kids ...*Node) *Node { return &Node{Op: op, Text: text, Kids: kids} }

// NewIRI returns an IRI, which must be fit to stand between angle brackets.
func NewIRI(iri string) *Node { return Named(IRI, iri) }

// NewVariable returns a Variable.
func NewVariable(name string) *Node { return Named(Variable, name) }

// IRIs returns an IRI node for each of the IRIs.
func IRIs(iris []string) []*Node {
	space, nodes := make([]Node, len(iris)), make([]*Node, len(iris))
	for i, iri := range iris {
		space[i] = Node{Op: IRI, Text: iri}
		nodes[i] = &space[i]
	}
	return nodes
}

// NewValues returns VALUES for one variable.
func NewValues(variable *Node, terms ...*Node) *Node {
	values, rows := New(Values, New(Row, variable)), make([]Node, len(terms))
	for i := range terms {
		rows[i] = Node{Op: Row, Kids: terms[i : i+1 : i+1]}
		values.Kids = append(values.Kids, &rows[i])
	}
	return values
}

// NewIn returns "left IN (list)", or NOT IN.
func NewIn(operator string, left *Node, list []*Node) *Node {
	return Named(In, operator, append([]*Node{left}, list...)...)
}

// Not negates an expression.
func Not(operand *Node) *Node { return Named(Unary, "!", operand) }

// Joined returns the one operand, or an Or, an And or a Union of several.
func Joined(op Op, operands ...*Node) *Node {
	if len(operands) == 1 {
		return operands[0]
	}
	return New(op, operands...)
}

// SubSelect returns "{ SELECT modifier columns WHERE where clauses }". No columns mean *.
func SubSelect(modifier string, columns []*Node, where *Node, clauses ...*Node) *Node {
	return New(Group, Named(Select, modifier, append([]*Node{New(Projection, columns...), where}, clauses...)...))
}

// Wrap moves n's content into a new node, and makes n what build makes of that node.
func (n *Node) Wrap(build func(inner *Node) *Node) {
	inner := *n
	*n = *build(&inner)
}

// NewCall returns a call of a built-in.
func NewCall(name string, arguments ...*Node) *Node { return Named(Call, name, arguments...) }

// NewGraph returns "GRAPH name { elements }".
func NewGraph(name *Node, elements ...*Node) *Node { return New(Graph, name, New(Group, elements...)) }

// NewTriple returns a Triples of one.
func NewTriple(subject, predicate, object *Node) *Node {
	return New(Triples, New(Triple, subject, predicate, object))
}
