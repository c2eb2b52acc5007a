package sparql

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

const (
	escapeLetters = `tbnrf"'\`
	escapedChars  = "\t\b\n\r\f\"'\\"
)

// unescape reads the escape at the start of text. The width is 0 if a string may not hold it.
func unescape(text string) (r rune, width int) {
	if len(text) >= 2 {
		if i := strings.IndexByte(escapeLetters, text[1]); i >= 0 {
			return rune(escapedChars[i]), 2
		}
	}
	return codepoint(text)
}

// looksEscaped reports whether text starts like a \u escape. SPARQL 1.1 lets a store expand those before it finds the
// strings, and one that does so blindly would see a closing quote in "\\u0022".
func looksEscaped(text string) bool {
	return len(text) >= 6 && text[0] == '\\' && text[1]|0x20 == 'u' && skipASCII(text[:6], 2, hexDigit) == 6
}

// decode returns text with its escapes, which the lexer has checked, replaced by their characters.
func decode(text string) string {
	var decoded strings.Builder
	decoded.Grow(len(text))
	for {
		i := strings.IndexByte(text, '\\')
		if i < 0 {
			decoded.WriteString(text)
			return decoded.String()
		}
		r, width := unescape(text[i:])
		decoded.WriteString(text[:i])
		decoded.WriteRune(r)
		text = text[i+width:]
	}
}

// respell writes any string token as a short one.
func respell(token string) string {
	width := quoteWidth(token)
	return Quote(decode(token[width : len(token)-width]))
}

// Quote returns the SPARQL string that every store reads as value.
func Quote(value string) string {
	if !strings.ContainsFunc(value, func(c rune) bool { return c < ' ' || c == '"' || c == '\\' }) {
		return `"` + value + `"`
	}
	var out strings.Builder
	out.Grow(len(value) + 2)
	out.WriteByte('"')
	for i := range len(value) {
		c := value[i]
		switch short := strings.IndexByte(escapedChars, c); {
		case c >= utf8.RuneSelf || c == '\'':
			out.WriteByte(c)
		case short >= 0:
			out.WriteByte('\\')
			out.WriteByte(escapeLetters[short])
		case c < ' ' || i > 0 && looksEscaped(value[i-1:]):
			fmt.Fprintf(&out, `\u%04X`, c)
		default:
			out.WriteByte(c)
		}
	}
	out.WriteByte('"')
	return out.String()
}
