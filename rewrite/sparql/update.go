package sparql

func (p *parser) update() {
	for p.tok.kind != endOfText {
		p.operation()
		if !p.accept(';') {
			return
		}
		p.prologue()
	}
}

func (p *parser) operation() {
	index := p.open(Modify)
	kind := Modify
	switch {
	case p.isWord("WITH"):
		with := p.open(With)
		p.take()
		name := p.absoluteIRI()
		p.close(with).Name = name
		deletes := p.acceptWord("DELETE")
		if !deletes {
			p.expectWord("INSERT")
		}
		p.modify(deletes)
	case p.acceptWord("INSERT"):
		if p.acceptWord("DATA") {
			kind = Data
			p.newBlock()
			p.template(inInsertData)
		} else {
			p.modify(false)
		}
	case p.acceptWord("DELETE"):
		switch {
		case p.acceptWord("DATA"):
			kind = Data
			p.template(inDeleteData)
		case p.acceptWord("WHERE"):
			kind = DeleteWhere
			p.template(inDeleteWhere)
		default:
			p.modify(true)
		}
	default:
		kind = p.management()
	}
	p.nodes[index].Kind = kind
	p.closeOperation(index)
}

// modify starts after the first DELETE or INSERT.
func (p *parser) modify(deletes bool) {
	if deletes {
		p.template(inDelete)
	}
	if !deletes || p.acceptWord("INSERT") {
		p.template(inTemplate)
	}
	p.datasetClauses("USING")
	if !p.isWord("WHERE") {
		p.expected("WHERE")
	}
	p.whereClause()
}

func (p *parser) template(within place) {
	p.place = within
	index := p.open(Template)
	p.enter('{', "{")
	for more := true; more; {
		if p.atTerm() {
			bare := p.open(Quads)
			p.triplesRun()
			p.close(bare)
		}
		if more = p.isWord("GRAPH"); more {
			p.quads()
		}
	}
	p.leave('}', "., GRAPH or }")
	if node := p.close(index); within&allowsBlanks != 0 {
		node.Traits = Inserts
	}
}

// quads reads a GRAPH block of a template, with the dot that may follow it.
func (p *parser) quads() {
	index, outerTraits := p.open(Quads), p.traits
	p.take()
	if p.tok.kind == variable && p.place&allowsVariables == 0 {
		p.fail("data cannot hold a variable")
	}
	name := p.variableOrIRI(false)
	body, traits := Span{Start: p.here()}, Traits(0)
	if p.triplesInBraces() {
		traits = HasTriples | Anchored
	}
	body.End = p.out.len()
	p.accept('.')
	node := p.close(index)
	node.Name, node.Body, node.Traits = name, body, traits
	p.traits = outerTraits
}

func (p *parser) management() Kind {
	switch {
	case p.managementVerb("LOAD"):
		p.mark(Source, p.absoluteIRI())
		target := p.openAt(Target, p.out.len())
		var name Span
		if p.acceptWord("INTO") {
			p.expectWord("GRAPH")
			name = p.absoluteIRI()
		}
		p.close(target).Name = name
		return Load
	case p.managementVerb("CLEAR"), p.managementVerb("DROP"):
		if p.isWord("NAMED") || p.isWord("ALL") {
			p.mark(ManyGraphs, p.takeAs(p.tok.text))
		} else {
			p.graphOrDefault(Target, true)
		}
		return Clear
	case p.managementVerb("CREATE"):
		if p.isWord("DEFAULT") {
			p.expected("GRAPH")
		}
		p.graphOrDefault(Target, true)
		return Create
	case p.managementVerb("ADD"), p.managementVerb("COPY"):
		p.sourceAndTarget()
		return Copy
	case p.managementVerb("MOVE"):
		p.sourceAndTarget()
		return Move
	}
	p.expected("a query or an update, such as SELECT or INSERT")
	return 0
}

func (p *parser) managementVerb(keyword string) bool {
	found := p.acceptWord(keyword)
	if found {
		p.acceptWord("SILENT")
	}
	return found
}

func (p *parser) sourceAndTarget() {
	p.graphOrDefault(Source, false)
	p.expectWord("TO")
	p.graphOrDefault(Target, false)
}

func (p *parser) graphOrDefault(kind Kind, needsKeyword bool) {
	index := p.open(kind)
	var name Span
	if !p.acceptWord("DEFAULT") {
		if !p.acceptWord("GRAPH") && needsKeyword {
			p.expected("GRAPH")
		}
		name = p.absoluteIRI()
	}
	p.close(index).Name = name
}
