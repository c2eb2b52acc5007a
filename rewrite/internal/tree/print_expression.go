package tree

func (p *printer) expression(n *Node) {
	switch n.Op {
	case Or:
		p.operands(n, func(int) string { return " || " })
	case And:
		p.operands(n, func(int) string { return " && " })
	case Compare:
		p.operands(n, func(int) string { return " " + n.Text + " " })
	case Sum, Product:
		p.operands(n, func(i int) string { return " " + n.Text[i:i+1] + " " })
	case In:
		p.operand(n, n.Kids[0])
		p.write(" " + n.Text)
		p.list(" (", n.Kids[1:], ", ", ")")
	case Unary:
		p.write(n.Text)
		if n.Kids[0].Op == Literal {
			p.write(" ") // or a sign would join the number
		}
		p.operand(n, n.Kids[0])
	case Brackets:
		p.list("(", n.Kids, "", ")")
	case Call:
		p.write(n.Text)
		p.list("(", n.Kids, ", ", ")")
	case Function:
		p.node(n.Kids[0])
		p.write("(")
		if n.Text != "" {
			p.write(n.Text + " ")
		}
		p.list("", n.Kids[1:], ", ", ")")
	case Aggregate:
		p.write(n.Text)
		p.list("(", n.Kids, " ", ")")
	case Separator:
		p.list("; SEPARATOR = ", n.Kids, "", "")
	default:
		p.spaced(n.Text, n.Kids)
	}
}

// operands writes the kids of an operator. operator(i) stands after kid i.
func (p *printer) operands(n *Node, operator func(i int) string) {
	for i, kid := range n.Kids {
		if i > 0 {
			p.write(operator(i - 1))
		}
		p.operand(n, kid)
	}
}

// operand adds the brackets that a tree which was not parsed may lack.
func (p *printer) operand(operator, kid *Node) {
	if precedence(kid.Op) <= precedence(operator.Op) {
		p.list("(", []*Node{kid}, "", ")")
	} else {
		p.node(kid)
	}
}

func precedence(op Op) int {
	switch op {
	case Or, Alternative:
		return 1
	case And, Sequence:
		return 2
	case Compare, In, Inverse:
		return 3
	case Sum, Repeat:
		return 4
	case Product:
		return 5
	case Unary:
		return 6
	default:
		return 7
	}
}
