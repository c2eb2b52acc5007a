package sparql

// condition reads an expression, leaves its variables on the tested stack, and reports whether it is Fallible.
func (p *parser) condition(read func()) (fallible bool) {
	fallibles := p.fallibles
	p.expression.testing = true
	read()
	p.expression.testing = false
	if fallible = p.fallibles > fallibles; fallible {
		p.traits |= Fallible
	}
	return fallible
}

func (p *parser) filter(g *groupState) {
	index, block := p.open(Filter), p.block
	p.take()
	fallible := p.condition(p.constraint)
	if node := p.close(index); fallible {
		node.Traits, g.fallibleFilter = Fallible, true
	}
	p.noteWholeCondition(index)
	p.block = block
}

func (p *parser) bindElement(g *groupState) {
	index, first := p.open(Bind), len(p.tested)
	p.take()
	p.enter('(', "(")
	fallible := p.condition(func() { p.expr() })
	p.popTested(first, g.floor)
	p.expectWord("AS")
	p.assignVariable(g.floor)
	p.leave(')', ")")
	exists, _ := p.nodes[index+1:].Find(Group)
	if g.afterBind = true; exists != nil {
		p.traits |= HasInnerBind
	}
	if node := p.close(index); fallible {
		node.Traits, g.fencedElement, g.holdsData = Fallible, true, false
		if exists != nil {
			// EXISTS can take its variables from any part of the query, which no one fence covers.
			exists.Traits |= Unfenceable
		}
	}
}

// popTested takes variables off the stack, and counts those that are not in scope.
func (p *parser) popTested(first, floor int) {
	for _, name := range p.tested[first:] {
		if !p.inScope(name, floor) {
			p.strays++
		}
	}
	p.tested = p.tested[:first]
}

// closeConditions returns the traits that a group has from its expressions. tested and strays are as it found them.
func (p *parser) closeConditions(g *groupState, tested, strays int) (traits Traits) {
	if g.fallibleFilter {
		traits = Inner
	}
	if g.fallibleFilter && g.holdsData {
		traits |= Fallible
	}
	// Under EXISTS an expression at any depth sees the outer solution, which a sub-select would hide from it.
	if p.inExists > 0 && p.strays > strays && (g.fallibleFilter || g.fencedElement) {
		traits |= Unfenceable
	}
	if p.popTested(tested, g.floor); p.inExists > 0 && p.strays > strays {
		traits |= LooksOut
	}
	return traits
}
