package sparql

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// The limits of Options.
var (
	ErrTooDeep  = errors.New("brackets are nested too deeply")
	ErrTooLarge = errors.New("the text grows too large")
)

// SyntaxError is text that the grammar or its scope rules forbid.
type SyntaxError struct {
	// Both count from 1. The column counts characters.
	line, column int
	cause        string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.line, e.column, e.cause)
}

// abort unwinds the parser. Only catch recovers it.
type abort struct{ err error }

func catch(err *error) {
	switch cause := recover().(type) {
	case nil:
	case abort:
		*err = cause.err
	default:
		panic(cause)
	}
}

// position counts the lines and characters of text that has been passed.
type position struct {
	line, column int
	afterCR      bool
}

func (at position) after(text string) position {
	if !at.afterCR && !strings.Contains(text, "\r") {
		if last := strings.LastIndexByte(text, '\n'); last >= 0 {
			at, text = position{line: at.line + strings.Count(text, "\n")}, text[last+1:]
		}
		at.column += utf8.RuneCountInString(text)
		return at
	}
	for _, r := range text {
		switch {
		case r == '\n' && at.afterCR:
		case r == '\n' || r == '\r':
			at.line, at.column = at.line+1, 0
		default:
			at.column++
		}
		at.afterCR = r == '\r'
	}
	return at
}

func (l *lexer) failAt(offset int, format string, arguments ...any) {
	at := l.passed.after(l.src[:offset])
	panic(abort{&SyntaxError{line: at.line + 1, column: at.column + 1, cause: fmt.Sprintf(format, arguments...)}})
}

func (p *parser) fail(format string, arguments ...any) { p.failAt(p.tok.start, format, arguments...) }

func (p *parser) expected(what string) {
	if p.tok.kind == endOfText {
		p.fail("expected %s, but the text ends", what)
	}
	// The lexer takes the start of an invalid IRI for the operator.
	if rest := p.src[p.tok.start:]; p.tok.text == "<" {
		at := skip(rest, 1, iriPart)
		if at > 1 && at < len(rest) {
			p.failAt(p.tok.start+at, "an IRI cannot hold %q, found after %.100q", rest[at], rest[max(at-100, 1):at])
		}
	}
	p.fail("expected %s, found %.40q", what, p.tok.text)
}
