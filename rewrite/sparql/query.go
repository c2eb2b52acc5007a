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
		p.modifiers(0, true, p.whereClause(), listTraits{})
	case p.isWord("CONSTRUCT"):
		index = p.open(Construct)
		p.modifiers(0, true, p.constructQuery(), listTraits{})
	case p.isWord("DESCRIBE"):
		index = p.open(Describe)
		p.modifiers(0, true, p.describeQuery(), listTraits{})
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

// listTraits are those of a SELECT list.
type listTraits struct{ aggregated, fallible bool }

// selectQuery reports whether its solutions are computed by a Fallible expression.
func (p *parser) selectQuery(outermost bool) (computes bool) {
	floor, first, outerRules := len(p.bound), len(p.selected), p.expression
	p.take()
	_ = p.acceptWord("DISTINCT") || p.acceptWord("REDUCED")
	listOffset, fallibles := p.tok.start, p.fallibles
	p.expression = expressionRules{mayAggregate: true, selecting: true, outermost: outermost}
	star := p.accept('*')
	if !star {
		p.selectList()
	}
	list := listTraits{aggregated: p.expression.aggregated, fallible: p.fallibles > fallibles}
	if outermost {
		p.datasetClauses("FROM")
	}
	where := p.whereClause()
	fallibles = p.fallibles
	grouped := p.modifiers(floor, outermost, where, list)

	if !star {
		p.project(p.selected[first:], floor, grouped)
	} else if grouped {
		p.failAt(listOffset, "SELECT * cannot go with GROUP BY or aggregates; list the variables")
	}
	p.selected, p.expression = p.selected[:first], outerRules
	return list.fallible || p.fallibles > fallibles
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

// noGroup stands for the index of a Group where the query has none.
const noGroup = -1

func (p *parser) constructQuery() (where int) {
	p.take()
	if p.tok.kind == '{' {
		p.place = inTemplate
		p.triplesInBraces()
		p.datasetClauses("FROM")
		return p.whereClause()
	}
	p.datasetClauses("FROM")
	p.expectWord("WHERE")
	p.place = inShortPattern
	p.triplesInBraces()
	return noGroup
}

func (p *parser) describeQuery() (where int) {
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
		return p.whereClause()
	}
	return noGroup
}

func (p *parser) datasetClauses(keyword string) {
	dataset := p.openAt(Dataset, p.out.len())
	for p.acceptWord(keyword) {
		kind := From
		if p.acceptWord("NAMED") {
			kind = FromNamed
		}
		p.mark(kind, p.absoluteIRI())
	}
	p.close(dataset)
}

func (p *parser) whereClause() int {
	p.acceptWord("WHERE")
	where := p.group()
	p.nodes[where].Traits &^= Inner
	return where
}
