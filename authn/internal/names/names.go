// Package names holds the rules for user names that all realms share.
package names

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// MaxBytes is the length of the longest name.
const MaxBytes = 256

// Valid reports whether name can stand for a person in grants, logs and headers.
func Valid(name string) bool {
	return name != "" && len(name) <= MaxBytes && utf8.ValidString(name) &&
		name == strings.TrimSpace(name) && !strings.ContainsFunc(name, invisible)
}

// Fold gives one form to all the spellings that a directory takes for the same name (RFC 4518):
// letter case, compatibility characters, invisible characters and extra spaces make no difference.
func Fold(name string) string {
	if !strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r >= unicode.MaxASCII }) {
		return strings.ToLower(name)
	}
	visible := strings.Map(func(r rune) rune {
		if !unicode.IsSpace(r) && (invisible(r) || unicode.In(r, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point)) {
			return -1
		}
		return r
	}, name)
	folded := norm.NFKC.String(cases.Fold().String(norm.NFKC.String(visible)))
	return strings.Join(strings.Fields(folded), " ")
}

func invisible(r rune) bool {
	return unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}
