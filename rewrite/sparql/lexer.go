package sparql

import (
	"strings"
	"unicode/utf8"
)

// tokenKind is the character itself for a one-character token.
type tokenKind uint8

const (
	endOfText tokenKind = iota + utf8.RuneSelf
	iriRef
	prefixedName
	blankLabel
	variable
	quoted
	languageTag
	number
	word
	comparison // =, !=, >, <= or >=; a lone < is itself
	logicalAnd
	logicalOr
	datatypeMark
	openReified     // <<
	closeReified    // >>
	openTripleTerm  // <<(
	closeTripleTerm // )>>
	openAnnotation  // {|
	closeAnnotation // |}
)

type token struct {
	kind tokenKind
	// plain is false if the text cannot go on as it is spelled.
	plain bool
	start int
	text  string
	// gap is the white space and comments before it.
	gap string
}

// lexer cuts src into tokens by the longest match.
type lexer struct {
	src string
	pos int
	// passed counts the text before src, of which a stream has let go.
	passed position
	// colonless ends a run of name characters known to hold no prefix, so that "true-true-..." is scanned once.
	colonless int
}

func (l *lexer) at(i int) byte {
	if i < len(l.src) {
		return l.src[i]
	}
	return 0
}

// scan puts the next token in tok.
func (l *lexer) scan(tok *token) {
	gapStart := l.pos
	if l.pos = skipASCII(l.src, l.pos, space); l.at(l.pos) == '#' {
		l.skipComments()
	}
	tok.start, tok.gap = l.pos, l.src[gapStart:l.pos]
	tok.kind, l.pos, tok.plain = l.match(l.pos)
	tok.text = l.src[tok.start:l.pos]
}

func (l *lexer) skipComments() {
	for l.at(l.pos) == '#' {
		length := strings.IndexAny(l.src[l.pos:], "\r\n")
		if length < 0 {
			length = len(l.src) - l.pos
		}
		l.pos = skipASCII(l.src, l.pos+length, space)
	}
}

func (l *lexer) match(i int) (kind tokenKind, end int, plain bool) {
	if i == len(l.src) {
		return endOfText, i, true
	}
	switch c := l.src[i]; c {
	case '}', '(', '[', ']', ',', ';', '*', '/', '~': // each is a whole token, whatever follows
		return tokenKind(c), i + 1, true
	case '<':
		if end, plain := l.iriEnd(i); end > 0 {
			return iriRef, end, plain
		}
	case '"', '\'':
		end, plain := l.stringEnd(i)
		return quoted, end, plain
	case '?', '$':
		if isAt(l.src, i+1, varStart) {
			return variable, skip(l.src, i+1, varPart), true
		}
	case '@':
		return languageTag, l.languageEnd(i), true
	case '_':
		if l.at(i+1) == ':' && isAt(l.src, i+2, varStart) {
			return blankLabel, l.dottedEnd(i + 2), true
		}
	case '+', '-', '.', '0', '1', '2', '3', '4', '5', '6', '7', '8', '9':
		if end := l.numberEnd(i); end > 0 {
			return number, end, true
		}
	default:
		if c == ':' || isAt(l.src, i, letter) {
			return l.name(i)
		}
	}
	kind, width := l.punctuation(i)
	return kind, i + width, true
}

func (l *lexer) punctuation(i int) (tokenKind, int) {
	c := l.src[i]
	switch l.src[i:min(i+3, len(l.src))] {
	case "<<(":
		return openTripleTerm, 3
	case ")>>":
		return closeTripleTerm, 3
	}
	switch l.src[i:min(i+2, len(l.src))] {
	case "<<":
		return openReified, 2
	case ">>":
		return closeReified, 2
	case "{|":
		return openAnnotation, 2
	case "|}":
		return closeAnnotation, 2
	case "^^":
		return datatypeMark, 2
	case "&&":
		return logicalAnd, 2
	case "||":
		return logicalOr, 2
	case "<=", ">=", "!=":
		return comparison, 2
	}
	switch c {
	case '=', '>':
		return comparison, 1
	case '{', ')', '.', '+', '-', '?', '|', '^', '!', '<':
	default:
		l.stray(i)
	}
	return tokenKind(c), 1
}

func (l *lexer) stray(i int) {
	r, width := utf8.DecodeRuneInString(l.src[i:])
	if r == utf8.RuneError && width <= 1 {
		l.failAt(i, "the text is not UTF-8; save or send it as UTF-8")
	}
	l.failAt(i, "the character %q cannot stand here", r)
}

// iriEnd returns 0 if the < at i opens no IRI.
func (l *lexer) iriEnd(i int) (end int, plain bool) {
	plain = true
	for i++; ; plain = false {
		i = skip(l.src, i, iriPart)
		switch c := l.at(i); {
		case c == '>':
			return i + 1, plain
		case c >= utf8.RuneSelf:
			l.stray(i)
		case c != '\\' || l.at(i+1)|0x20 != 'u':
			return 0, false
		}
		r, width := codepoint(l.src[i:])
		if width == 0 || r < utf8.RuneSelf && !is(byte(r), iriPart) {
			l.failAt(i, "this escape gives no character that an IRI may hold")
		}
		i += width
	}
}

