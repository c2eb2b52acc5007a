package sparql

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"

	"sparqlgate/rewrite/internal/tree"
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

// term reads a node that is not a list and has no properties of its own.
func (p *parser) term(mayReify bool) *tree.Node {
	switch {
	case p.tok.kind == variable:
		return p.variableTerm()
	case p.tok.kind == blankLabel:
		return p.labelledBlank()
	case p.tok.kind == '[':
		blank := p.newBlank()
		p.take()
		p.expect(']', "]")
		return blank
	case p.tok.kind == openTripleTerm:
		at := p.begin()
		p.enter(openTripleTerm, "<<(")
		p.innerTriple(false)
		p.leave(closeTripleTerm, ")>>")
		return p.end(at, tree.TripleTerm, "")
	case p.tok.kind == openReified && mayReify:
		at := p.begin()
		p.enter(openReified, "<<")
		p.innerTriple(true)
		if p.tok.kind == '~' {
			p.push(p.reifier())
		} else {
			p.needBlanks()
		}
		p.leave(closeReified, ">>")
		return p.end(at, tree.Reified, "")
	default:
		return p.constant()
	}
}

// innerTriple pushes three terms.
func (p *parser) innerTriple(mayReify bool) {
	p.quotes = true
	p.push(p.term(mayReify))
	p.push(p.simpleVerb())
	p.push(p.term(mayReify))
}

func (p *parser) reifier() *tree.Node {
	at := p.begin()
	p.take()
	switch p.tok.kind {
	case variable, iriRef, prefixedName, blankLabel, '[':
		p.push(p.term(false))
	default:
		p.needBlanks()
	}
	return p.end(at, tree.Reifier, "")
}

func (p *parser) variableTerm() *tree.Node {
	if p.place&allowsVariables == 0 {
		p.fail("data cannot hold a variable")
	}
	if p.place&isMatched != 0 {
		return p.bindVariable()
	}
	return p.variable()
}

func (p *parser) labelledBlank() *tree.Node {
	p.needBlanks()
	label := p.tok.text[len("_:"):]
	if p.stream == nil && p.place != inTemplate {
		p.claimLabel()
	}
	return p.leaf(tree.Blank, label)
}

const madeLabels = "g_"

// newBlank returns a blank node with a label that the text does not use.
func (p *parser) newBlank() *tree.Node {
	p.needBlanks()
	if p.opaque {
		return nil
	}
	if p.labelStem == "" {
		p.labelStem = madeLabels
		if p.stream != nil {
			// A document cannot be searched ahead, and Stardog keeps labels from one document to the next.
			p.labelStem = rand.Text() + "_"
		} else if strings.Contains(p.src, "_:"+madeLabels) {
			p.labelStem = fmt.Sprintf("g%.12x_", sha256.Sum256([]byte(p.src)))
		}
	}
	p.labels++
	return p.implied(tree.Blank, p.labelStem+strconv.Itoa(p.labels))
}

func (p *parser) needBlanks() {
	if p.place&allowsBlanks == 0 {
		p.fail("DELETE cannot hold a blank node, and this would be one")
	}
}

// constant reads an IRI or a literal.
func (p *parser) constant() *tree.Node {
	switch {
	case p.atIRI():
		return p.iri()
	case p.tok.kind == quoted:
		return p.stringLiteral()
	case p.tok.kind != number && !p.atBoolean():
		p.expected("a term")
	}
	return p.leaf(tree.Literal, p.tok.text)
}

func (p *parser) stringLiteral() *tree.Node {
	start, text := p.here(), ""
	if !p.opaque {
		text = p.spelledString()
	}
	p.take()
	if tag := p.tok.text; p.accept(languageTag) && !p.opaque {
		text += tag
	} else if tag == "^^" && p.accept(datatypeMark) {
		if datatype := p.iri(); datatype != nil {
			text += "^^<" + datatype.Text + ">"
		}
	}
	return p.node(start, tree.Literal, text)
}

func (p *parser) spelledString() string {
	if p.tok.plain {
		return p.tok.text
	}
	return respell(p.tok.text)
}

// value reads a term of VALUES or of an expression, where no blank node may stand.
func (p *parser) value(mayVary bool) *tree.Node {
	switch {
	case p.tok.kind == variable && mayVary:
		return p.expressionVariable()
	case p.tok.kind != openTripleTerm:
		return p.constant()
	}
	at := p.begin()
	p.enter(openTripleTerm, "<<(")
	p.push(p.resource(mayVary))
	if p.atTypeKeyword() {
		p.push(p.leaf(tree.IRI, rdfType))
	} else {
		p.push(p.resource(mayVary))
	}
	p.push(p.value(mayVary))
	p.leave(closeTripleTerm, ")>>")
	return p.end(at, tree.TripleTerm, "")
}

func (p *parser) resource(mayVary bool) *tree.Node {
	if p.tok.kind == variable && mayVary {
		return p.expressionVariable()
	}
	return p.iri()
}
