package policy

import "strings"

// FillIn returns the name of a graph with the caller's name in place of each {user}, escaped as in a grant.
func (s Subject) FillIn(name string) string {
	if !strings.Contains(name, userVariable) {
		return name
	}
	return strings.ReplaceAll(name, userVariable, escapeName(s.name))
}
