package sparql

import (
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

const (
	rdfType  = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
	rdfFirst = "http://www.w3.org/1999/02/22-rdf-syntax-ns#first"
	rdfRest  = "http://www.w3.org/1999/02/22-rdf-syntax-ns#rest"
	rdfNil   = "http://www.w3.org/1999/02/22-rdf-syntax-ns#nil"
)

// place says which terms the triples being read may hold.
type place uint8

const (
	allowsVariables place = 1 << iota
	allowsBlanks
	allowsPaths
	isMatched // the store evaluates them, so they bind their variables

	inPattern      = allowsVariables | allowsBlanks | allowsPaths | isMatched
	inShortPattern = allowsVariables | allowsBlanks | isMatched // CONSTRUCT WHERE
	inDeleteWhere  = allowsVariables | isMatched
	inTemplate     = allowsVariables | allowsBlanks
	inDelete       = allowsVariables
	inInsertData   = allowsBlanks
	inDeleteData   = place(0)
)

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

func (p *parser) triplesInBraces(op tree.Op) *tree.Node {
	at := p.begin()
	p.enter('{', "{")
	if p.atTerm() {
		p.push(p.triplesRun())
	}
	p.leave('}', ". or }")
	return p.end(at, op, "")
}

// triplesRun reads triples as long as dots part them.
func (p *parser) triplesRun() *tree.Node {
	at := p.begin()
	for more := true; more; more = p.accept('.') && p.atTerm() {
		p.triples()
	}
	return p.end(at, tree.Triples, "")
}

// triples pushes the triples of one subject, and all that they imply.
func (p *parser) triples() {
	isReified, offset := p.tok.kind == openReified, p.offset()
	subject, standsAlone := p.graphNode()
	switch {
	case !standsAlone || p.atVerb():
		p.pushProperties(subject, p.offset()-offset)
	case isReified:
		p.emit(subject)
	}
}

// pushProperties puts a subject's own triples together, ahead of those that their objects imply.
// size is the length of the subject's text.
func (p *parser) pushProperties(subject *tree.Node, size int) {
	height := len(p.stack)
	own := p.properties(subject, size, p.stream == nil || subject != nil && subject.Op == tree.Reified)
	if p.stream == nil {
		p.stack = slices.Insert(p.stack, height, own...)
	} else if len(own) > 0 {
		p.emit(own...)
	}
}

// properties reads predicates and objects. It returns their triples if it is to hold them, and else emits each at once.
func (p *parser) properties(subject *tree.Node, size int, hold bool) (own []*tree.Node) {
	if hold {
		p.holding++
		defer func() { p.holding-- }()
	}
	for more := true; more; {
		offset := p.offset()
		verb := p.verb()
		repeated := size + p.offset() - offset
		for objects := true; objects; objects = p.accept(',') {
			switch triple := p.triple(subject, verb); {
			case triple == nil:
			case hold:
				p.charge(repeated)
				own = append(own, triple)
			default:
				p.emit(triple)
			}
		}
		for more = false; p.accept(';'); {
			more = p.atVerb()
		}
	}
	return own
}

// triple reads an object with its annotations.
func (p *parser) triple(subject, verb *tree.Node) *tree.Node {
	start := p.here()
	object, _ := p.graphNode()
	annotations := p.annotations(verb)
	if p.isWord("OPTION") && p.place == inPattern && p.speaks(tree.TextScores) {
		annotations = append(annotations, p.score(verb))
	}
	triple := p.node(start, tree.Triple, "", subject, verb, object)
	if triple != nil {
		triple.Kids = append(triple.Kids, annotations...)
	}
	return triple
}

// emit passes triples on: to the Triples being read, or to the reader of a document.
func (p *parser) emit(triples ...*tree.Node) {
	switch {
	case p.opaque:
	case p.stream != nil:
		p.stream.emit(triples)
	default:
		p.stack = append(p.stack, triples...)
	}
}

func (p *parser) verb() *tree.Node {
	if p.tok.kind == variable || p.place&allowsPaths == 0 {
		return p.simpleVerb()
	}
	return p.path()
}

func (p *parser) simpleVerb() *tree.Node {
	if p.tok.kind == variable {
		return p.variableTerm()
	}
	return p.predicate()
}

func (p *parser) predicate() *tree.Node {
	switch {
	case p.atTypeKeyword():
		p.notePredicate(rdfType)
		return p.leaf(tree.IRI, rdfType)
	case !p.atIRI():
		p.expected("a predicate")
	case p.place&isMatched != 0:
		return p.absoluteIRI()
	}
	p.notePredicateToken()
	return p.iri()
}

// graphNode reads a subject or an object, and reports whether it makes triples of its own.
func (p *parser) graphNode() (node *tree.Node, standsAlone bool) {
	switch p.tok.kind {
	case '[':
		node = p.newBlank()
		p.enter('[', "[")
		standsAlone = p.tok.kind != ']'
		if standsAlone {
			p.pushProperties(node, 0)
		}
		p.leave(']', "]")
		return node, standsAlone
	case '(':
		return p.collection()
	default:
		standsAlone = p.tok.kind == openReified
		return p.term(true), standsAlone
	}
}

func (p *parser) collection() (head *tree.Node, hasMembers bool) {
	p.enter('(', "(")
	hasMembers = p.tok.kind != ')'
	head = p.nextCell()
	for cell := head; p.tok.kind != ')'; {
		p.notePredicate(rdfFirst)
		p.notePredicate(rdfRest)
		member, _ := p.graphNode()
		next := p.nextCell()
		p.emit(p.node(p.out.len(), tree.Triple, "", cell, p.implied(tree.IRI, rdfFirst), member))
		p.emit(p.node(p.out.len(), tree.Triple, "", cell, p.implied(tree.IRI, rdfRest), next))
		cell = next
	}
	p.leave(')', ")")
	return head, hasMembers
}

func (p *parser) nextCell() *tree.Node {
	if p.tok.kind == ')' {
		return p.implied(tree.IRI, rdfNil)
	}
	return p.newBlank()
}

func (p *parser) annotations(verb *tree.Node) (annotations []*tree.Node) {
	for reified := false; p.tok.kind == '~' || p.tok.kind == openAnnotation; {
		if verb != nil && verb.Op != tree.IRI && verb.Op != tree.Variable {
			p.fail("a triple with a property path cannot be annotated")
		}
		var next *tree.Node
		p.quotes = true
		p.holding++
		if p.tok.kind == '~' {
			next, reified = p.reifier(), true
		} else {
			next, reified = p.annotationBlock(reified), false
		}
		p.holding--
		if next != nil {
			annotations = append(annotations, next)
		}
	}
	return annotations
}

func (p *parser) annotationBlock(reified bool) *tree.Node {
	if !reified {
		p.needBlanks()
	}
	start := p.here()
	p.enter(openAnnotation, "{|")
	triples := p.properties(p.implied(tree.Annotated, ""), 0, true)
	p.leave(closeAnnotation, "|}")
	return p.node(start, tree.Annotation, "", triples...)
}
