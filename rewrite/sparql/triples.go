package sparql

// place says which terms the triples being read may hold.
type place uint8

const (
	allowsVariables place = 1 << iota
	allowsBlanks
	allowsPaths
	isMatched // the store evaluates them, so a predicate can be magic

	inPattern      = allowsVariables | allowsBlanks | allowsPaths | isMatched
	inShortPattern = allowsVariables | allowsBlanks | isMatched // CONSTRUCT WHERE
	inDeleteWhere  = allowsVariables | isMatched
	inTemplate     = allowsVariables | allowsBlanks
	inDelete       = allowsVariables
	inInsertData   = allowsBlanks
	inDeleteData   = place(0)
)

func (p *parser) atTerm() bool {
	switch p.tok.kind {
	case variable, iriRef, prefixedName, blankLabel, quoted, number, '[', '(', openReified, openTripleTerm:
		return true
	default:
		return p.atBoolean()
	}
}

func (p *parser) atBoolean() bool { return p.isWord("true") || p.isWord("false") }

func (p *parser) atVerb() bool {
	switch p.tok.kind {
	case variable, iriRef, prefixedName:
		return true
	case '^', '!', '(':
		return p.place&allowsPaths != 0
	default:
		return p.atTypeKeyword()
	}
}

// atTypeKeyword finds "a", the one keyword whose letter case matters.
func (p *parser) atTypeKeyword() bool { return p.tok.kind == word && p.tok.text == "a" }

// triplesInBraces reports whether there were any.
func (p *parser) triplesInBraces() (found bool) {
	p.enter('{', "{")
	found = p.atTerm()
	p.triplesRun()
	p.leave('}', ". or }")
	return found
}

// triplesRun reads triples as long as dots part them.
func (p *parser) triplesRun() {
	for p.atTerm() {
		p.triples()
		if !p.accept('.') {
			return
		}
	}
}

// triples reads one subject with its properties, and reports whether they can match only a triple of the graph.
func (p *parser) triples() (anchored bool) {
	if p.place&isMatched != 0 {
		p.traits |= HasTriples
	}
	if standsAlone := p.graphNode(); standsAlone && !p.atVerb() {
		return false
	}
	return p.properties()
}

func (p *parser) properties() (anchored bool) {
	for more := true; more; {
		shape := p.verb()
		anchored = anchored || shape&mayBeEmpty == 0
		for objects := true; objects; objects = p.accept(',') {
			p.graphNode()
			p.annotations(shape)
		}
		for more = false; p.accept(';'); {
			more = p.atVerb()
		}
	}
	return anchored
}

func (p *parser) verb() pathShape {
	if p.tok.kind == variable || p.place&allowsPaths == 0 {
		p.simpleVerb()
		return 0
	}
	shape := p.path()
	if shape != 0 {
		p.traits |= HasPath
	}
	return shape
}

func (p *parser) simpleVerb() {
	if p.tok.kind == variable {
		p.variableTerm()
	} else {
		p.predicate()
	}
}

func (p *parser) predicate() {
	switch {
	case p.atTypeKeyword():
		p.take()
	case !p.atIRI():
		p.expected("a predicate")
	case p.place&isMatched != 0:
		p.mark(Predicate, p.absoluteIRI())
	default:
		p.iri()
	}
}

// graphNode reads a subject or an object, and reports whether it makes triples of its own.
func (p *parser) graphNode() (standsAlone bool) {
	switch p.tok.kind {
	case '[':
		p.needBlanks()
		p.enter('[', "[")
		if standsAlone = p.tok.kind != ']'; standsAlone {
			p.properties()
		}
		p.leave(']', "]")
	case '(':
		p.enter('(', "(")
		for ; p.tok.kind != ')'; standsAlone = true {
			p.needBlanks()
			p.graphNode()
		}
		p.leave(')', ")")
	default:
		standsAlone = p.tok.kind == openReified
		p.term(true)
	}
	return standsAlone
}

// term reads a node that is not a list and has no properties of its own.
func (p *parser) term(mayReify bool) {
	switch {
	case p.tok.kind == variable:
		p.variableTerm()
	case p.tok.kind == blankLabel:
		p.labelledBlank()
	case p.tok.kind == '[':
		p.needBlanks()
		p.take()
		p.expect(']', "]")
	case p.tok.kind == openTripleTerm:
		p.enter(openTripleTerm, "<<(")
		p.innerTriple(false)
		p.leave(closeTripleTerm, ")>>")
	case p.tok.kind == openReified && mayReify:
		p.enter(openReified, "<<")
		p.innerTriple(true)
		if p.tok.kind == '~' {
			p.reifier()
		} else {
			p.needBlanks()
		}
		p.leave(closeReified, ">>")
	default:
		p.constant()
	}
}

func (p *parser) innerTriple(mayReify bool) {
	p.term(mayReify)
	p.simpleVerb()
	p.term(mayReify)
}

func (p *parser) annotations(verb pathShape) {
	for reified := false; p.tok.kind == '~' || p.tok.kind == openAnnotation; {
		if verb != 0 {
			p.fail("a triple with a property path cannot be annotated")
		}
		if p.tok.kind == '~' {
			p.reifier()
			reified = true
			continue
		}
		if !reified {
			p.needBlanks()
		}
		p.enter(openAnnotation, "{|")
		p.properties()
		p.leave(closeAnnotation, "|}")
		reified = false
	}
}

func (p *parser) reifier() {
	p.take()
	switch p.tok.kind {
	case variable, iriRef, prefixedName, blankLabel, '[':
		p.term(false)
	default:
		p.needBlanks()
	}
}

func (p *parser) variableTerm() {
	switch {
	case p.place&allowsVariables == 0:
		p.fail("data cannot hold a variable")
	case p.place&isMatched != 0:
		p.bindVariable()
	default:
		p.take()
	}
}

func (p *parser) labelledBlank() {
	p.needBlanks()
	if p.place == inTemplate || p.stream != nil {
		p.take()
		return
	}
	p.claimLabel()
	if span := p.takeAs(p.tok.text); p.place == inPattern {
		p.mark(BlankLabel, span)
	}
}

func (p *parser) needBlanks() {
	if p.place&allowsBlanks == 0 {
		p.fail("DELETE cannot hold a blank node, and this would be one")
	}
}

// constant reads an IRI or a literal.
func (p *parser) constant() {
	switch {
	case p.atIRI():
		p.iri()
	case p.accept(quoted):
		if !p.accept(languageTag) && p.accept(datatypeMark) {
			p.iri()
		}
	case p.tok.kind == number, p.atBoolean():
		p.take()
	default:
		p.expected("a term")
	}
}

// value reads a term of VALUES or of an expression, where no blank node may stand.
func (p *parser) value(mayVary bool) {
	switch {
	case p.tok.kind == variable && mayVary:
		p.expressionVariable()
	case p.tok.kind == openTripleTerm:
		p.enter(openTripleTerm, "<<(")
		p.resource(mayVary)
		if p.atTypeKeyword() {
			p.take()
		} else {
			p.resource(mayVary)
		}
		p.value(mayVary)
		p.leave(closeTripleTerm, ")>>")
	default:
		p.constant()
	}
}

func (p *parser) resource(mayVary bool) {
	if p.tok.kind == variable && mayVary {
		p.expressionVariable()
	} else {
		p.iri()
	}
}
