package sparql

import (
	"slices"
	"strconv"
	"unicode/utf8"
)

// class is a set of the grammar's character classes.
type class uint8

const (
	letter   class = 1 << iota // PN_CHARS_BASE
	digit                      // 0-9
	varStart                   // PN_CHARS_U or a digit
	varPart                    // the rest of VARNAME
	namePart                   // PN_CHARS
	iriPart                    // may stand in IRIREF as it is
	hexDigit
	space
)

var asciiClasses = func() (table [256]class) {
	add := func(c class, members string) {
		for _, member := range members {
			table[member] |= c
		}
	}
	for c := '!'; c <= '\x7f'; c++ {
		table[c] = iriPart
	}
	for _, c := range "<>\"{}|^`\\" {
		table[c] = 0
	}
	const name = varStart | varPart | namePart
	add(letter|name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ")
	add(digit|name, "0123456789")
	add(name, "_")
	add(namePart, "-")
	add(hexDigit, "0123456789abcdefABCDEF")
	add(space, " \t\r\n")
	return table
}()

// wideLetters are the ranges of PN_CHARS_BASE beyond ASCII.
var wideLetters = [...][2]rune{
	{0xC0, 0xD6}, {0xD8, 0xF6}, {0xF8, 0x2FF}, {0x370, 0x37D}, {0x37F, 0x1FFF}, {0x200C, 0x200D},
	{0x2070, 0x218F}, {0x2C00, 0x2FEF}, {0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF},
}

func is(c byte, wanted class) bool { return asciiClasses[c]&wanted != 0 }

// classAt returns the classes and the width of the character at text[i]. Past the end, and for a byte that is not
// UTF-8, there are none.
func classAt(text string, i int) (class, int) {
	if i >= len(text) {
		return 0, 0
	}
	if text[i] < utf8.RuneSelf {
		return asciiClasses[text[i]], 1
	}
	r, width := utf8.DecodeRuneInString(text[i:])
	switch {
	case width == 1:
		return 0, 1
	case slices.ContainsFunc(wideLetters[:], func(span [2]rune) bool { return span[0] <= r && r <= span[1] }):
		return letter | varStart | varPart | namePart | iriPart, width
	case r == 0xB7, r >= 0x300 && r <= 0x36F, r == 0x203F, r == 0x2040:
		return varPart | namePart | iriPart, width
	}
	return iriPart, width
}

func isAt(text string, i int, wanted class) bool {
	if i < len(text) && is(text[i], wanted) {
		return true
	}
	c, _ := classAt(text, i)
	return c&wanted != 0
}

// skip returns the end of the run of wanted characters that starts at text[i].
func skip(text string, i int, wanted class) int {
	for {
		if i = skipASCII(text, i, wanted); i >= len(text) || text[i] < utf8.RuneSelf {
			return i
		}
		c, width := classAt(text, i)
		if c&wanted == 0 {
			return i
		}
		i += width
	}
}

func skipASCII(text string, i int, wanted class) int {
	for i < len(text) && is(text[i], wanted) {
		i++
	}
	return i
}

// codepoint reads the \u or \U escape at the start of text. The width is 0 if there is none, or if it names no character.
func codepoint(text string) (r rune, width int) {
	switch {
	case len(text) >= 6 && text[:2] == `\u`:
		width = 6
	case len(text) >= 10 && text[:2] == `\U`:
		width = 10
	default:
		return 0, 0
	}
	value, err := strconv.ParseUint(text[2:width], 16, 31)
	if err != nil || !utf8.ValidRune(rune(value)) {
		return 0, 0
	}
	return rune(value), width
}
