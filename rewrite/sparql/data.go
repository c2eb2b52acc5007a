package sparql

import (
	"maps"
	"slices"
	"strings"

	"sparqlgate/rewrite/internal/tree"
)

// dataExpansion is how many bytes a DATA block or a document may write for each that it reads, before MaxGrowth is drawn on.
const dataExpansion = 8

// data checks the triples of INSERT DATA or DELETE DATA, and keeps them as text. It builds no node for a triple,
// and copies nothing until a token has to be respelled. Only the predicates are listed, since a decision can rest on them.
func (p *parser) data() *tree.Node {
	start, first, outer, expansion := p.here(), p.tok.start, p.writer, 0
	if p.options.SpellOutData {
		expansion = dataExpansion
	}
	if !outer.writing {
		p.writer = writer{writing: true, spellsOut: p.options.SpellOutData, limit: outer.limit + expansion*(len(p.src)-first)}
		p.out = transcript{source: p.src, from: first, to: first}
	}
	p.opaque, p.quotes, p.predicates, p.predicateTokens = true, false, map[string]bool{}, map[string]bool{}
	p.triplesRun()
	facts := tree.IRIs(slices.Sorted(maps.Keys(p.predicates)))
	if p.quotes {
		facts = append(facts, tree.Named(tree.Keyword, "<<"))
	}
	p.opaque, p.predicates, p.predicateTokens = false, nil, nil

	text := ""
	if !outer.writing {
		text = strings.TrimRight(p.out.text(), ". \t\n")
		p.writer = outer
		p.charge(max(len(text)-expansion*(p.tok.start-first), 0))
	}
	return p.node(start, tree.Data, text, facts...)
}

// notePredicateToken lists the current token's IRI if a DATA block is being read.
func (p *parser) notePredicateToken() {
	if p.predicates == nil || p.predicateTokens[p.tok.text] {
		return
	}
	p.remember()
	p.predicateTokens[p.tok.text] = true
	head, tail := p.expand()
	p.predicates[head+tail] = true
}

func (p *parser) notePredicate(iri string) {
	if p.predicates != nil {
		p.predicates[iri] = true
	}
}
