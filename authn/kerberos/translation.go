package kerberos

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"
)

// Translation turns a principal into a user name as Java's String.replaceAll would.
type Translation struct {
	// Both find the next match as group 1. Go cannot search from an offset, so
	// later is given the character before the offset too, which keeps ^ from matching.
	first, later *regexp.Regexp
	ignoresCase  bool
	replacement  []piece
}

// piece is literal text, or else a group of the pattern.
type piece struct {
	text  string
	group int
}

// ParseTranslation reads "pattern:replacement", split at the last colon. It
// refuses whatever Java would refuse or would match differently from Go.
func ParseTranslation(expression string) (*Translation, error) {
	colon := strings.LastIndexByte(expression, ':')
	if colon < 0 {
		return nil, errors.New(`write it as pattern:replacement, such as "/:-"`)
	}
	pattern, err := parseJavaPattern(expression[:colon])
	if err != nil {
		return nil, fmt.Errorf("in the pattern %s: %w", expression[:colon], err)
	}
	t := &Translation{ignoresCase: pattern.ignoresCase}
	if t.replacement, err = parseReplacement(expression[colon+1:], pattern.groups); err != nil {
		return nil, fmt.Errorf("in the replacement %s: %w", expression[colon+1:], err)
	}
	if t.first, err = regexp.Compile("(" + pattern.source + ")"); err != nil {
		return nil, err
	}
	if t.later, err = regexp.Compile(`\A(?s:.+?)(` + pattern.source + ")"); err != nil {
		return nil, err
	}
	return t, nil
}

// parseReplacement follows Java's Matcher.appendReplacement. groups holds the
// name of each group, with the whole match first.
func parseReplacement(text string, groups []string) ([]piece, error) {
	if text != "" && !printable(text) {
		return nil, errors.New("a user name cannot have unprintable characters")
	}
	var pieces []piece
	for text != "" {
		var next piece
		switch text[0] {
		case '$':
			var err error
			if next.group, text, err = parseReference(text[1:], groups); err != nil {
				return nil, err
			}
		case '\\':
			if text = text[1:]; text == "" {
				return nil, errors.New("nothing follows the last backslash; double it to mean a backslash")
			}
			fallthrough
		default:
			next.text, text = text[:1], text[1:]
		}
		pieces = append(pieces, next)
	}
	return pieces, nil
}

// parseReference reads what follows a dollar sign.
func parseReference(text string, groups []string) (group int, rest string, err error) {
	if braced, ok := strings.CutPrefix(text, "{"); ok {
		name, rest, closed := strings.Cut(braced, "}")
		for group := range groups {
			if closed && name != "" && groups[group] == name {
				return group, rest, nil
			}
		}
		return 0, "", fmt.Errorf("the pattern has no group named %q; write $1 for a numbered group and ${name} for (?<name>...)", name)
	}
	if !startsWithDigit(text) {
		return 0, "", errors.New(`$ must be followed by a group's number or {name}; write \$ for a dollar sign`)
	}
	group, rest = int(text[0]-'0'), text[1:]
	if group >= len(groups) {
		return 0, "", fmt.Errorf("the pattern has no group %d", group)
	}
	// Further digits belong to the number only while it still names a group.
	for startsWithDigit(rest) && group*10+int(rest[0]-'0') < len(groups) {
		group, rest = group*10+int(rest[0]-'0'), rest[1:]
	}
	return group, rest, nil
}

func startsWithDigit(text string) bool { return text != "" && '0' <= text[0] && text[0] <= '9' }

func (t *Translation) apply(name string) (string, error) {
	// To Go, but not to Java, the Kelvin sign is a k and the long s an s.
	if t.ignoresCase && strings.ContainsAny(name, "\u212a\u017f") {
		return "", errors.New("it has a look-alike of k or s, and the translation ignores case")
	}
	var out strings.Builder
	copied := 0
	// Unlike Go's ReplaceAll, Java also replaces an empty match right after another match.
	for from := 0; from <= len(name); {
		spans := t.find(name, from)
		if spans == nil {
			break
		}
		out.WriteString(name[copied:spans[0]])
		t.expand(&out, name, spans)
		copied, from = spans[1], spans[1]
		if spans[0] == spans[1] {
			_, width := utf8.DecodeRuneInString(name[from:])
			from += max(width, 1)
		}
	}
	out.WriteString(name[copied:])
	if out.Len() == 0 {
		return "", errors.New("the translation leaves nothing of it")
	}
	return out.String(), nil
}

// find returns the start and end of each group in the first match at or after from.
func (t *Translation) find(name string, from int) []int {
	search, offset := t.first, 0
	if from > 0 {
		_, width := utf8.DecodeLastRuneInString(name[:from])
		search, offset = t.later, from-width
	}
	spans := search.FindStringSubmatchIndex(name[offset:])
	if spans == nil {
		return nil
	}
	for i := range spans {
		if spans[i] >= 0 {
			spans[i] += offset
		}
	}
	return spans[2:]
}

func (t *Translation) expand(out *strings.Builder, name string, spans []int) {
	for _, p := range t.replacement {
		if p.text != "" {
			out.WriteString(p.text)
		} else if start := spans[2*p.group]; start >= 0 {
			out.WriteString(name[start:spans[2*p.group+1]])
		}
	}
}
