package sparql

import (
	"strings"

	"sparqlgate/rewrite/internal/tree"
)

func (p *parser) expr() *tree.Node { return p.chain(tree.Or, logicalOr, (*parser).conjunction) }

func (p *parser) conjunction() *tree.Node { return p.chain(tree.And, logicalAnd, (*parser).comparison) }

func (p *parser) comparison() *tree.Node {
	left := p.sum()
	if p.tok.kind == openReified {
		// SPARQL 1.1 reads "?a<<iri>" as a comparison, and no triple can stand here.
		p.shorten('<', len("<"))
	}
	if operator := p.tok.text; p.accept(comparison) || p.accept('<') {
		return p.node(int(left.Start), tree.Compare, operator, left, p.sum())
	}
	if !p.isWord("IN") && !p.isWord("NOT") {
		return left
	}
	at, operator := p.beginWith(left), "IN"
	if p.acceptWord("NOT") {
		operator = "NOT IN"
	}
	p.expectWord("IN")
	p.enter('(', "(")
	p.expressionList()
	p.leave(')', ", or )")
	return p.end(at, tree.In, operator)
}

func (p *parser) sum() *tree.Node {
	at := p.beginWith(p.product(p.unary()))
	var operators []byte
	for p.tok.kind == '+' || p.tok.kind == '-' || p.atSignedNumber() {
		operators = append(operators, p.tok.text[0])
		if p.tok.kind == number {
			p.push(p.product(p.leaf(tree.Literal, p.tok.text[1:])))
		} else {
			p.take()
			p.push(p.product(p.unary()))
		}
	}
	return p.endOperators(at, tree.Sum, operators)
}

// atSignedNumber finds the "-1" of "?a-1", whose sign is also the operator.
func (p *parser) atSignedNumber() bool {
	return p.tok.kind == number && (p.tok.text[0] == '+' || p.tok.text[0] == '-')
}

func (p *parser) product(first *tree.Node) *tree.Node {
	at := p.beginWith(first)
	var operators []byte
	for p.tok.kind == '*' || p.tok.kind == '/' {
		operators = append(operators, p.tok.text[0])
		p.take()
		p.push(p.unary())
	}
	return p.endOperators(at, tree.Product, operators)
}

// endOperators returns a lone operand as it is.
func (p *parser) endOperators(at opening, op tree.Op, operators []byte) *tree.Node {
	if len(operators) > 0 {
		return p.end(at, op, string(operators))
	}
	operand := p.stack[at.height]
	p.stack = p.stack[:at.height]
	return operand
}

func (p *parser) unary() *tree.Node {
	start := p.here()
	var operators []byte
	for p.accept('!') {
		operators = append(operators, '!')
	}
	if sign := p.tok.text; p.accept('+') || p.accept('-') {
		operators = append(operators, sign...)
	}
	operand := p.operand()
	if len(operators) == 0 {
		return operand
	}
	return p.node(start, tree.Unary, string(operators), operand)
}

func (p *parser) operand() *tree.Node {
	switch p.tok.kind {
	case '(':
		return p.bracketed()
	case iriRef, prefixedName:
		iri := p.absoluteIRI()
		if p.tok.kind == '(' {
			return p.call(iri)
		}
		return iri
	case quoted, variable, number, openTripleTerm:
		return p.value(true)
	default:
		if p.atBoolean() {
			return p.constant()
		}
		return p.builtInCall()
	}
}

func (p *parser) expressionVariable() *tree.Node {
	if p.expression.selecting {
		return p.mention(used)
	}
	return p.variable()
}

func (p *parser) bracketed() *tree.Node {
	start := p.here()
	p.enter('(', "(")
	inner := p.expr()
	p.leave(')', "an operator or )")
	return p.node(start, tree.Brackets, "", inner)
}

// expressionList pushes expressions up to the closing bracket, and counts them.
func (p *parser) expressionList() (count int) {
	for more := p.tok.kind != ')'; more; more = p.accept(',') {
		p.push(p.expr())
		count++
	}
	return count
}

func (p *parser) atConstraint() bool {
	return p.tok.kind == '(' || p.atIRI() || p.builtIn().form != notBuiltIn
}

func (p *parser) constraint() *tree.Node {
	switch {
	case p.tok.kind == '(':
		return p.bracketed()
	case p.atIRI():
		return p.call(p.absoluteIRI())
	case p.builtIn().form == notBuiltIn:
		p.expected("an expression in brackets, or a function call")
	}
	return p.builtInCall()
}

// call reads the arguments of a function named by an IRI.
// It may be the store's own aggregate, so its variables need not be group keys.
func (p *parser) call(name *tree.Node) *tree.Node {
	at, selecting := p.beginWith(name), p.expression.selecting
	p.expression.selecting = selecting && strings.HasPrefix(name.Text, "http://www.w3.org/")
	p.enter('(', "(")
	distinct := ""
	if p.isWord("DISTINCT") {
		p.noteAggregate()
		distinct = p.acceptAny("DISTINCT")
		if p.tok.kind == ')' {
			p.expected("an expression")
		}
	}
	p.expressionList()
	p.leave(')', ", or )")
	p.expression.selecting = selecting
	return p.end(at, tree.Function, distinct)
}

func (p *parser) builtInCall() *tree.Node {
	at, name, function := p.begin(), p.tok, p.builtIn()
	switch function.form {
	case notBuiltIn:
		p.expected("an expression")
	case existence:
		return p.exists()
	case aggregation:
		return p.aggregate(function.name)
	case boundTest:
		p.take()
		p.expect('(', "(")
		p.push(p.expressionVariable())
		p.expect(')', ")")
	case ordinary:
		p.take()
		p.enter('(', "(")
		if count := p.expressionList(); count < function.least || count > function.most {
			p.failAt(name.start, "%s cannot take %d arguments", name.text, count)
		}
		p.leave(')', ", or )")
	}
	return p.end(at, tree.Call, function.name)
}

func (p *parser) exists() *tree.Node {
	start, keyword := p.here(), "EXISTS"
	if p.acceptWord("NOT") {
		keyword = "NOT EXISTS"
	}
	p.expectWord("EXISTS")
	return p.node(start, tree.Exists, keyword, p.subquery())
}

func (p *parser) noteAggregate() {
	if !p.expression.mayAggregate {
		p.fail("an aggregate can stand only in SELECT, HAVING or ORDER BY, and not inside another")
	}
	p.expression.aggregated = true
}

func (p *parser) aggregate(name string) *tree.Node {
	p.noteAggregate()
	at, outer := p.begin(), p.expression
	p.expression = expressionRules{}
	p.take()
	p.enter('(', "(")
	if p.isWord("DISTINCT") {
		p.push(p.leaf(tree.Keyword, "DISTINCT"))
	}
	if name == "COUNT" && p.tok.kind == '*' {
		p.push(p.leaf(tree.Keyword, "*"))
	} else {
		p.push(p.expr())
	}
	if p.speaks(tree.LooseColumns) && p.acceptWord("AS") {
		p.variable() // Virtuoso ignores this name
	}
	if name == "GROUP_CONCAT" && p.accept(';') {
		p.push(p.separator())
	}
	p.leave(')', ")")
	p.expression = outer
	return p.end(at, tree.Aggregate, name)
}

func (p *parser) separator() *tree.Node {
	start := p.here()
	p.expectWord("SEPARATOR")
	if p.tok.text != "=" {
		p.expected("=")
	}
	p.take()
	if p.tok.kind != quoted {
		p.expected("a string")
	}
	return p.node(start, tree.Separator, "", p.leaf(tree.Literal, p.spelledString()))
}
