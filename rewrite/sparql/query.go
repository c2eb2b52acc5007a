package sparql

import "sparqlgate/rewrite/internal/tree"

// query reads a query if one starts here.
func (p *parser) query() *tree.Node {
	if p.isWord("SELECT") {
		return p.selectQuery(true)
	}
	if !p.isWord("ASK") && !p.isWord("CONSTRUCT") && !p.isWord("DESCRIBE") {
		return nil
	}
	at, form := p.begin(), tree.Ask
	switch p.acceptAny("ASK", "CONSTRUCT", "DESCRIBE") {
	case "ASK":
		p.push(p.dataset("FROM"))
		p.push(p.whereClause())
	case "CONSTRUCT":
		form = tree.Construct
		p.constructQuery()
	default:
		form = tree.Describe
		p.describeQuery()
	}
	p.modifiers(0, false)
	return p.end(at, form, "")
}

func (p *parser) selectQuery(outermost bool) *tree.Node {
	at, floor, first, outerRules := p.begin(), len(p.bound), len(p.selected), p.expression
	p.take()
	modifier := p.acceptAny("DISTINCT", "REDUCED")
	listOffset := p.tok.start
	p.expression = expressionRules{mayAggregate: true, selecting: true}
	columns := p.selectList()
	p.push(columns)
	aggregated := p.expression.aggregated
	if outermost || p.speaks(tree.InnerDatasets) && p.isWord("FROM") {
		p.push(p.dataset("FROM"))
	}
	p.push(p.whereClause())
	grouped := p.modifiers(floor, aggregated)

	if len(columns.Kids) > 0 {
		p.project(p.selected[first:], floor, grouped)
	} else if grouped && !p.speaks(tree.LooseColumns) {
		p.failAt(listOffset, "SELECT * cannot go with GROUP BY or aggregates; list the variables")
	}
	p.selected, p.expression = p.selected[:first], outerRules
	return p.end(at, tree.Select, modifier)
}

func (p *parser) selectList() *tree.Node {
	at := p.begin()
	if p.accept('*') {
		return p.end(at, tree.Projection, "")
	}
	if p.speaks(tree.UnnamedColumns) {
		p.dialectColumns()
		return p.end(at, tree.Projection, "")
	}
	if p.tok.kind != variable && p.tok.kind != '(' {
		p.expected("*, a variable or (expression AS ?variable)")
	}
	for {
		switch p.tok.kind {
		case variable:
			p.push(p.mention(projected))
		case '(':
			column := p.begin()
			p.enter('(', "(")
			p.push(p.expr())
			p.expectWord("AS")
			p.push(p.mention(assigned))
			p.leave(')', ")")
			p.push(p.end(column, tree.As, ""))
		default:
			return p.end(at, tree.Projection, "")
		}
	}
}

func (p *parser) constructQuery() {
	if p.tok.kind == '{' {
		p.push(p.constructTemplate(inTemplate, tree.Template))
		p.push(p.dataset("FROM"))
		p.push(p.whereClause())
		return
	}
	p.push(p.dataset("FROM"))
	p.expectWord("WHERE")
	p.push(p.constructTemplate(inShortPattern, tree.Group))
}

func (p *parser) constructTemplate(within place, op tree.Op) *tree.Node {
	if p.speaks(tree.ConstructQuads) {
		return p.quadsTemplate(within, op)
	}
	p.place = within
	return p.triplesInBraces(op)
}

func (p *parser) describeQuery() {
	at := p.begin()
	for more := !p.accept('*'); more; more = p.tok.kind == variable || p.atIRI() {
		if p.tok.kind == variable {
			p.push(p.variable())
		} else {
			p.push(p.iri())
		}
	}
	p.push(p.end(at, tree.Projection, ""))
	p.push(p.dataset("FROM"))
	if p.tok.kind == '{' || p.isWord("WHERE") {
		p.push(p.whereClause())
	}
}

func (p *parser) dataset(keyword string) *tree.Node {
	at := opening{len(p.stack), p.out.len()}
	for p.acceptWord(keyword) {
		op := tree.From
		if p.acceptWord("NAMED") {
			op = tree.FromNamed
		}
		p.push(p.node(p.here(), op, "", p.absoluteIRI()))
	}
	return p.end(at, tree.Dataset, "")
}

func (p *parser) whereClause() *tree.Node {
	p.acceptWord("WHERE")
	return p.group()
}
