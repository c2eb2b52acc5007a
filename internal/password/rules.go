package password

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

var errEmpty = errors.New("the password is empty")

// Rules are what a password must meet when it is set. They never apply at a login.
type Rules struct {
	// Min and Max count characters. A Max of zero sets no limit.
	Min, Max int
	// Pattern, unless nil, must match the whole password.
	Pattern *regexp.Regexp
}

// Check names the first rule that plain breaks, without repeating the password.
func (r Rules) Check(plain string) error {
	length := utf8.RuneCountInString(plain)
	switch {
	case plain == "":
		return errEmpty
	case !utf8.ValidString(plain) || strings.ContainsFunc(plain, unicode.IsControl):
		return errors.New("the password must be UTF-8 text without control characters")
	case length < r.Min:
		return fmt.Errorf("the password must have at least %d characters (password.length.min)", r.Min)
	case r.Max > 0 && length > r.Max:
		return fmt.Errorf("the password must have at most %d characters (password.length.max)", r.Max)
	case r.Pattern != nil && !matchesWhole(r.Pattern, plain):
		return fmt.Errorf("the password must match %s (password.regex)", r.Pattern)
	}
	return nil
}

func matchesWhole(pattern *regexp.Regexp, text string) bool {
	longest := *pattern // Longest changes its receiver, which is shared
	longest.Longest()
	return longest.FindString(text) == text
}
