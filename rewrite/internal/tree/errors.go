package tree

import (
	"slices"
	"strings"
)

// HasFailing reports whether n, or a node below it, MayFail.
func (n *Node) HasFailing() bool {
	return Only(Sum, Product, Function, TripleTerm, Unary, Call).Any(n, (*Node).MayFail)
}

// MayFail reports whether some value can make this operator or call fail in more than the standard's way, which only
// drops the solution. It looks at the node itself, not at what its operands do.
//
// Comparisons, logic, the tests of a term's kind, and string functions on what is certain to be a string cannot fail.
func (n *Node) MayFail() bool {
	switch n.Op {
	case Sum, Product, Function, TripleTerm:
		return true
	case Unary:
		return !strings.HasSuffix(n.Text, "!")
	case Call:
		return !n.isTotalCall()
	default:
		return false
	}
}

func (n *Node) isTotalCall() bool {
	switch n.Text {
	case "BOUND", "STR", "LANG", "DATATYPE", "sameTerm", "IF", "COALESCE", "NOW",
		"isIRI", "isURI", "isBlank", "isLiteral", "isNumeric":
		return true
	case "CONTAINS", "STRSTARTS", "STRENDS", "langMatches", "LCASE", "UCASE", "CONCAT", "STRLEN":
		return !slices.ContainsFunc(n.Kids, func(argument *Node) bool { return !argument.IsString() })
	case "REGEX":
		return n.Kids[1].IsSimplePattern() && (len(n.Kids) == 2 || n.Kids[2].StringValue() == "i")
	default:
		return false
	}
}

// IsString reports whether an expression is certain to give a string, if it gives anything.
func (n *Node) IsString() bool {
	if n.Op == Call {
		return slices.Contains([]string{"STR", "LANG", "LCASE", "UCASE", "CONCAT"}, n.Text)
	}
	return n.isSimpleLiteral()
}

func (n *Node) isSimpleLiteral() bool {
	return n.Op == Literal && (n.Text[0] == '"' || n.Text[0] == '\'') && n.Text[len(n.Text)-1] == n.Text[0]
}

// StringValue returns a simple literal as it is written between its quotes, and "" for any other node.
func (n *Node) StringValue() string {
	if !n.isSimpleLiteral() {
		return ""
	}
	return n.Text[1 : len(n.Text)-1]
}

// IsSimplePattern reports whether a constant is certain to compile as a regular expression.
func (n *Node) IsSimplePattern() bool {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_- ^$.|/:#@"
	pattern := n.StringValue()
	for i := range len(pattern) {
		repeatsDot := i > 0 && pattern[i-1] == '.' && (pattern[i] == '*' || pattern[i] == '+')
		if !repeatsDot && strings.IndexByte(plain, pattern[i]) < 0 {
			return false
		}
	}
	return n.isSimpleLiteral()
}
