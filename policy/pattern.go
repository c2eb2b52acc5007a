package policy

import (
	"iter"
	"net/url"
	"regexp"
	"strings"
)

const (
	userVariable  = "{user}"
	groupVariable = "{group}"
)

var anyVariable = regexp.MustCompile(`\{(user|group)\}`)

func hasVariable(graph string) bool {
	return strings.Contains(graph, userVariable) || strings.Contains(graph, groupVariable)
}

// variables are what {user} and {group} stand for, percent-encoded. No value is empty, except the user of a role.
type variables struct {
	user   string
	groups []string
}

// escapeName percent-encodes all but the unreserved characters, so a name brings no *, / or variable into a pattern.
func escapeName(name string) string { return strings.ReplaceAll(url.QueryEscape(name), "+", "%20") }

// A graphPattern is a grant or a deny with a variable or a trailing * in it.
type graphPattern struct {
	action            Action
	text              string
	parts             []string // literals and variables in turn, without the *
	prefix            bool
	hasUser, hasGroup bool
}

func newGraphPattern(action Action, text string) *graphPattern {
	stem, prefix := strings.CutSuffix(text, Wildcard)
	p := &graphPattern{action: action, text: text, prefix: prefix}
	p.hasUser, p.hasGroup = strings.Contains(stem, userVariable), strings.Contains(stem, groupVariable)
	start := 0
	for _, at := range anyVariable.FindAllStringIndex(stem, -1) {
		p.parts = append(p.parts, stem[start:at[0]], stem[at[0]:at[1]])
		start = at[1]
	}
	p.parts = append(p.parts, stem[start:])
	return p
}

var withoutGroup = []string{""}

// groupsFor returns one value of {group} for each meaning that the pattern has for a caller.
func (p *graphPattern) groupsFor(v variables) []string {
	switch {
	case p.hasUser && v.user == "":
		return nil
	case p.hasGroup:
		return v.groups
	}
	return withoutGroup
}

func fill(part, user, group string) string {
	switch part {
	case userVariable:
		return user
	case groupVariable:
		return group
	}
	return part
}

func (p *graphPattern) matches(iri string, v variables) bool {
	for _, group := range p.groupsFor(v) {
		if p.matchesWith(iri, v.user, group) {
			return true
		}
	}
	return false
}

func (p *graphPattern) matchesWith(iri, user, group string) bool {
	for _, part := range p.parts {
		rest, ok := strings.CutPrefix(iri, fill(part, user, group))
		if !ok {
			return false
		}
		iri = rest
	}
	return p.prefix || iri == ""
}

// expansions yields the pattern with its variables filled in, and with its * if it has one.
func (p *graphPattern) expansions(v variables) iter.Seq[string] {
	return func(yield func(string) bool) {
		if len(p.parts) == 1 {
			yield(p.text)
			return
		}
		for _, group := range p.groupsFor(v) {
			text := strings.ReplaceAll(p.text, userVariable, v.user)
			if !yield(strings.ReplaceAll(text, groupVariable, group)) {
				return
			}
		}
	}
}

// FillIn returns the name of a graph with the caller's name in place of each {user}, escaped as in a grant.
func (s Subject) FillIn(name string) string {
	if !strings.Contains(name, userVariable) {
		return name
	}
	return strings.ReplaceAll(name, userVariable, escapeName(s.name))
}
