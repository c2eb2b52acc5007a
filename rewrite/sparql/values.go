package sparql

// dataBlock reads what follows VALUES.
func (p *parser) dataBlock() {
	p.traits |= HasList
	p.memories++
	if p.tok.kind == variable {
		p.computeWith()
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
		p.computeWith()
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
