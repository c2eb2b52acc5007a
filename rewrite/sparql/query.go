package sparql

// query reads a query if one starts here.
func (p *parser) query() bool {
	var index int
	switch {
	case p.isWord("SELECT"):
		index = p.open(Select)
		p.selectQuery(true)
	case p.isWord("ASK"):
		index = p.open(Ask)
		p.take()
		p.datasetClauses("FROM")
		p.whereClause()
		p.modifiers(0, true, false)
	case p.isWord("CONSTRUCT"):
		index = p.open(Construct)
		p.constructQuery()
		p.modifiers(0, true, false)
	case p.isWord("DESCRIBE"):
		index = p.open(Describe)
		p.describeQuery()
		p.modifiers(0, true, false)
	default:
		return false
	}
	p.closeOperation(index)
	return true
}

func (p *parser) closeOperation(index int) {
	node := p.close(index)
	node.Traits, node.Name = p.traits, p.baseSpan
	p.traits = 0
	p.unbind(0)
}

func (p *parser) selectQuery(outermost bool) {
	floor, first, outerRules := len(p.bound), len(p.selected), p.expression
	p.take()
	_ = p.acceptWord("DISTINCT") || p.acceptWord("REDUCED")
	listOffset := p.tok.start
	p.expression = expressionRules{mayAggregate: true, selecting: true, outermost: outermost}
	star := p.accept('*')
	if !star {
		p.selectList()
	}
	aggregated := p.expression.aggregated

	if outermost {
		p.datasetClauses("FROM")
		p.whereClause()
	} else {
		p.acceptWord("WHERE")
		p.group()
	}
	grouped := p.modifiers(floor, outermost, aggregated)

	if !star {
		p.project(p.selected[first:], floor, grouped)
	} else if grouped {
		p.failAt(listOffset, "SELECT * cannot go with GROUP BY or aggregates; list the variables")
	}
	p.selected, p.expression = p.selected[:first], outerRules
}

func (p *parser) selectList() {
	if p.tok.kind != variable && p.tok.kind != '(' {
		p.expected("*, a variable or (expression AS ?variable)")
	}
	for {
		switch p.tok.kind {
		case variable:
			p.mention(projected)
		case '(':
			p.enter('(', "(")
			p.expr()
			p.expectWord("AS")
			p.mention(assigned)
			p.leave(')', ")")
		default:
			return
		}
	}
}

func (p *parser) constructQuery() {
	p.take()
	if p.tok.kind == '{' {
		p.place = inTemplate
		p.triplesInBraces()
		p.datasetClauses("FROM")
		p.whereClause()
		return
	}
	p.datasetClauses("FROM")
	p.expectWord("WHERE")
	p.place = inShortPattern
	p.triplesInBraces()
}

func (p *parser) describeQuery() {
	p.take()
	if !p.accept('*') {
		for more := true; more; more = p.tok.kind == variable || p.atIRI() {
			if !p.accept(variable) {
				p.iri()
			}
		}
	}
	p.datasetClauses("FROM")
	if p.tok.kind == '{' || p.isWord("WHERE") {
		p.whereClause()
	}
}

func (p *parser) datasetClauses(keyword string) {
	dataset := p.openAt(Dataset, p.out.Len())
	for p.acceptWord(keyword) {
		kind := From
		if p.acceptWord("NAMED") {
			kind = FromNamed
		}
		p.mark(kind, p.absoluteIRI())
	}
	p.close(dataset)
}

func (p *parser) whereClause() {
	p.acceptWord("WHERE")
	where := p.open(Where)
	p.group()
	p.close(where)
}

// modifiers reads all that follows a query's pattern, and reports whether the query groups. If it does, only the group
// keys stay in scope from floor upwards.
func (p *parser) modifiers(floor int, outermost, aggregated bool) (grouped bool) {
	p.expression = expressionRules{outermost: outermost}
	var keys []string
	if grouped = p.acceptWord("GROUP"); grouped {
		p.expectWord("BY")
		for more := true; more; more = p.tok.kind == variable || p.atConstraint() {
			if key := p.groupCondition(floor); key != "" {
				keys = append(keys, key)
			}
		}
	}
	p.expression.mayAggregate = true
	if p.acceptWord("HAVING") {
		for more := true; more; more = p.atConstraint() {
			p.constraint()
		}
	}
	if p.acceptWord("ORDER") {
		p.orderConditions()
	}
	if p.count("LIMIT") {
		p.count("OFFSET")
	} else if p.count("OFFSET") {
		p.count("LIMIT")
	}
	if grouped = grouped || aggregated || p.expression.aggregated; grouped {
		p.unbind(floor)
		for _, key := range keys {
			p.bind(key)
		}
	}
	if p.acceptWord("VALUES") {
		p.dataBlock()
	}
	return grouped
}

// groupCondition returns the variable that the condition makes a key of, if any.
func (p *parser) groupCondition(floor int) (key string) {
	switch p.tok.kind {
	case variable:
		key, _ = p.variable()
	case '(':
		p.enter('(', "(")
		first, start := p.tok, p.here()
		p.expr()
		if first.kind == variable && p.out.Len()-start == len(first.text) {
			key = first.text[1:]
		}
		if p.acceptWord("AS") {
			key = p.assignVariable(floor)
		}
		p.leave(')', ")")
	default:
		p.constraint()
	}
	return key
}

func (p *parser) orderConditions() {
	p.expectWord("BY")
	for more := true; more; more = p.tok.kind == variable || p.atConstraint() || p.isWord("ASC") || p.isWord("DESC") {
		if p.acceptWord("ASC") || p.acceptWord("DESC") {
			p.bracketed()
		} else if !p.accept(variable) {
			p.constraint()
		}
	}
}

func (p *parser) count(keyword string) bool {
	if !p.acceptWord(keyword) {
		return false
	}
	if p.tok.kind != number || skipASCII(p.tok.text, 0, digit) < len(p.tok.text) {
		p.expected("a whole number")
	}
	p.take()
	return true
}
