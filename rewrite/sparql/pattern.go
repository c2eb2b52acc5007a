package sparql

// group reads a pattern in braces, and reports whether it is Anchored.
func (p *parser) group() (anchored bool) {
	outerPlace, outerRules := p.place, p.expression
	p.place, p.expression = inPattern, expressionRules{}
	p.enter('{', "{")
	if p.isWord("SELECT") {
		p.traits |= HasSubSelect
		p.selectQuery(false)
	} else {
		anchored = p.groupElements()
	}
	p.leave('}', "}")
	if !anchored {
		p.traits |= HasLooseGroup
	}
	p.place, p.expression = outerPlace, outerRules
	return anchored
}

// hiddenGroup reads a pattern whose variables do not come into scope.
func (p *parser) hiddenGroup() {
	floor := len(p.bound)
	p.group()
	p.unbind(floor)
}

func (p *parser) groupElements() (anchored bool) {
	floor := len(p.bound)
	// OPTIONAL and MINUS work on what stands before them, so a triple after them comes too late to anchor.
	inTime := true
	p.newBlock()
	for mayStartTriples := true; p.tok.kind != '}'; {
		if p.atTerm() {
			if !mayStartTriples {
				p.expected(". or }")
			}
			anchored = p.triples() && inTime || anchored
			mayStartTriples = p.accept('.')
			continue
		}
		if block := p.block; p.acceptWord("FILTER") {
			p.constraint()
			p.block = block
		} else {
			inTime = inTime && !p.isWord("OPTIONAL") && !p.isWord("MINUS")
			anchored = p.element(floor) && inTime || anchored
			p.newBlock()
		}
		p.accept('.')
		mayStartTriples = true
	}
	return anchored
}

// element reads a part of a group that ends a basic graph pattern.
func (p *parser) element(floor int) (anchored bool) {
	switch {
	case p.tok.kind == '{':
		anchored = p.group()
		for p.acceptWord("UNION") {
			anchored = p.group() && anchored
		}
	case p.isWord("GRAPH"):
		p.elsewhere(Graph)
	case p.isWord("SERVICE"):
		p.elsewhere(Service)
	case p.acceptWord("OPTIONAL"):
		p.group()
	case p.acceptWord("MINUS"):
		p.hiddenGroup()
	case p.acceptWord("VALUES"):
		p.dataBlock()
	case p.acceptWord("BIND"):
		p.enter('(', "(")
		p.expr()
		p.expectWord("AS")
		p.assignVariable(floor)
		p.leave(')', ")")
	default:
		p.expected("a triple pattern, a keyword such as FILTER or GRAPH, or }")
	}
	return anchored
}

// elsewhere reads a pattern that is matched against other data than the one around it.
func (p *parser) elsewhere(kind Kind) {
	index, outerTraits := p.open(kind), p.traits
	p.take()
	if kind == Service {
		p.acceptWord("SILENT")
	}
	name := p.variableOrIRI(kind == Graph)
	p.traits = 0
	start := p.here()
	if p.group() {
		p.traits |= Anchored
	}
	node := p.close(index)
	node.Name, node.Body, node.Traits = name, Span{start + 1, node.End - 1}, p.traits
	p.traits = outerTraits
}

func (p *parser) variableOrIRI(binds bool) Span {
	if p.atIRI() {
		return p.absoluteIRI()
	}
	if p.tok.kind != variable {
		p.expected("a variable or an IRI")
	}
	if binds {
		p.bind(p.tok.text[1:])
	}
	return p.takeAs(p.tok.text)
}

// dataBlock reads what follows VALUES.
func (p *parser) dataBlock() {
	if p.tok.kind == variable {
		p.bindVariable()
		p.expect('{', "{")
		for !p.accept('}') {
			p.dataValue()
		}
		return
	}
	floor := len(p.bound)
	p.expect('(', "a variable or (")
	for !p.accept(')') {
		if p.tok.kind == variable && p.inScope(p.tok.text[1:], floor) {
			p.fail("VALUES lists %.40s twice", p.tok.text)
		}
		p.bindVariable()
	}
	width := len(p.bound) - floor
	p.expect('{', "{")
	for !p.accept('}') {
		p.expect('(', "( or }")
		count := 0
		for ; p.tok.kind != ')'; count++ {
			p.dataValue()
		}
		if count != width {
			p.fail("this row has %d values for %d variables", count, width)
		}
		p.take()
	}
}

func (p *parser) dataValue() {
	if !p.acceptWord("UNDEF") {
		p.value(false)
	}
}
