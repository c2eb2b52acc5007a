package sparql

import (
	"strings"

	"sparqlgate/rewrite/internal/tree"
)

// Options bound what one text may cost, and supply what it leaves out.
type Options struct {
	// Prefixes stand in for declarations that a request lacks. The keys have no colon.
	Prefixes map[string]string
	// MaxNesting caps brackets within brackets.
	MaxNesting int
	// MaxGrowth caps how many bytes longer than the original the written text may be.
	MaxGrowth int
	// SpellOutData makes ParseTree write every IRI of a DATA block in full, so that the block needs no PREFIX.
	// That may make a block eight times as long before MaxGrowth is drawn on.
	SpellOutData bool
	// Dialect is for ParseTree alone. Its type is internal.
	Dialect tree.Dialect
}

// parser reads one token ahead.
type parser struct {
	lexer
	options Options
	tok     token
	stream  *stream
	writer
	builder
	scopes

	base     string
	prefixes map[string]prefix
	// sealed is true once an operation has begun. A later PREFIX is not passed on.
	sealed bool
	depth  int
	place  place
	// records is how many more nodes, variables and labels may be kept.
	records int
}

const byteOrderMark = "\uFEFF"

// ParseTree reads a query or an update. The error is a *SyntaxError, ErrTooDeep or ErrTooLarge.
//
// It serves package rewrite. The tree's type is internal, and may change in any release.
func ParseTree(text string, options Options) (*tree.Node, error) {
	return newParser(text, options).request()
}

func newParser(text string, options Options) *parser {
	p := &parser{options: options, prefixes: map[string]prefix{}}
	p.stack, p.bound = make([]*tree.Node, 0, 16), make([]binding, 0, 16) // enough for most requests
	p.src = strings.TrimPrefix(text, byteOrderMark)
	p.limit = len(text) + options.MaxGrowth
	p.records = p.limit / bytesPerRecord
	return p
}

func (p *parser) request() (request *tree.Node, err error) {
	defer catch(&err)
	p.advance()
	at := p.begin()
	p.prologue()
	if query := p.query(); query != nil {
		p.push(query)
	} else {
		p.update()
	}
	if p.tok.kind != endOfText {
		p.expected("the end of the request")
	}
	return p.end(at, tree.Request, ""), nil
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

// acceptAny takes one of the keywords and returns it, or returns "".
func (p *parser) acceptAny(keywords ...string) string {
	for _, keyword := range keywords {
		if p.acceptWord(keyword) {
			return keyword
		}
	}
	return ""
}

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
	p.depth++
	if p.depth > p.options.MaxNesting {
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
	p.records--
	if p.records < 0 {
		panic(abort{ErrTooLarge})
	}
}
