// Package names holds the rules for user names that the realms and the policy share.
package names

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// MaxBytes is the length of the longest name.
const MaxBytes = 256

// Check reports why the policy cannot hold name, as that of a user, a role or another resource.
func Check(name string) error {
	switch {
	case name == "":
		return errors.New("a name cannot be empty")
	case len(name) > MaxBytes:
		return fmt.Errorf("a name can be %d bytes long, and this one has %d", MaxBytes, len(name))
	case strings.ContainsFunc(name, Unprintable):
		return fmt.Errorf("the name %+q holds an invisible or badly encoded character; remove it", name)
	case name != strings.TrimSpace(name):
		return fmt.Errorf("the name %q begins or ends with a space; remove it", name)
	case strings.Contains(name, "*"):
		return fmt.Errorf("the name %q holds a *, which can only stand alone, for every name", name)
	case strings.Contains(name, "{user}"):
		return fmt.Errorf("the name %q holds {user}, which works only in the IRI of a named graph", name)
	}
	return nil
}

// Unprintable reports whether r does not show, or stands for a byte that is not UTF-8.
func Unprintable(r rune) bool { return !unicode.IsPrint(r) || r == utf8.RuneError }

// Valid reports whether name is safe in logs and headers. It allows more than Check, for the names that directories have.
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
