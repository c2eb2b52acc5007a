package sparql

import (
	"strings"

	"sparqlgate/rewrite/internal/tree"
)

type prefix struct {
	iri string
	// hidden is true if the store has not been told this meaning, so that names must be spelled out.
	hidden bool
}

func (p *parser) prologue() {
	for p.declaration() {
	}
}

// declaration pushes a declaration if one starts here.
func (p *parser) declaration() bool {
	switch {
	case p.isWord("BASE"):
		p.push(p.baseDeclaration())
	case p.isWord("PREFIX"):
		p.push(p.prefixDeclaration())
	case p.isWord("VERSION"):
		p.push(p.versionDeclaration())
	default:
		return false
	}
	return true
}

func (p *parser) baseDeclaration() *tree.Node {
	start := p.here()
	p.take()
	base := p.declaredIRI()
	if schemeEnd(base) == 0 {
		p.fail("BASE needs an absolute IRI")
	}
	iri := p.absoluteIRI()
	p.base = base
	return p.node(start, tree.Base, "", iri)
}

// prefixDeclaration returns a prefix's first declaration, if it comes before the first operation.
// Stores disagree about the others, so those stay with us.
func (p *parser) prefixDeclaration() *tree.Node {
	keyword := p.tok
	p.advance()
	name := p.tok
	key, local, _ := strings.Cut(name.text, ":")
	if name.kind != prefixedName || local != "" {
		p.expected("a prefix that ends in a colon")
	}
	p.advance()
	iri := p.declaredIRI()
	_, repeated := p.prefixes[key]
	switch {
	case p.stream != nil:
		p.keepPrefix(key, iri)
	case repeated || p.sealed:
		p.remember()
		p.prefixes[key] = prefix{iri: iri, hidden: true}
		p.charge(len(iri))
		p.advance()
		return nil
	default:
		p.prefixes[key] = prefix{iri: iri}
	}
	p.tok.gap = keyword.gap
	start := p.here()
	p.takeAs(keyword.text, " ", name.text, " <", iri, ">")
	return p.node(start, tree.Prefix, name.text, p.implied(tree.IRI, iri))
}

func (p *parser) versionDeclaration() *tree.Node {
	start := p.here()
	p.take()
	if p.tok.kind != quoted || quoteWidth(p.tok.text) != 1 {
		p.expected("a version in single or double quotes")
	}
	return p.node(start, tree.Version, "", p.leaf(tree.Literal, p.spelledString()))
}

func (p *parser) declaredIRI() string {
	if p.tok.kind != iriRef {
		p.expected("an IRI in angle brackets")
	}
	iri, _ := p.expand()
	return iri
}

func (p *parser) atIRI() bool { return p.tok.kind == iriRef || p.tok.kind == prefixedName }

// expand returns the current token's IRI in two parts, which spares joining them.
func (p *parser) expand() (head, tail string) {
	if p.tok.kind == prefixedName {
		declared, local := p.lookUp()
		if p.base != "" && schemeEnd(declared.iri) == 0 {
			// The store would resolve the name against a base that its declaration did not have.
			p.fail("this prefix was declared as a relative IRI before BASE; put BASE first")
		}
		return declared.iri, strings.ReplaceAll(local, `\`, "")
	}
	ref := p.tok.text[1 : len(p.tok.text)-1]
	if !p.tok.plain {
		ref = decode(ref)
	}
	if p.base == "" || schemeEnd(ref) > 0 {
		return ref, ""
	}
	resolved := resolve(p.base, ref)
	p.charge(max(len(p.base)-len(resolved), 0))
	return resolved, ""
}

func (p *parser) lookUp() (declared prefix, local string) {
	key, local, _ := strings.Cut(p.tok.text, ":")
	declared, found := p.prefixes[key]
	if found {
		return declared, local
	}
	iri, found := p.options.Prefixes[key]
	if !found {
		p.fail("the prefix %.40q is not declared; add a PREFIX line", key+":")
	}
	return prefix{iri: iri, hidden: true}, local
}

// iri takes an IRI. It is written in the client's spelling if the store will read that as we do.
func (p *parser) iri() *tree.Node {
	if p.spellsOut || !p.writing || !p.atIRI() {
		return p.absoluteIRI()
	}
	if p.tok.kind == prefixedName {
		if declared, _ := p.lookUp(); declared.hidden || !p.tok.plain {
			return p.absoluteIRI()
		}
	}
	if p.opaque {
		p.take()
		return nil
	}
	return p.leaf(tree.IRI, p.joined(p.expand()))
}

// absoluteIRI takes an IRI and spells it out.
func (p *parser) absoluteIRI() *tree.Node {
	if !p.atIRI() {
		p.expected("an IRI")
	}
	head, tail := p.expand()
	start, iri := p.here(), ""
	if !p.opaque {
		iri = p.joined(head, tail)
	}
	p.takeAs("<", head, tail, ">")
	return p.node(start, tree.IRI, iri)
}

// joined returns the text of the current token's IRI for the tree, and charges what that adds.
func (p *parser) joined(head, tail string) string {
	p.charge(max(len(head)+len(tail)-len(p.tok.text), 0))
	return head + tail
}
