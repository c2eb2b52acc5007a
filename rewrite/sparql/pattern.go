package sparql

// group reads a pattern in braces, and returns the index of its node.
func (p *parser) group() int {
	outerPlace, outerRules := p.place, p.expression
	p.place, p.expression = inPattern, expressionRules{}
	index, traits := p.open(Group), Traits(0)
	p.enter('{', "{")
	if p.isWord("SELECT") {
		p.traits |= HasSubSelect
		p.memories++
		if computes := p.selectQuery(false); computes {
			traits = Fallible
			p.traits |= Fallible
		}
	} else {
		traits = p.groupElements()
	}
	p.leave('}', "}")
	if traits&Anchored == 0 {
		p.traits |= HasLooseGroup
	}
	if p.inExists > 0 {
		traits |= Correlated
	}
	p.close(index).Traits = traits
	p.place, p.expression = outerPlace, outerRules
	return index
}

func (p *parser) anchoredGroup() bool {
	index := p.group()
	return p.nodes[index].Traits&Anchored != 0
}

// correlate marks a group whose filters are meant to see the variables around it.
func (p *parser) correlate(group int) {
	p.nodes[group].Traits = p.nodes[group].Traits&^Inner | Correlated
}

// groupState is what the elements of a group have shown so far.
type groupState struct {
	floor    int
	anchored bool
	// tooLate is true after OPTIONAL or MINUS. They work on what stands before them, so a later triple cannot anchor.
	tooLate bool
	// holdsData is true if something has been matched since the last fallible BIND or MINUS.
	holdsData                     bool
	fallibleFilter, fencedElement bool
	// afterBind is true after any BIND.
	afterBind bool
}

func (g *groupState) matched(anchored bool) {
	g.anchored, g.holdsData = g.anchored || anchored && !g.tooLate, true
}

func (p *parser) groupElements() (traits Traits) {
	g, tested, strays := groupState{floor: len(p.bound)}, len(p.tested), p.strays
	p.newBlock()
	for mayStartTriples := true; p.tok.kind != '}'; {
		if g.afterBind && !p.isWord("FILTER") && !p.isWord("BIND") {
			p.traits |= HasInnerBind
		}
		switch {
		case p.atTerm() && mayStartTriples:
			g.matched(p.triples())
			mayStartTriples = p.accept('.')
			continue
		case p.atTerm():
			p.expected(". or }")
		case p.isWord("FILTER"):
			p.filter(&g)
		default:
			p.element(&g)
			p.newBlock()
		}
		p.accept('.')
		mayStartTriples = true
	}
	if g.anchored {
		traits |= Anchored
	}
	return traits | p.closeConditions(&g, tested, strays)
}

// element reads a part of a group that ends a basic graph pattern.
func (p *parser) element(g *groupState) {
	switch {
	case p.tok.kind == '{':
		anchored := p.anchoredGroup()
		for p.acceptWord("UNION") {
			anchored = p.anchoredGroup() && anchored
		}
		g.matched(anchored)
	case p.isWord("GRAPH"):
		p.elsewhere(Graph)
		g.matched(false)
	case p.isWord("SERVICE"):
		p.elsewhere(Service)
	case p.acceptWord("OPTIONAL"):
		p.optional()
		g.tooLate, g.holdsData = true, true
	case p.isWord("MINUS"):
		p.minus(g)
		g.tooLate = true
	case p.acceptWord("VALUES"):
		p.dataBlock()
	case p.isWord("BIND"):
		p.bindElement(g)
	default:
		p.expected("a triple pattern, a keyword such as FILTER or GRAPH, or }")
	}
}

// elsewhere reads a pattern that is matched against other data than the one around it.
func (p *parser) elsewhere(kind Kind) {
	index, outerTraits, offset := p.open(kind), p.traits, p.tok.start
	p.take()
	if kind == Service {
		p.acceptWord("SILENT")
	}
	written := p.tok
	name := p.variableOrIRI(kind == Graph)
	p.traits = 0
	start := p.here()
	if p.anchoredGroup() {
		p.traits |= Anchored
	} else if written.kind == variable {
		p.memories++ // it may become a sub-select that lists the graphs
	}
	if p.inSubqueries > 0 && written.kind == variable && p.reachesOut(p.extent(written.text[1:]), offset) {
		p.traits |= Correlated
	}
	node := p.close(index)
	node.Name, node.Body, node.Traits = name, Span{start, node.End}, p.traits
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
