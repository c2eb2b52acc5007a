package sparql

import "strings"

// writer writes the text again from its tokens, where text is wanted rather than a tree: for a DATA block or a document.
type writer struct {
	// writing is false where tokens are only passed.
	writing bool
	// spellsOut is true if every IRI is written in full, so that the text needs no declarations.
	spellsOut bool
	out       transcript
	// limit caps the length of out.
	limit    int
	previous tokenKind
}

// charge counts work that wrote nothing against the limit on growth.
func (p *parser) charge(bytes int) {
	p.limit -= bytes
	if p.out.len() > p.limit {
		panic(abort{ErrTooLarge})
	}
}

// take writes the current token and moves on.
func (p *parser) take() {
	switch {
	case !p.writing:
		p.advance()
	case p.tok.kind == iriRef && !p.tok.plain:
		p.takeAs(decode(p.tok.text))
	case p.tok.kind == quoted && !p.tok.plain:
		p.takeAs(respell(p.tok.text))
	default:
		if p.here()+len(p.tok.text) > p.limit {
			panic(abort{ErrTooLarge})
		}
		p.out.keep(p.tok.start, p.tok.start+len(p.tok.text))
		p.previous = p.tok.kind
		p.advance()
	}
}

// takeAs writes other text for the current token and moves on.
func (p *parser) takeAs(parts ...string) {
	if !p.writing {
		p.advance()
		return
	}
	p.here()
	for _, part := range parts {
		if p.out.len()+len(part) > p.limit {
			panic(abort{ErrTooLarge})
		}
		p.out.write(part)
	}
	p.out.keep(p.pos, p.pos) // what follows is likely to be spelled as in the source
	p.previous = p.tok.kind
	p.advance()
}

// here writes the gap before the current token, once, and returns where the token will start.
// Lines and their indentation are kept, so that people can still read the text. Tokens that touched are parted unless
// no lexer could join them.
func (p *parser) here() int {
	if !p.writing {
		return 0
	}
	gap := p.tok.gap
	switch {
	case p.previous == 0, p.previous == datatypeMark:
	case p.previous == quoted && (p.tok.kind == languageTag || p.tok.kind == datatypeMark):
	case gap == "":
		if !mayTouch(p.previous, p.tok.kind) {
			p.out.space()
		}
	case gap == " ":
		p.out.space()
	default:
		if lineEnd := max(strings.LastIndexByte(gap, '\n'), strings.LastIndexByte(gap, '\r')); lineEnd >= 0 {
			p.out.write("\n")
			p.out.write(gap[lineEnd+1:])
		} else {
			p.out.space()
		}
	}
	p.previous = 0
	return p.out.len()
}

func mayTouch(left, right tokenKind) bool {
	switch left {
	case '<', comparison, openReified:
		return false
	case '(', '[', '{', '^', '!', '/', '|':
		return true
	default:
		return strings.IndexByte("()]},;/|*+?", byte(right)) >= 0
	}
}
