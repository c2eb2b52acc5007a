package sparql

import (
	"strings"
	"sync"
)

// Options bound what one text may cost, and supply what it leaves out.
type Options struct {
	// Prefixes stand in for declarations that a request lacks. The keys have no colon.
	Prefixes map[string]string
	// MaxNesting caps brackets within brackets.
	MaxNesting int
	// MaxGrowth caps how many bytes longer than the original the written text may be.
	MaxGrowth int
}

// parser reads one token ahead. Taking a token writes it, so out.len() is always the end of what has been understood.
type parser struct {
	lexer
	options Options
	tok     token
	stream  *stream

	out      transcript
	limit    int
	previous tokenKind

	base     string
	baseSpan Span
	prefixes map[string]prefix

	nodes Nodes
	depth int
	// records is how many more nodes, variables and labels may be kept.
	records int
	traits  Traits
	place   place
	// fallibles counts the fallible operations so far, and inExists the EXISTS around the current token.
	fallibles, inExists int
	scopes
	subqueries
	optionals
}

var parsers = sync.Pool{New: func() any { return &parser{prefixes: map[string]prefix{}, scopes: newScopes()} }}

// release keeps the scratch space of an ordinary request for the next one.
func (p *parser) release() {
	if len(p.src) > 16<<10 || p.stream != nil {
		return
	}
	clear(p.prefixes)
	*p = parser{prefixes: p.prefixes, scopes: p.emptied()}
	parsers.Put(p)
}

const byteOrderMark = "\uFEFF"

// Parse reads a query or an update. The error is a *SyntaxError, ErrTooDeep or ErrTooLarge.
func Parse(text string, options Options) (request Request, err error) {
	p := parsers.Get().(*parser)
	defer p.release()
	defer catch(&err)
	p.src, p.options, p.limit = strings.TrimPrefix(text, byteOrderMark), options, len(text)+options.MaxGrowth
	p.out = transcript{source: p.src, size: len(text) + len(text)/16 + 256}
	p.nodes, p.records = make(Nodes, 0, 16), (len(text)+options.MaxGrowth)/bytesPerRecord

	p.advance()
	p.prologue()
	if !p.query() {
		p.update()
	}
	if p.tok.kind != endOfText {
		p.expected("the end of the request")
	}
	p.markDeepOptionals()
	return Request{Text: p.out.text(), Operations: p.nodes}, nil
}

// advance moves to the next token without writing this one.
func (p *parser) advance() {
	if p.stream != nil {
		p.scanStream()
	} else {
		p.scan(&p.tok)
	}
}

// shorten gives the end of the current token back to the lexer.
func (p *parser) shorten(kind tokenKind, length int) {
	p.tok.kind, p.tok.text, p.pos = kind, p.tok.text[:length], p.tok.start+length
}

func (p *parser) isWord(keyword string) bool {
	return p.tok.kind == word && len(p.tok.text) == len(keyword) && hasPrefixFold(p.tok.text, keyword)
}

func (p *parser) accept(kind tokenKind) bool {
	if p.tok.kind != kind {
		return false
	}
	p.take()
	return true
}

func (p *parser) acceptWord(keyword string) bool { return p.isWord(keyword) && p.accept(word) }

func (p *parser) expect(kind tokenKind, what string) {
	if !p.accept(kind) {
		p.expected(what)
	}
}

func (p *parser) expectWord(keyword string) {
	if !p.acceptWord(keyword) {
		p.expected(keyword)
	}
}

// enter takes an opening bracket. Every cycle of the grammar passes one, so this bounds the stack.
func (p *parser) enter(kind tokenKind, what string) {
	if p.depth++; p.depth > p.options.MaxNesting {
		panic(abort{ErrTooDeep})
	}
	p.expect(kind, what)
}

func (p *parser) leave(kind tokenKind, what string) {
	p.depth--
	p.expect(kind, what)
}

// bytesPerRecord ties what the parser keeps to the size of the text, so that "{}{}{}..." cannot fill the memory.
const bytesPerRecord = 32

func (p *parser) remember() {
	if p.records--; p.records < 0 {
		panic(abort{ErrTooLarge})
	}
}

// open starts a node at the current token, and returns its index.
func (p *parser) open(kind Kind) int { return p.openAt(kind, p.here()) }

func (p *parser) openAt(kind Kind, start int) int {
	p.remember()
	p.nodes = append(p.nodes, Node{Kind: kind, Span: Span{Start: start}})
	return len(p.nodes) - 1
}

// close ends a node after the last token taken. The result is good until the next node opens.
func (p *parser) close(index int) *Node {
	node := &p.nodes[index]
	node.End, node.descendants = p.out.len(), int32(len(p.nodes)-index-1)
	return node
}

// mark adds a node that is only a name.
func (p *parser) mark(kind Kind, name Span) {
	p.remember()
	p.nodes = append(p.nodes, Node{Kind: kind, Span: name, Name: name})
}
