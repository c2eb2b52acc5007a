// Package tree is the syntax tree of SPARQL, with its one Walk and its one printer. It knows no store.
//
// Every construct is a Node, and every part of it is in Node.Kids, so no walk can miss a part.
// The parser is in rewrite/sparql. The tree is internal so that it can grow without breaking an importer.
package tree

import "slices"

// Node is one construct. Its Op says what Text and Kids hold.
//
// A term may be shared by several parents: replace it in its parent, and never change it.
type Node struct {
	Op   Op
	Text string
	Kids []*Node
	// Start and End place the node in the normalized text, if the parser was asked to keep that.
	Start, End int32
}

// Op is the kind of a Node.
type Op uint8

// Terms. The comment of each Op gives its Text in quotes, and then its Kids. Those in brackets may be missing.
const (
	IRI        Op = iota + 1 // "the IRI", which is absolute unless the request gave no base
	Variable                 // "name", without the sigil
	Blank                    // "label"; the parser makes one up for [ ] and ( )
	Literal                  // "as it is written", with an absolute datatype
	TripleTerm               // subject, predicate, object: <<( )>>
	Reified                  // subject, predicate, object, [Reifier]: << >>
	Keyword                  // "DISTINCT", "UNDEF", "SILENT", "DEFAULT", "NAMED", "ALL", "*" or "<<"
)

// Triples. The parser spells out those that [ ] and ( ) imply.
const (
	Triples    Op = iota + Keyword + 1 // each a Triple, or a Reified that stands alone
	Triple                             // subject, predicate or path, object, then any Reifier, Annotation and Score
	Reifier                            // [term]: ~
	Annotation                         // each a Triple whose subject is Annotated: {| |}
	Annotated                          // stands for the subject of an Annotation
	Score                              // Variable: OPTION (score ?s)

	Sequence    // paths
	Alternative // paths
	Inverse     // path
	Repeat      // "*", "+" or "?": path
	NegatedSet  // each an IRI, or the Inverse of one
)

// Graph patterns.
const (
	Group    Op = iota + NegatedSet + 1 // its elements, or one Select
	Union                               // each a Group
	Optional                            // Group
	Minus                               // Group
	Graph                               // IRI or Variable, Group
	Service                             // "" or "SILENT": IRI or Variable, Group
	Filter                              // expression
	Bind                                // expression, Variable
	Values                              // a Row of variables, then a Row for each solution
	Row                                 // terms
)

// Expressions.
const (
	Or        Op = iota + Row + 1 // operands
	And                           // operands
	Compare                       // "the operator": left, right
	In                            // "IN" or "NOT IN": left, then the list
	Sum                           // "a + or - for each operand but the first": operands
	Product                       // "a * or / for each operand but the first": operands
	Unary                         // "a run of !, + and -": operand
	Brackets                      // expression or path
	Call                          // "a built-in's name, spelled as in the standard": arguments
	Function                      // "" or "DISTINCT": IRI, then the arguments
	Aggregate                     // "its name": [Keyword], expression or Keyword, [Separator]
	Separator                     // Literal
	Exists                        // "EXISTS" or "NOT EXISTS": Group
)

// Queries. The Kids of each form are its clauses, in the order of the grammar.
const (
	Request   Op = iota + Exists + 1 // declarations, and one query or any number of updates
	Base                             // IRI
	Prefix                           // "the prefix, with its colon": IRI
	Version                          // Literal
	Select                           // "", "DISTINCT" or "REDUCED": Projection, [Dataset], Group, modifiers
	Ask                              // Dataset, Group, modifiers
	Construct                        // [Template], Dataset, Group, modifiers; without a Template it is CONSTRUCT WHERE
	Describe                         // Projection, Dataset, [Group], modifiers

	Projection // each a Variable, an As, an IRI, or Brackets for a column without a name; none means *
	As         // expression, Variable
	Dataset    // each a From or a FromNamed
	From       // IRIs, each with a FROM of its own
	FromNamed  // the same for FROM NAMED
	GroupBy    // each an expression or an As
	Having     // expressions
	OrderBy    // each an expression or a Direction
	Direction  // "ASC" or "DESC": Brackets
	Limit      // "the number"
	Offset     // "the number"
)

// Updates.
const (
	DataUpdate  Op = iota + Offset + 1 // Template
	DeleteWhere                        // Template
	Modify                             // [With], one or two Templates, Dataset, Group
	Load                               // [Keyword], Source, Target
	Clear                              // "CLEAR" or "DROP": [Keyword], Target
	Create                             // [Keyword], Target
	Transfer                           // "ADD", "COPY" or "MOVE": [Keyword], Source, Target

	With     // IRI
	Template // "DELETE", "INSERT", or "" after CONSTRUCT: each Triples, Data or Quads
	Quads    // IRI or Variable, then Triples or Data
	Data     // "triples, as text": an IRI for each distinct predicate, then a Keyword if it quotes a triple
	Source   // IRI or Keyword
	Target   // IRI or Keyword
)

// IsQuery reports whether the Op is one of the four query forms.
func (op Op) IsQuery() bool { return op >= Select && op <= Describe }

// IsUpdate reports whether the Op is an operation of an update.
func (op Op) IsUpdate() bool { return op >= DataUpdate && op <= Transfer }

// Kid returns the first kid with the Op, or nil.
func (n *Node) Kid(op Op) *Node {
	for _, kid := range n.Kids {
		if kid.Op == op {
			return kid
		}
	}
	return nil
}

// Last returns the last kid: the Group of a pattern, or the Variable of a Bind.
func (n *Node) Last() *Node { return n.Kids[len(n.Kids)-1] }

// Is reports whether the node has this Op and Text.
func (n *Node) Is(op Op, text string) bool { return n.Op == op && n.Text == text }

// Unbracketed returns what is inside any Brackets.
func (n *Node) Unbracketed() *Node {
	for n.Op == Brackets {
		n = n.Kids[0]
	}
	return n
}

// Clone returns a deep copy. It shares the terms, and so a subject that several triples share stays one subject.
func (n *Node) Clone() *Node {
	if n.Op <= Keyword {
		return n
	}
	clone := &Node{Op: n.Op, Text: n.Text, Kids: make([]*Node, len(n.Kids))}
	for i, kid := range n.Kids {
		clone.Kids[i] = kid.Clone()
	}
	return clone
}

// ReplaceTerms puts replace(term) in place of each Variable and Blank below n. It changes no shared term.
func (n *Node) ReplaceTerms(replace func(*Node) *Node) {
	copies := map[*Node]*Node{}
	Walk(n, func(node *Node) bool {
		for i, kid := range node.Kids {
			switch kid.Op {
			case Variable, Blank:
				node.Kids[i] = replace(kid)
			case TripleTerm, Reified:
				if copies[kid] == nil {
					copies[kid] = New(kid.Op, slices.Clone(kid.Kids)...)
					copies[kid].ReplaceTerms(replace)
				}
				node.Kids[i] = copies[kid]
			case Reifier:
				node.Kids[i] = New(Reifier, slices.Clone(kid.Kids)...)
			default:
			}
		}
		return node == n || node.Op > Keyword
	})
}
