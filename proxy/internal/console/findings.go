package console

import (
	"iter"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"sparqlgate/policy"
)

const (
	userVariable  = "{user}"
	maxIdleGrants = 50
)

// encodedName is as much of a text as could be a percent-encoded user name.
var encodedName = regexp.MustCompile(`^[\w.~%-]{1,768}`)

func isPersonal(pattern string) bool { return strings.Contains(pattern, userVariable) }

// appliesTo reports whether a permission gives the action on some of the database's graphs.
func appliesTo(p policy.Permission, action policy.Action, db string) bool {
	return p.Resource.Type == policy.TypeNamedGraph && p.Action.Includes(action) && (p.Resource.Name == db || p.Resource.Name == policy.Wildcard)
}

// covered yields those of the sorted graphs that fit a grant's pattern, once for each name that {user} could stand for.
// It only narrows the search. Whether somebody has a graph is for package policy to say.
func covered(pattern string, graphs []string) iter.Seq2[string, string] {
	body, open := strings.CutSuffix(pattern, policy.Wildcard)
	start, _, personal := strings.Cut(body, userVariable)
	fits := func(graph, text string) bool { return graph == text || open && strings.HasPrefix(graph, text) }
	return func(yield func(graph, user string) bool) {
		first, _ := slices.BinarySearch(graphs, start)
		for _, graph := range graphs[first:] {
			if !personal {
				if !fits(graph, body) || !yield(graph, "") {
					return
				}
				continue
			}
			rest, within := strings.CutPrefix(graph, start)
			if !within {
				return
			}
			for name := encodedName.FindString(rest); name != ""; name = name[:len(name)-1] {
				user, err := url.PathUnescape(name)
				if err == nil && fits(graph, strings.ReplaceAll(body, userVariable, name)) && !yield(graph, user) {
					return
				}
			}
		}
	}
}

// unreadGraphs returns those of the sorted graphs that nobody but a superuser can read. Whoever has no password here
// is taken to have any of the realm roles. The work grows with users plus grants, not with users times graphs.
func unreadGraphs(snapshot *policy.Snapshot, realmRoles []string, db string, graphs []string) map[string]bool {
	unread := make(map[string]bool, len(graphs))
	for _, graph := range graphs {
		unread[graph] = true
	}
	atMost := func(name string) policy.Subject {
		if user, _ := snapshot.User(name); user.PasswordHash != "" {
			return snapshot.Subject(name, nil, false)
		}
		return snapshot.Subject(name, realmRoles, false)
	}
	strike := func(reader policy.GraphSet, permissions []policy.Permission) {
		for _, p := range permissions {
			if !appliesTo(p, policy.Read, db) {
				continue
			}
			for graph, user := range covered(p.Resource.Graph, graphs) {
				if !unread[graph] {
					continue
				}
				if named := atMost(user); reader.Contains(graph) || !named.Superuser() && named.Graphs(policy.Read, db).Contains(graph) {
					delete(unread, graph)
				}
			}
		}
	}

	people := []policy.Subject{outsider(snapshot, "any", "role", realmRoles)}
	for _, role := range realmRoles {
		people = append(people, outsider(snapshot, "role", role, []string{role}))
	}
	for _, user := range snapshot.Users() {
		if !user.Superuser {
			people = append(people, atMost(user.Name))
		}
	}
	seenRoles := map[string]bool{}
	for _, person := range people {
		if !person.May(policy.Read, policy.TypeDB.Named(db)) {
			continue
		}
		readable := person.Graphs(policy.Read, db)
		if readable.All() {
			return nil
		}
		user, _ := snapshot.User(person.Name())
		strike(readable, user.Permissions)
		for _, name := range person.Roles() {
			if role, _ := snapshot.Role(name); !seenRoles[name] {
				seenRoles[name] = true
				strike(readable, role.Permissions)
			}
		}
	}
	return unread
}

// An idleGrant names graphs of one database, and the store has none of them.
type idleGrant struct {
	Kind       string `json:"kind"`
	Holder     string `json:"holder"`
	Permission string `json:"permission"`
}

// idleGrants passes over grants on every database, whose graphs may lie in another.
func idleGrants(roles []policy.Role, users []policy.User, db string, graphs []string) (idle []idleGrant) {
	inspect := func(kind policy.Type, holder string, permissions []policy.Permission) {
	next:
		for _, p := range permissions {
			pattern := p.Resource.Graph
			if p.Resource.Type != policy.TypeNamedGraph || p.Resource.Name != db || pattern == policy.Wildcard || pattern == policy.DefaultGraph {
				continue
			}
			for _, user := range covered(pattern, graphs) {
				if kind == policy.TypeRole || !isPersonal(pattern) || user == holder {
					continue next
				}
			}
			idle = append(idle, idleGrant{kind.String(), holder, p.String()})
		}
	}
	for _, role := range roles {
		inspect(policy.TypeRole, role.Name, role.Permissions)
	}
	for _, user := range users {
		inspect(policy.TypeUser, user.Name, user.Permissions)
	}
	return idle
}
