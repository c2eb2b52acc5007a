package sparql

import "strings"

// expr reads operands and the operators between them. Nothing here needs their precedence, except that comparisons
// do not chain.
func (p *parser) expr() (known valueType) {
	for first, more := true, true; more; first, more = false, p.accept(logical) {
		if known = p.arithmetic(); p.comparison() || !first {
			known = anyValue
		}
	}
	return known
}

func (p *parser) comparison() bool {
	if p.tok.kind == openReified {
		// SPARQL 1.1 reads "?a<<iri>" as a comparison, and no triple can stand here.
		p.shorten('<', len("<"))
	}
	switch {
	case p.accept(comparison), p.accept('<'):
		p.arithmetic()
	case p.isWord("IN"), p.isWord("NOT"):
		p.acceptWord("NOT")
		p.expectWord("IN")
		p.enter('(', "(")
		p.traits |= HasList
		p.expressionList()
		p.leave(')', ", or )")
	default:
		return false
	}
	return true
}

func (p *parser) arithmetic() valueType {
	known := p.unary()
	for p.accept('+') || p.accept('-') || p.accept('*') || p.accept('/') || p.atSignedNumber() {
		p.unary()
		p.fallibles++
		known = anyValue
	}
	return known
}

func (p *parser) unary() valueType {
	bare := true
	for p.accept('!') {
		bare = false
	}
	if p.accept('+') || p.accept('-') {
		bare = false
		p.fallibles++
	}
	if known := p.operand(); bare {
		return known
	}
	return anyValue
}

// atSignedNumber finds the "-1" of "?a-1", whose sign is also the operator.
func (p *parser) atSignedNumber() bool {
	return p.tok.kind == number && (p.tok.text[0] == '+' || p.tok.text[0] == '-')
}

func (p *parser) operand() valueType {
	switch p.tok.kind {
	case '(':
		p.bracketed()
	case iriRef, prefixedName:
		// The token after it decides whether it is called, so it is spelled out either way.
		if name := p.absoluteIRI(); p.tok.kind == '(' {
			p.call(name)
		}
	case quoted:
		text, start := p.tok.text, p.here()
		if p.constant(); p.out.len()-start == len(text) {
			return typeOfString(text)
		}
	case variable:
		start := p.here()
		if p.expressionVariable(); !p.expression.grouping {
			p.mark(Operand, Span{start, p.out.len()})
		}
	case number:
		p.take()
	case openTripleTerm:
		p.fallibles++
		p.value(true)
	default:
		if !p.atBoolean() {
			return p.builtInCall()
		}
		p.take()
	}
	return anyValue
}

func (p *parser) expressionVariable() {
	p.computeWith()
	if p.expression.selecting {
		p.mention(used)
	} else if name, _ := p.variable(); p.expression.testing {
		p.tested = append(p.tested, name)
		p.remember()
	}
}

func (p *parser) bracketed() {
	p.enter('(', "(")
	p.expr()
	p.leave(')', "an operator or )")
}

// arguments sums up an expression list.
type arguments struct {
	count   int
	allText bool
	// second and third are the types of those arguments, if they are there.
	second, third valueType
}

// expressionList stops at the closing bracket.
func (p *parser) expressionList() arguments {
	list := arguments{allText: true}
	for more := p.tok.kind != ')'; more; more = p.accept(',') {
		known := p.expr()
		list.allText = list.allText && known != anyValue
		switch list.count++; list.count {
		case 2:
			list.second = known
		case 3:
			list.third = known
		}
	}
	return list
}

func (p *parser) atConstraint() bool {
	return p.tok.kind == '(' || p.atIRI() || p.builtIn().form != notBuiltIn
}

func (p *parser) constraint() {
	switch {
	case p.tok.kind == '(':
		p.bracketed()
	case p.atIRI():
		p.call(p.absoluteIRI())
	case p.builtIn().form == notBuiltIn:
		p.expected("an expression in brackets, or a function call")
	default:
		p.builtInCall()
	}
}

// call reads the arguments of a function named by an IRI. It may be the store's own aggregate, so its variables need
// not be group keys.
func (p *parser) call(name Span) {
	p.mark(Function, name)
	p.fallibles++
	selecting := p.expression.selecting
	p.expression.selecting = selecting && strings.HasPrefix(p.out.text()[name.Start:], "<http://www.w3.org/")
	p.enter('(', "(")
	if p.isWord("DISTINCT") {
		p.noteAggregate()
		p.take()
		if p.tok.kind == ')' {
			p.expected("an expression")
		}
	}
	p.expressionList()
	p.leave(')', ", or )")
	p.expression.selecting = selecting
}

func (p *parser) builtInCall() valueType {
	name, function := p.tok, p.builtIn()
	switch function.form {
	case notBuiltIn:
		p.expected("an expression")
	case existence:
		p.exists()
	case aggregation:
		p.aggregate()
	case boundTest:
		p.take()
		p.expect('(', "(")
		p.expressionVariable()
		p.expect(')', ")")
	case ordinary:
		p.take()
		p.enter('(', "(")
		list := p.expressionList()
		if list.count < function.least || list.count > function.most {
			p.failAt(name.start, "%s cannot take %d arguments", name.text, list.count)
		}
		p.leave(')', ", or )")
		if !function.accepts.covers(list) {
			p.fallibles++
		}
	}
	return function.gives
}

func (p *parser) noteAggregate() {
	if !p.expression.mayAggregate {
		p.fail("an aggregate can stand only in SELECT, HAVING or ORDER BY, and not inside another")
	}
	p.expression.aggregated = true
}

func (p *parser) aggregate() {
	p.noteAggregate()
	outer, counts, concatenates := p.expression, p.isWord("COUNT"), p.isWord("GROUP_CONCAT")
	p.expression = expressionRules{outermost: outer.outermost}
	// An aggregate sees only whole solutions, whatever is done with its result.
	defer func(before int) { p.fallibles = before }(p.fallibles)
	p.take()
	p.enter('(', "(")
	p.acceptWord("DISTINCT")
	if !counts || !p.accept('*') {
		p.expr()
	}
	if concatenates && p.accept(';') {
		p.expectWord("SEPARATOR")
		if p.tok.text != "=" {
			p.expected("=")
		}
		p.take()
		p.expect(quoted, "a string")
	}
	p.leave(')', ")")
	p.expression = outer
}
