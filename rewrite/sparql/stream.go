package sparql

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"sparqlgate/rewrite/internal/tree"
)

const (
	chunkSize = 64 << 10
	// lookahead is more than the lexer needs after a token to know that it has ended.
	lookahead = 4 << 10
)

// stream feeds the lexer a window of a document, and drains what has been written, so that memory stays bounded.
type stream struct {
	src   io.Reader
	dst   io.Writer
	ended bool
	// verbatim passes on the bytes that have been understood, in place of what the parser writes.
	verbatim    bool
	buffer      []byte
	prefixBytes int
	// dropped counts the bytes before the window.
	dropped int
	// emit gets the triples, unless the parser is opaque.
	emit func([]*tree.Node)
}

// offset returns where the current token starts in the whole text.
func (p *parser) offset() int {
	if p.stream != nil {
		return p.stream.dropped + p.tok.start
	}
	return p.tok.start
}

func (p *parser) scanStream() {
	p.scanWhole()
	tok := &p.tok
	// Some stores read a comment on past a lone CR, and would see other tokens than we do.
	if p.stream.verbatim && strings.Contains(tok.gap, "\r") {
		for i := tok.start - len(tok.gap); i < tok.start; i++ {
			if p.src[i] == '\r' && p.at(i+1) != '\n' {
				p.stream.buffer[i] = '\n'
			}
		}
	}
}

// scanWhole widens the window until it holds the next token whole.
func (p *parser) scanWhole() {
	for !p.stream.ended {
		start := p.pos
		err := p.tryScan()
		// No document has a lone <, so that is an IRI which runs past the window, or a fault.
		if err == nil && len(p.src)-p.pos > lookahead && p.tok.kind != '<' {
			return
		}
		if len(p.src)-start > p.options.MaxGrowth {
			if err == nil || p.pos == len(p.src) {
				err = ErrTooLarge
			}
			panic(abort{err})
		}
		p.refill(start)
	}
	p.scan(&p.tok)
}

// tryScan can fail merely because the window ends inside a token.
func (p *parser) tryScan() (err error) {
	defer catch(&err)
	p.scan(&p.tok)
	return nil
}

// refill lets go of the text before offset, and reads at least as much again as is left.
func (p *parser) refill(offset int) {
	p.flush(offset)
	kept := p.src[offset:]
	s := p.stream
	s.dropped += offset
	s.buffer = append(append(s.buffer[:0], kept...), make([]byte, max(chunkSize, len(kept)))...)
	filled := len(kept)
	for filled < len(s.buffer) && !s.ended {
		count, err := s.src.Read(s.buffer[filled:])
		if s.ended = errors.Is(err, io.EOF); err != nil && !s.ended {
			panic(abort{err})
		}
		filled += count
	}
	if p.src == "" && bytes.HasPrefix(s.buffer, []byte(byteOrderMark)) {
		// Some stores refuse the mark. Spaces keep the document's length.
		copy(s.buffer, "   ")
	}
	p.limit += dataExpansion * (filled - len(kept))
	p.lexer = lexer{src: string(s.buffer[:filled]), passed: p.passed.after(p.src[:offset])}
	p.out.source = p.src
}

// flush passes on all that has been taken, which ends at offset in the window.
func (p *parser) flush(offset int) {
	if offset == 0 {
		return
	}
	p.limit = min(p.limit-p.out.len(), 2*p.options.MaxGrowth)
	if !p.writing {
		return
	}
	var err error
	if p.stream.verbatim {
		_, err = p.stream.dst.Write(p.stream.buffer[:offset])
	} else {
		_, err = io.WriteString(p.stream.dst, p.out.text())
	}
	if err != nil {
		panic(abort{err})
	}
	p.out = transcript{size: chunkSize + chunkSize/4}
}

// keepPrefix copies a declaration out of the window, and bounds what all of them take.
func (p *parser) keepPrefix(key, iri string) {
	if p.prefixes[key].iri == iri && iri != "" {
		return
	}
	const entrySize = 64
	if p.stream.prefixBytes += entrySize + len(key) + len(iri); p.stream.prefixBytes > p.options.MaxGrowth {
		panic(abort{ErrTooLarge})
	}
	p.prefixes[strings.Clone(key)] = prefix{iri: strings.Clone(iri)}
}
