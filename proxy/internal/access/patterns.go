package access

import (
	"iter"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"sparqlgate/policy"
)

var (
	variable = regexp.MustCompile(`\{(user|group)\}`)
	// encodedName is as much of a text as could be a percent-encoded name.
	encodedName = regexp.MustCompile(`^[\w.~%-]{1,768}`)
)

// IsPersonal reports whether a pattern holds {user} or {group}.
func IsPersonal(pattern string) bool { return variable.MatchString(pattern) }

// A Binding is what {user} and {group} stand for. Each is empty where a pattern lacks it.
type Binding struct{ User, Group string }

func (m Binding) String() string {
	var parts []string
	if m.User != "" {
		parts = append(parts, "named "+m.User)
	}
	if m.Group != "" {
		parts = append(parts, "in the group "+m.Group)
	}
	return strings.Join(parts, " ")
}

// AppliesTo reports whether a permission gives the action on some of the database's graphs.
func AppliesTo(p policy.Permission, action policy.Action, db string) bool {
	return p.Resource.Type == policy.TypeNamedGraph && p.Action.Includes(action) && (p.Resource.Name == db || p.Resource.Name == policy.Wildcard)
}

// Covered yields those of the sorted graphs that fit a grant's pattern, once for each binding that it could mean.
// It only narrows the search. Whether somebody has a graph is for package policy to say.
func Covered(pattern string, graphs []string) iter.Seq2[string, Binding] {
	start := variable.Split(strings.TrimSuffix(pattern, policy.Wildcard), 2)[0]
	return func(yield func(string, Binding) bool) {
		first, _ := slices.BinarySearch(graphs, start)
		for _, graph := range graphs[first:] {
			if !strings.HasPrefix(graph, start) || !eachFit(pattern, graph, Binding{}, yield) {
				return
			}
		}
	}
}

// eachFit tries every name for the pattern's first variable, and then for the next. It returns false once yield has.
func eachFit(pattern, graph string, m Binding, yield func(string, Binding) bool) bool {
	at := variable.FindStringIndex(pattern)
	if at == nil {
		body, open := strings.CutSuffix(pattern, policy.Wildcard)
		fits := graph == body || open && strings.HasPrefix(graph, body)
		return !fits || yield(graph, m)
	}
	rest, within := strings.CutPrefix(graph, pattern[:at[0]])
	which, value := pattern[at[0]:at[1]], &m.User
	if which == "{group}" {
		value = &m.Group
	}
	for name := encodedName.FindString(rest); within && name != ""; name = name[:len(name)-1] {
		var err error
		*value, err = url.PathUnescape(name)
		if err == nil && !eachFit(strings.ReplaceAll(pattern, which, name), graph, m, yield) {
			return false
		}
	}
	return true
}
