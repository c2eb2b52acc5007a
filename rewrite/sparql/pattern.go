package sparql

import "sparqlgate/rewrite/internal/tree"

// group reads a pattern in braces.
func (p *parser) group() *tree.Node {
	at, outerPlace, outerRules := p.begin(), p.place, p.expression
	p.place, p.expression = inPattern, expressionRules{}
	p.enter('{', "{")
	if p.isWord("SELECT") {
		p.push(p.selectQuery(false))
	} else {
		p.groupElements()
	}
	p.leave('}', "}")
	p.place, p.expression = outerPlace, outerRules
	return p.end(at, tree.Group, "")
}

// subquery reads a pattern whose variables do not come into scope.
func (p *parser) subquery() *tree.Node {
	defer p.unbind(len(p.bound))
	return p.group()
}

func (p *parser) groupElements() {
	floor := len(p.bound)
	p.newBlock()
	for p.tok.kind != '}' {
		switch {
		case p.atTerm():
			p.push(p.triplesRun())
			if p.atTerm() {
				p.expected(". or }")
			}
			continue
		case p.isWord("FILTER"):
			p.push(p.filter())
		default:
			p.push(p.element(floor))
			p.newBlock()
		}
		p.accept('.')
	}
}

// filter does not end a basic graph pattern.
func (p *parser) filter() *tree.Node {
	start, block := p.here(), p.block
	p.take()
	condition := p.constraint()
	p.block = block
	return p.node(start, tree.Filter, "", condition)
}

// element reads a part of a group that ends a basic graph pattern.
func (p *parser) element(floor int) *tree.Node {
	start := p.here()
	switch {
	case p.tok.kind == '{':
		return p.groupOrUnion()
	case p.acceptWord("GRAPH"):
		name := p.variableOrIRI()
		if name.Op == tree.Variable {
			p.bind(name.Text)
		}
		return p.node(start, tree.Graph, "", name, p.group())
	case p.acceptWord("SERVICE"):
		silent := p.acceptAny("SILENT")
		return p.node(start, tree.Service, silent, p.variableOrIRI(), p.group())
	case p.acceptWord("OPTIONAL"):
		return p.node(start, tree.Optional, "", p.group())
	case p.acceptWord("MINUS"):
		return p.node(start, tree.Minus, "", p.subquery())
	case p.isWord("VALUES"):
		return p.values()
	case p.acceptWord("BIND"):
		p.enter('(', "(")
		value := p.expr()
		p.expectWord("AS")
		variable := p.assignVariable(floor)
		p.leave(')', ")")
		return p.node(start, tree.Bind, "", value, variable)
	}
	p.expected("a triple pattern, a keyword such as FILTER or GRAPH, or }")
	return nil
}

func (p *parser) groupOrUnion() *tree.Node {
	first := p.group()
	if !p.isWord("UNION") {
		return first
	}
	at := p.beginWith(first)
	for p.acceptWord("UNION") {
		p.push(p.group())
	}
	return p.end(at, tree.Union, "")
}

func (p *parser) variableOrIRI() *tree.Node {
	if p.atIRI() {
		return p.absoluteIRI()
	}
	if p.tok.kind != variable {
		p.expected("a variable or an IRI")
	}
	return p.variable()
}
