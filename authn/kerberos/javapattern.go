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
// quoted text, a property, an escape, a group's opening, a count or one character.
var (
	patternToken = regexp.MustCompile(`(?s)\\Q.*?(?:\\E|$)|\\[pP](?:\{[^}]*\}|.)|\\x\{[^}]*\}|\\.|\(\?P?<[^=!>]*>|\(\?[a-zA-Z-]*[:)]|\{(?:0|[1-9]\d*)(?:,(?:0|[1-9]\d*)?)?\}|.`)
	classToken   = regexp.MustCompile(`(?s)^(?:\\[pP](?:\{[^}]*\}|.)|\\.|&&|.)`)
	category     = regexp.MustCompile(`^\\[pP](?:[LMNPSZ]|\{[LMNPSZ][a-z]?\})$`)
	flagGroup    = regexp.MustCompile(`^\(\?([a-zA-Z-]*)([:)])$`)
	namedGroup   = regexp.MustCompile(`^\(\?<[a-zA-Z][a-zA-Z0-9]*>$`)
)

// javaPattern is a pattern that means the same to Java and to Go, on names without line ends.
type javaPattern struct {
	source      string   // safe to put in brackets
	groups      []string // the name of each group, with the whole match first
	ignoresCase bool
}

func parseJavaPattern(source string) (javaPattern, error) {
	parsed, err := syntax.Parse(source, syntax.Perl)
	if err != nil {
		return javaPattern{}, fmt.Errorf("%w; look-ahead, look-behind, back-references, possessive counts and Java's class names are not supported", err)
	}
	tokens, err := splitPattern(source)
	if err != nil {
		return javaPattern{}, err
	}
	pattern := javaPattern{source: source, groups: parsed.CapNames()}
	for i, token := range tokens {
		flags := flagGroup.FindStringSubmatch(token)
		pattern.ignoresCase = pattern.ignoresCase || flags != nil && strings.Contains(flags[1], "i")
		matchesNothing := token == `\Q\E` || flags != nil && flags[2] == ")"
		if matchesNothing && i+1 < len(tokens) && strings.ContainsAny(tokens[i+1][:1], "*+?{") {
			return pattern, fmt.Errorf("%s follows %s, which cannot be repeated", tokens[i+1], token)
		}
		if strings.HasPrefix(token, `\Q`) && !strings.HasSuffix(token, `\E`) {
			pattern.source += `\E`
		}
	}
	if pattern.ignoresCase && slices.ContainsFunc(tokens, mayLeaveASCII) {
		return pattern, errors.New(`in Java (?i) covers only ASCII, so it cannot be used with other letters, \p or \x; list both cases in a class`)
	}
	for i, name := range pattern.groups {
		if name != "" && slices.Index(pattern.groups, name) < i {
			return pattern, fmt.Errorf("two groups have the same name, %s", name)
		}
	}
	return pattern, checkLoops(parsed)
}

func splitPattern(text string) (tokens []string, err error) {
	for text != "" {
		token := patternToken.FindString(text)
		if token == "[" {
			token, err = readClass(text)
		} else {
			err = checkToken(token)
		}
		if err != nil {
			return nil, err
		}
		tokens, text = append(tokens, token), text[len(token):]
	}
	return tokens, nil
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
	case flagGroup.MatchString(token) && strings.Contains(token, "U"):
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
		return errors.New("it repeats something that can be empty, where Java and Go differ; make the inner part match at least one character")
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
