package policydiff

import (
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"sparqlgate/policy"
)

// The rules of two subjects cut the resources into regions: each name, and each prefix or wildcard less what narrower
// rules name. All of a region is decided alike, so one member of it, which no rule can name, stands for the rest.

// No name in a policy holds a no-break space.
const (
	anyUser  = "\u00a0user"
	anyGroup = "\u00a0group"
	anyOther = "\u00a0other"
)

func escape(name string) string { return strings.ReplaceAll(url.QueryEscape(name), "+", "%20") }

var (
	escapedGroup     = escape(anyGroup)
	escapedOther     = escape(anyOther)
	restoreVariables = strings.NewReplacer(escape(anyUser), "{user}", escapedGroup, "{group}")
)

// witness returns a name that only this name or pattern, and those around it, match.
func witness(pattern string) string {
	if stem, open := strings.CutSuffix(pattern, policy.Wildcard); open {
		return stem + escapedOther
	}
	return pattern
}

func matches(pattern, other string) bool {
	stem, open := strings.CutSuffix(pattern, policy.Wildcard)
	return pattern == other || open && strings.HasPrefix(other, stem)
}

func covers(outer, inner policy.Resource) bool {
	return outer != inner && outer.Type == inner.Type &&
		matches(outer.Name, inner.Name) && matches(outer.Graph, inner.Graph) && matches(outer.Group, inner.Group)
}

// A rule is a deny, or a grant that has not expired.
type rule struct {
	policy.Permission
	deny bool
}

func rulesInForce(s *policy.Snapshot, grants, denies []policy.Permission, expires map[policy.Permission]time.Time) (rules []rule) {
	for _, p := range grants {
		if !s.HasExpired(expires[p]) {
			rules = append(rules, rule{p, false})
		}
	}
	for _, p := range denies {
		rules = append(rules, rule{p, true})
	}
	return rules
}

// A source is the rules that one entry gives a subject in either policy, and those of them that only one has.
type source struct{ all, changed []rule }

func newSource(before, after []rule) source {
	added := missing(after, before)
	return source{slices.Concat(before, added), slices.Concat(missing(before, after), added)}
}

// A roleUse is a role, and whether a subject has it in each policy.
type roleUse struct {
	name string
	held [2]bool
}

// sources returns those of the subject's own entry and of each role. A role is read once for all its members.
func (c comparison) sources(name string, pair [2]policy.Subject) []source {
	var own [2][]rule
	for side, s := range c.snapshots {
		u, _ := s.User(name)
		own[side] = rulesInForce(s, u.Permissions, u.Denies, u.PermissionExpires)
	}
	sources := []source{newSource(own[0], own[1])}
	before, after := pair[0].Roles(), pair[1].Roles()
	for _, role := range slices.Concat(before, missing(after, before)) {
		use := roleUse{role, [2]bool{slices.Contains(before, role), slices.Contains(after, role)}}
		if _, known := c.roles[use]; !known {
			var rules [2][]rule
			for side, s := range c.snapshots {
				if r, _ := s.Role(role); use.held[side] {
					rules[side] = rulesInForce(s, r.Permissions, r.Denies, r.PermissionExpires)
				}
			}
			c.roles[use] = newSource(rules[0], rules[1])
		}
		sources = append(sources, c.roles[use])
	}
	return sources
}

// meaning fills in the variables of a graph's pattern.
func meaning(pattern, user string) string {
	if !strings.Contains(pattern, "{") {
		return pattern
	}
	return strings.ReplaceAll(strings.ReplaceAll(pattern, "{user}", escape(user)), "{group}", escapedGroup)
}

// changedGraphs returns the patterns of the graphs that the changed rules name. A rule on a database names them all.
func changedGraphs(sources []source, user string) (patterns []string) {
	for _, s := range sources {
		for _, r := range s.changed {
			switch r.Resource.Type {
			case policy.TypeAny, policy.TypeDB:
				return []string{policy.Wildcard}
			case policy.TypeNamedGraph:
				patterns = append(patterns, meaning(r.Resource.Graph, user))
			default:
			}
		}
	}
	return patterns
}

// regions returns the resources that the rules name, with the wildcards around them. Of graphs it returns
// only those within the given patterns. Each region comes before those that it covers.
func (c comparison) regions(sources []source, user string, within []string) []policy.Resource {
	found := map[policy.Resource]bool{}
	databases, inEvery := map[string]bool{policy.Wildcard: true}, map[string]bool{policy.Wildcard: true}
	for _, s := range sources {
		for _, held := range s.all {
			switch r := held.Resource; r.Type {
			case policy.TypeAny:
				for _, kind := range policy.Types()[1:] {
					every, _ := policy.NewResource(kind, policy.Wildcard) // every type takes that name
					found[every] = true
				}
			case policy.TypeDB:
				databases[r.Name] = true
			case policy.TypeNamedGraph:
				databases[r.Name] = true
				r.Graph = meaning(r.Graph, user)
				if !slices.ContainsFunc(within, func(pattern string) bool { return matches(pattern, r.Graph) }) {
					continue
				}
				found[r] = true
				if r.Name == policy.Wildcard {
					inEvery[r.Graph] = true
				}
			default:
				found[r] = true
			}
		}
	}
	for _, group := range c.groups {
		databases[group.Database] = true
	}
	for db := range databases {
		found[policy.TypeDB.Named(db)] = true
		for graph := range inEvery {
			found[policy.Graph(db, graph)] = true
		}
	}
	keys := make(map[policy.Resource]string, len(found))
	for r := range found {
		keys[r] = r.Type.String() + " " + strings.ReplaceAll(r.Name+"\x01"+r.Graph+r.Group+"\x01", policy.Wildcard, "\x00")
	}
	return slices.SortedFunc(maps.Keys(keys), func(a, b policy.Resource) int { return strings.Compare(keys[a], keys[b]) })
}