func (l *lexer) stringEnd(start int) (end int, plain bool) {
	quote := l.src[start : start+quoteWidth(l.src[start:])]
	plain = len(quote) == 1
	for i := start + len(quote); i < len(l.src); {
		switch c := l.src[i]; {
		case c == quote[0] && strings.HasPrefix(l.src[i:], quote):
			return i + len(quote), plain
		case c == '\\':
			_, width := unescape(l.src[i:])
			if width == 0 {
				l.failAt(i, "this backslash starts no valid escape")
			}
			i += width
			plain = plain && width == 2 && !looksEscaped(l.src[i-1:])
		case c >= utf8.RuneSelf:
			class, width := classAt(l.src, i)
			if class == 0 {
				l.stray(i)
			}
			i += width
		case (c == '\n' || c == '\r') && len(quote) == 1:
			l.failAt(start, "this string is not closed on its line")
		default:
			plain = plain && c >= ' '
			i++
		}
	}
	l.pos = len(l.src)
	l.failAt(start, "this string is never closed")
	return 0, false
}

func quoteWidth(text string) int {
	if len(text) >= 3 && text[1] == text[0] && text[2] == text[0] {
		return 3
	}
	return 1
}

func (l *lexer) languageEnd(start int) int {
	end := skipASCII(l.src, start+1, letter)
	if end == start+1 {
		l.stray(start)
	}
	for l.at(end) == '-' && is(l.at(end+1), letter|digit) {
		end = skipASCII(l.src, end+1, letter|digit)
	}
	if l.at(end) != '-' || l.at(end+1) != '-' || !is(l.at(end+2), letter) {
		return end
	}
	directionEnd := skipASCII(l.src, end+2, letter)
	if direction := l.src[end+2 : directionEnd]; direction != "ltr" && direction != "rtl" {
		l.failAt(end, "a base direction is --ltr or --rtl")
	}
	return directionEnd
}

// numberEnd returns 0 if no number starts at i.
func (l *lexer) numberEnd(i int) int {
	if c := l.src[i]; c == '+' || c == '-' {
		i++
	}
	end := skipASCII(l.src, i, digit)
	if l.at(end) == '.' && (is(l.at(end+1), digit) || end > i && l.exponentEnd(end+1) > end+1) {
		end = skipASCII(l.src, end+1, digit)
	}
	if end == i {
		return 0
	}
	return l.exponentEnd(end)
}

func (l *lexer) exponentEnd(i int) int {
	digits := i + 1
	if c := l.at(digits); c == '+' || c == '-' {
		digits++
	}
	if l.at(i)|0x20 != 'e' || !is(l.at(digits), digit) {
		return i
	}
	return skipASCII(l.src, digits, digit)
}

// dottedEnd passes name characters, and the dots between them.
func (l *lexer) dottedEnd(i int) int {
	for end := i; ; {
		next := skip(l.src, i, namePart)
		if next == i {
			return end
		}
		end, i = next, next
		for l.at(i) == '.' {
			i++
		}
	}
}

// name matches a prefixed name or a keyword. A name is plain only if the oldest and the laxest lexers would cut it
// where we do: some know no dots, colons or escapes in it, and some take a leading "true" for the keyword.
func (l *lexer) name(start int) (kind tokenKind, end int, plain bool) {
	if end = skipASCII(l.src, start, letter); is(l.at(end), space) {
		return word, end, true // most keywords
	}
	if start >= l.colonless {
		colon := l.dottedEnd(start)
		if l.at(colon) == ':' {
			end = l.localEnd(colon + 1)
			plain = skipASCII(l.src, start, namePart) == colon && skipASCII(l.src, colon+1, namePart) == end &&
				!hasPrefixFold(l.src[start:], "true") && !hasPrefixFold(l.src[start:], "false")
			return prefixedName, end, plain
		}
		l.colonless = colon
	}
	end = skipASCII(l.src, start, varPart)
	if end == start {
		l.stray(start)
	}
	return word, end, true
}

func (l *lexer) localEnd(start int) int {
	end := start
	for i, wanted := start, varStart; ; wanted = namePart {
		class, width := classAt(l.src, i)
		switch c := l.at(i); {
		case class&wanted != 0, c == ':':
			i = skipASCII(l.src, i+width, namePart)
		case c == '%' && is(l.at(i+1), hexDigit) && is(l.at(i+2), hexDigit):
			i += 3
		case c == '\\' && strings.IndexByte("_~.-!$&'()*+,;=/?#@%", l.at(i+1)) >= 0:
			i += 2
		case c == '.' && i > start:
			i++
			continue
		default:
			return end
		}
		end = i
	}
}

// hasPrefixFold takes a prefix of ASCII letters and underscores.
func hasPrefixFold(text, prefix string) bool {
	return len(text) >= len(prefix) && text[0]|0x20 == prefix[0]|0x20 && (text[:len(prefix)] == prefix || strings.EqualFold(text[:len(prefix)], prefix))
}
