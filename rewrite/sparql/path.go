package sparql

import "sparqlgate/rewrite/internal/tree"

func (p *parser) path() *tree.Node { return p.chain(tree.Alternative, '|', (*parser).pathSequence) }

func (p *parser) pathSequence() *tree.Node { return p.chain(tree.Sequence, '/', (*parser).pathStep) }

// chain reads one operand, or several with an operator between them.
func (p *parser) chain(op tree.Op, operator tokenKind, operand func(*parser) *tree.Node) *tree.Node {
	first := operand(p)
	if p.tok.kind != operator {
		return first
	}
	at := p.beginWith(first)
	for p.accept(operator) {
		p.push(operand(p))
	}
	return p.end(at, op, "")
}

func (p *parser) pathStep() *tree.Node {
	start := p.here()
	if p.accept('^') {
		return p.node(start, tree.Inverse, "", p.repeatedPath())
	}
	return p.repeatedPath()
}

func (p *parser) repeatedPath() *tree.Node {
	start := p.here()
	var path *tree.Node
	switch p.tok.kind {
	case '(':
		p.enter('(', "(")
		inner := p.path()
		p.leave(')', ")")
		path = p.node(start, tree.Brackets, "", inner)
	case '!':
		path = p.negatedSet()
	default:
		path = p.predicate()
	}
	if repeat := p.tok.text; p.accept('+') || p.accept('*') || p.accept('?') {
		return p.node(start, tree.Repeat, repeat, path)
	}
	return path
}

func (p *parser) negatedSet() *tree.Node {
	at := p.begin()
	p.take()
	bracketed := p.accept('(')
	for more := !bracketed || p.tok.kind != ')'; more; more = bracketed && p.accept('|') {
		start := p.here()
		if p.accept('^') {
			p.push(p.node(start, tree.Inverse, "", p.predicate()))
		} else {
			p.push(p.predicate())
		}
	}
	if bracketed {
		p.expect(')', "| or )")
	}
	return p.end(at, tree.NegatedSet, "")
}
