package sparql

import "sparqlgate/rewrite/internal/tree"

func (p *parser) values() *tree.Node {
	at := p.begin()
	p.take()
	if p.tok.kind == variable {
		p.push(p.node(p.here(), tree.Row, "", p.bindVariable()))
		p.expect('{', "{")
		for !p.accept('}') {
			p.records++ // a row of one counts as its value
			p.push(p.node(p.here(), tree.Row, "", p.dataValue()))
		}
		return p.end(at, tree.Values, "")
	}
	variables := p.valuesVariables()
	p.push(variables)
	p.expect('{', "{")
	for !p.accept('}') {
		p.push(p.valuesRow(len(variables.Kids)))
	}
	return p.end(at, tree.Values, "")
}

func (p *parser) valuesVariables() *tree.Node {
	at, floor := p.begin(), len(p.bound)
	p.expect('(', "a variable or (")
	for !p.accept(')') {
		if p.tok.kind == variable && p.inScope(p.tok.text[1:], floor) {
			p.fail("VALUES lists %.40s twice", p.tok.text)
		}
		p.push(p.bindVariable())
	}
	return p.end(at, tree.Row, "")
}

func (p *parser) valuesRow(width int) *tree.Node {
	at := p.begin()
	p.expect('(', "( or }")
	for p.tok.kind != ')' {
		p.push(p.dataValue())
	}
	if count := len(p.stack) - at.height; count != width {
		p.fail("this row has %d values for %d variables", count, width)
	}
	p.take()
	return p.end(at, tree.Row, "")
}

func (p *parser) dataValue() *tree.Node {
	if p.isWord("UNDEF") {
		return p.leaf(tree.Keyword, "UNDEF")
	}
	return p.value(false)
}
