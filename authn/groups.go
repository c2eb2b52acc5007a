package authn

import (
	"fmt"
	"regexp"
	"slices"
)

// GroupPattern selects groups by name, and gives the part of each name that stands for {group} in a grant.
// A nil GroupPattern selects none.
type GroupPattern struct {
	whole *regexp.Regexp
}

// ParseGroupPattern reads a regular expression with one capturing group. It returns nil for an empty text.
func ParseGroupPattern(text string) (*GroupPattern, error) {
	if text == "" {
		return nil, nil
	}
	written, err := regexp.Compile(text)
	if err != nil {
		return nil, fmt.Errorf("%w; the syntax is RE2, and a backslash is written twice", err)
	}
	if written.NumSubexp() != 1 {
		return nil, fmt.Errorf("%s has %d capturing groups; give it one, as in project-(.+), and write others as (?:...)",
			text, written.NumSubexp())
	}
	whole, err := regexp.Compile(`\A(?:` + text + `)\z`)
	return &GroupPattern{whole}, err
}

// Select returns what the pattern captures from the names that it matches whole, sorted and without repeats.
func (p *GroupPattern) Select(names []string) []string {
	if p == nil {
		return nil
	}
	var parts []string
	for _, name := range names {
		if match := p.whole.FindStringSubmatch(name); match != nil && match[1] != "" {
			parts = append(parts, match[1])
		}
	}
	slices.Sort(parts)
	return slices.Clip(slices.Compact(parts))
}

// String returns the expression that a whole name must match.
func (p *GroupPattern) String() string {
	if p == nil {
		return ""
	}
	return p.whole.String()
}
