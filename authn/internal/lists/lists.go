// Package lists reads the quoted lists and mappings in the settings of the realms.
package lists

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

// ParseMappings reads `"role": "group", "other": ["group", "group"]`, with or without braces around it.
// A role that is named twice gets the groups of both.
func ParseMappings(text string, checkGroup func(string) error) (map[string][]string, error) {
	s := &scanner{rest: text}
	braced := s.take("{")
	roles := map[string][]string{}
	for !s.atEnd() && !strings.HasPrefix(s.rest, "}") {
		role, groups, err := s.mapping(checkGroup)
		if err != nil {
			return nil, err
		}
		roles[role] = append(roles[role], groups...)
		if !s.take(",") {
			break
		}
	}
	if braced && !s.take("}") {
		return nil, s.expected("a comma or }")
	}
	if !s.atEnd() {
		return nil, s.expected("a comma")
	}
	return roles, nil
}

// Parse reads quoted items with commas between them, or one item without quotes.
func Parse(text string) ([]string, error) {
	s := &scanner{rest: text}
	if s.atEnd() {
		return nil, nil
	}
	if !strings.ContainsAny(strings.ReplaceAll(text, `\"`, ""), `"“”`) {
		return []string{strings.TrimSpace(text)}, nil
	}
	items, err := s.items()
	if err == nil && !s.atEnd() {
		return nil, s.expected("a comma")
	}
	return items, err
}

// scanner reads the JSON-like lists. Unlike JSON it keeps a backslash
// before any character but a quote or a backslash, since DNs have escapes of their own.
type scanner struct {
	rest string
}

func (s *scanner) atEnd() bool {
	s.rest = strings.TrimLeftFunc(s.rest, unicode.IsSpace)
	return s.rest == ""
}

func (s *scanner) take(mark string) (found bool) {
	if !s.atEnd() {
		s.rest, found = strings.CutPrefix(s.rest, mark)
	}
	return found
}

func (s *scanner) expected(what string) error {
	if s.atEnd() {
		return fmt.Errorf(`expected %s at the end; a value that goes on in the next line needs \ at the end of this one`, what)
	}
	return fmt.Errorf("expected %s before %.30q", what, s.rest)
}

func (s *scanner) quoted() (string, error) {
	if !s.take(`"`) {
		return "", s.expected(`a straight double quote (")`)
	}
	var value strings.Builder
	for i := 0; i < len(s.rest); i++ {
		switch {
		case s.rest[i] == '"':
			s.rest = s.rest[i+1:]
			return strings.TrimSpace(value.String()), nil
		case strings.HasPrefix(s.rest[i:], `\"`), strings.HasPrefix(s.rest[i:], `\\`):
			i++
		}
		value.WriteByte(s.rest[i])
	}
	return "", fmt.Errorf("the quote before %.30q is never closed", s.rest)
}

// items reads one or more quoted strings, with or without brackets around them.
func (s *scanner) items() ([]string, error) {
	bracketed := s.take("[")
	var items []string
	for {
		item, err := s.quoted()
		if err != nil {
			return nil, err
		}
		items = append(items, item)
		if !s.take(",") || s.atEnd() || strings.HasPrefix(s.rest, "]") {
			break
		}
	}
	if bracketed && !s.take("]") {
		return nil, s.expected("a comma or ]")
	}
	return items, nil
}

func (s *scanner) mapping(checkGroup func(string) error) (role string, groups []string, err error) {
	if role, err = s.quoted(); err != nil {
		return "", nil, err
	}
	if role == "" {
		return "", nil, errors.New("a role has no name")
	}
	if !s.take(":") {
		return "", nil, s.expected(fmt.Sprintf("a colon after the role %q (several groups go in brackets)", role))
	}
	if !s.atEnd() && s.rest[0] == '[' {
		groups, err = s.items()
	} else {
		groups = make([]string, 1)
		groups[0], err = s.quoted()
	}
	for i := 0; err == nil && i < len(groups); i++ {
		err = checkGroup(groups[i])
	}
	return role, groups, err
}
