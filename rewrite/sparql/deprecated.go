package sparql

import (
	"iter"
	"strings"
)

// Request is a query or an update that has been understood in full.
//
// Deprecated: it is computed from the syntax tree, for programs that were written before there was one.
type Request struct {
	// Text is the request as written from its tokens. Every Span refers to it.
	Text string
	// Operations holds one query, or any number of update operations.
	Operations Nodes
}

// Span is a range of bytes in Request.Text.
//
// Deprecated: it is computed from the syntax tree, for programs that were written before there was one.
type Span struct{ Start, End int }

// Empty reports whether the span holds no text.
func (s Span) Empty() bool { return s.Start == s.End }

// Term is an IRI in its angle brackets, or a variable with its sigil.
type Term string

// IRI returns the term without its brackets, or false for a variable.
func (t Term) IRI() (string, bool) {
	if !strings.HasPrefix(string(t), "<") {
		return "", false
	}
	return string(t[1 : len(t)-1]), true
}

// Term returns the node's Name.
func (r *Request) Term(n *Node) Term { return Term(r.Text[n.Name.Start:n.Name.End]) }

// Kind says what a Node marks.
//
// Deprecated: it is computed from the syntax tree, for programs that were written before there was one.
type Kind uint8

// The operations. The Name of each is the base IRI in force, if there is one.
const (
	Select Kind = iota + 1
	Ask
	Construct
	Describe
	Data        // INSERT DATA or DELETE DATA
	DeleteWhere // its one Template is also its pattern, and the Quads hold the pattern's marks
	Modify      // DELETE and INSERT with a WHERE clause
	Load
	Clear // CLEAR or DROP
	Create
	Copy // COPY or ADD
	Move
)

// The parts of operations.
const (
	With       Kind = iota + Move + 1 // the whole WITH clause
	Template                          // the braces after DELETE, INSERT or DATA
	Quads                             // a GRAPH block of a Template, or with no Name a run of triples outside one
	Dataset                           // all FROM or USING clauses; an empty span where they would stand
	From                              // FROM or USING
	FromNamed                         // FROM NAMED or USING NAMED
	Source                            // what LOAD, ADD, COPY or MOVE reads; no Name means DEFAULT
	Target                            // what a management operation writes; no Name means DEFAULT
	ManyGraphs                        // NAMED or ALL
	Group                             // a pattern in braces
	Filter                            // a FILTER with its expression
	Bind                              // a BIND with its expression
	Minus                             // a MINUS with its Group
	Values                            // the VALUES clause after a query, if it would mean the same inside WHERE
	Graph                             // a GRAPH pattern
	Service                           // a SERVICE pattern
	Function                          // the IRI of a call
	Operand                           // a variable whose value an expression uses, outside GROUP BY
	Predicate                         // an IRI in the predicate position of a pattern
	BlankLabel                        // a labelled blank node of a pattern
)

// Traits sum up what a pattern holds. They stop at a nested Graph or Service, which has its own.
//
// Deprecated: it is computed from the syntax tree, for programs that were written before there was one.
type Traits uint32

// The traits that nodes can have.
const (
	HasTriples     Traits = 1 << iota // it reads the graph that it stands in
	HasPath                           // a property path
	HasRepeat                         // a path with *, + or ?
	HasSubSelect                      // a sub-select
	HasExists                         // EXISTS or NOT EXISTS
	HasLooseGroup                     // a group, at any depth, that is not Anchored
	HasInnerBind                      // a BIND that holds EXISTS, or that a pattern follows
	HasList                           // VALUES or IN
	Anchored                          // it must match a triple first, so it has no solution in an empty graph
	HasOuterExists                    // EXISTS in the query's own SELECT list or modifiers
	// Fallible marks an expression that some value can make fail: a Filter or a Bind, a Group whose solutions go into a
	// condition made of one or are computed by one, and a Graph or operation that holds any of these. It also marks an EXISTS
	// that computes with an outer variable, and an EXISTS or MINUS that holds a sub-select, VALUES or a repeated path.
	Fallible
	Unfenceable    // the Group, or the query, holds something Fallible that no sub-select can shut in with the same meaning
	Inner          // the Group has a Fallible filter, and is joined with the group around it
	LooksOut       // under EXISTS, an expression in the Group names a variable from outside it
	Correlated     // the Group's filters also see variables from outside; the Graph is under EXISTS or MINUS, and shares its variable
	IntricateValue // the Group of an EXISTS that is used as a value holds a sub-select, or something that may become one
	DeeplyOptional // the Operand also stands in an OPTIONAL within another
	Inserts        // the Template adds triples
)

// Node marks one construct.
//
// Deprecated: it is computed from the syntax tree, for programs that were written before there was one.
type Node struct {
	Kind   Kind
	Traits Traits
	// descendants counts the nodes after this one that lie inside it.
	descendants int32
	Span
	// Name is the construct's IRI or variable. An IRI is absolute unless the text gave no base for it.
	Name Span
	// Body is the braces of a Graph, a Service or named Quads, and what they hold.
	Body Span
}

// Nodes is a forest in reading order: each node is followed by those inside it. Ranging over the slice visits them all.
//
// Deprecated: it is computed from the syntax tree, for programs that were written before there was one.
type Nodes []Node

// Roots yields each outermost node, with the nodes inside it.
func (nodes Nodes) Roots() iter.Seq2[*Node, Nodes] {
	return func(yield func(*Node, Nodes) bool) {
		for rest := nodes; len(rest) > 0; {
			end := 1 + int(rest[0].descendants)
			if !yield(&rest[0], rest[1:end]) {
				return
			}
			rest = rest[end:]
		}
	}
}

// Find returns the first outermost node of a kind with the nodes inside it, or nil.
func (nodes Nodes) Find(kind Kind) (*Node, Nodes) {
	for node, inside := range nodes.Roots() {
		if node.Kind == kind {
			return node, inside
		}
	}
	return nil, nil
}

// IsQuery reports whether the kind is one of the four query forms.
func (k Kind) IsQuery() bool { return k >= Select && k <= Describe }
