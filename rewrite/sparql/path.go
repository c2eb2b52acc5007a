package sparql

// pathShape is zero for a single predicate.
type pathShape uint8

const (
	compound   pathShape = 1 << iota
	mayBeEmpty           // it can match with no triple at all
)

func (p *parser) path() pathShape {
	shape := p.pathStep()
	for p.accept('|') || p.accept('/') {
		shape |= compound | p.pathStep()
	}
	return shape
}

func (p *parser) pathStep() (shape pathShape) {
	if p.accept('^') {
		shape = compound
	}
	switch {
	case p.tok.kind == '(':
		p.enter('(', "(")
		shape |= compound | p.path()
		p.leave(')', ")")
	case p.accept('!'):
		shape = compound
		p.negatedSet()
	default:
		p.predicate()
	}
	switch {
	case p.accept('+'):
		shape |= compound
	case p.accept('*'), p.accept('?'):
		shape |= compound | mayBeEmpty
	default:
		return shape
	}
	p.traits |= HasRepeat
	p.memories++
	return shape
}

func (p *parser) negatedSet() {
	bracketed := p.accept('(')
	if bracketed && p.accept(')') {
		return
	}
	for more := true; more; more = bracketed && p.accept('|') {
		p.accept('^')
		p.predicate()
	}
	if bracketed {
		p.expect(')', "| or )")
	}
}
