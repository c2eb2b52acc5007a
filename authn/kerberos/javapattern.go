package kerberos

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode/utf8"
)

// patternToken splits a pattern finely enough to spot where the two dialects part:
// quoted text, a property, an escape, a group's opening, a count, && or one character.
var (
	patternToken = regexp.MustCompile(`(?s)\\Q.*?(?:\\E|$)|\\[pP](?:\{[^}]*\}|.)|\\x\{[^}]*\}|\\.|\(\?P?<[^=!>]*>|\(\?[a-zA-Z-]+[:)]|\{\d+,?\d*\}|&&|.`)
	classToken   = regexp.MustCompile(`(?s)^(?:\\[pP](?:\{[^}]*\}|.)|\\.|&&|.)`)
	category     = regexp.MustCompile(`^\\[pP](?:[LMNPSZ]|\{[LMNPSZ][a-z]?\})$`)
	namedGroup   = regexp.MustCompile(`^\(\?<[a-zA-Z][a-zA-Z0-9]*>$`)
)

// parseJavaPattern accepts the part of Java's syntax that means the same to Go,
// on names without line ends.
func parseJavaPattern(pattern string) (parsed *syntax.Regexp, ignoresCase bool, err error) {
	if parsed, err = syntax.Parse(pattern, syntax.Perl); err != nil {
		return nil, false, fmt.Errorf("%w; look-ahead, look-behind, back-references, possessive counts and Java's class names are not supported", err)
	}
	beyondASCII := false
	for rest := pattern; rest != ""; {
		token := patternToken.FindString(rest)
		if token == "[" {
			token, err = readClass(rest)
		} else {
			err = checkToken(token)
		}
		if err != nil {
			return nil, false, err
		}
		rest = rest[len(token):]
		ignoresCase = ignoresCase || strings.HasPrefix(token, "(?") && !namedGroup.MatchString(token) && strings.Contains(token, "i")
		beyondASCII = beyondASCII || mayLeaveASCII(token)
	}
	if ignoresCase && beyondASCII {
		return nil, false, errors.New(`Java's (?i) covers only ASCII, so it cannot be used with other letters, \p or \x; list both cases in a class`) //nolint:staticcheck // a proper noun
	}
	names := slices.DeleteFunc(parsed.CapNames(), func(name string) bool { return name == "" })
	if slices.Sort(names); len(slices.Compact(names)) < len(names) {
		return nil, false, errors.New("two groups have the same name")
	}
	return parsed, ignoresCase, checkLoops(parsed)
}

func mayLeaveASCII(token string) bool {
	return utf8.RuneCountInString(token) < len(token) || strings.Contains(token, `\x`) || strings.Contains(strings.ToLower(token), `\p`)
}

// readClass returns the character class with which text begins. Go has parsed it, so it is closed.
func readClass(text string) (string, error) {
	end := len(text) - len(strings.TrimPrefix(text[1:], "^"))
	for first := true; end < len(text); first = false {
		token := classToken.FindString(text[end:])
		end += len(token)
		switch {
		case token == "]" && !first:
			return text[:end], nil
		case token == "[" || token == "&&":
			return "", errors.New(`nested classes and && are not supported; list the characters, and write \[ for a bracket`)
		case token[0] == '\\':
			if err := checkToken(token); err != nil {
				return "", err
			}
		}
	}
	return text, nil
}

func checkToken(token string) error {
	var advice string
	switch {
	case token == `\b` || token == `\B`:
		advice = "match the separator itself"
	case token[0] == '\\' && startsWithDigit(token[1:]):
		advice = `write \xHH for a character's code`
	case strings.HasPrefix(strings.ToLower(token), `\p`) && !category.MatchString(token):
		advice = `write a range such as [A-Z], or a category such as \p{Lu}`
	case strings.HasPrefix(token, "(?") && strings.HasSuffix(token, ">") && !namedGroup.MatchString(token):
		advice = "write (?<name>...), with letters and digits for the name"
	case strings.HasPrefix(token, "(?") && !strings.HasSuffix(token, ">") && strings.Contains(token, "U"):
		advice = `write a category such as \p{L}`
	case token == "{":
		advice = `write {0,n} for a count, or \{ for a brace`
	default:
		return nil
	}
	return fmt.Errorf("%s is not supported, as Java and Go read it differently; %s", token, advice)
}

// checkLoops refuses to repeat what can match nothing, as in (a*)*. A
// backtracking engine and Go's leave such a loop at different points.
func checkLoops(node *syntax.Regexp) error {
	repeats := node.Op == syntax.OpStar || node.Op == syntax.OpPlus || node.Op == syntax.OpRepeat
	if repeats && canBeEmpty(node.Sub[0]) {
		return fmt.Errorf("%s repeats something that can be empty, where Java and Go differ; make the inner part match at least one character", node)
	}
	for _, sub := range node.Sub {
		if err := checkLoops(sub); err != nil {
			return err
		}
	}
	return nil
}

func canBeEmpty(node *syntax.Regexp) bool {
	switch node.Op {
	case syntax.OpLiteral, syntax.OpCharClass, syntax.OpAnyChar, syntax.OpAnyCharNotNL, syntax.OpNoMatch:
		return false
	case syntax.OpCapture, syntax.OpPlus, syntax.OpAlternate:
		return slices.ContainsFunc(node.Sub, canBeEmpty)
	case syntax.OpRepeat:
		return node.Min == 0 || canBeEmpty(node.Sub[0])
	case syntax.OpConcat:
		return !slices.ContainsFunc(node.Sub, func(sub *syntax.Regexp) bool { return !canBeEmpty(sub) })
	default:
		return true
	}
}
