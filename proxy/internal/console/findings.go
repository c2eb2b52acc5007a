package console

import (
	"fmt"
	"iter"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"sparqlgate/policy"
)

const maxIdleGrants = 50

var (
	variable = regexp.MustCompile(`\{(user|group)\}`)
	// encodedName is as much of a text as could be a percent-encoded name.
	encodedName = regexp.MustCompile(`^[\w.~%-]{1,768}`)
)

func isPersonal(pattern string) bool { return variable.MatchString(pattern) }

// A member is what {user} and {group} stand for. Each is empty where a pattern lacks it.
type member struct{ user, group string }

func (m member) String() string {
	var parts []string
	if m.user != "" {
		parts = append(parts, "named "+m.user)
	}
	if m.group != "" {
		parts = append(parts, "in the group "+m.group)
	}
	return strings.Join(parts, " ")
}

// appliesTo reports whether a permission gives the action on some of the database's graphs.
func appliesTo(p policy.Permission, action policy.Action, db string) bool {
	return p.Resource.Type == policy.TypeNamedGraph && p.Action.Includes(action) && (p.Resource.Name == db || p.Resource.Name == policy.Wildcard)
}

// covered yields those of the sorted graphs that fit a grant's pattern, once for each member that it could mean.
// It only narrows the search. Whether somebody has a graph is for package policy to say.
func covered(pattern string, graphs []string) iter.Seq2[string, member] {
	start := variable.Split(strings.TrimSuffix(pattern, policy.Wildcard), 2)[0]
	return func(yield func(string, member) bool) {
		first, _ := slices.BinarySearch(graphs, start)
		for _, graph := range graphs[first:] {
			if !strings.HasPrefix(graph, start) || !eachFit(pattern, graph, member{}, yield) {
				return
			}
		}
	}
}

// eachFit tries every name for the pattern's first variable, and then for the next. It returns false once yield has.
func eachFit(pattern, graph string, m member, yield func(string, member) bool) bool {
	at := variable.FindStringIndex(pattern)
	if at == nil {
		body, open := strings.CutSuffix(pattern, policy.Wildcard)
		fits := graph == body || open && strings.HasPrefix(graph, body)
		return !fits || yield(graph, m)
	}
	rest, within := strings.CutPrefix(graph, pattern[:at[0]])
	which, value := pattern[at[0]:at[1]], &m.user
	if which == "{group}" {
		value = &m.group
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

// A survey finds the graphs that nobody but a superuser can read. Whoever has no password here is taken to have
// any of the realm roles, and any group. The work grows with users plus grants, not with users times graphs.
type survey struct {
	snapshot *policy.Snapshot
	db       string
	graphs   []string // sorted
	// harmless are the realm roles without a deny, so that holding them all takes nothing away.
	harmless []string
	unread   map[string]bool
}

func unreadGraphs(snapshot *policy.Snapshot, realmRoles []string, db string, graphs []string) map[string]bool {
	s := survey{snapshot: snapshot, db: db, graphs: graphs, unread: make(map[string]bool, len(graphs))}
	for _, graph := range graphs {
		s.unread[graph] = true
	}
	s.harmless = slices.DeleteFunc(slices.Clone(realmRoles), func(name string) bool {
		role, _ := snapshot.Role(name)
		return len(role.Denies) > 0
	})
	people := []policy.Subject{outsider(snapshot, "any", "role", s.harmless)}
	for _, role := range realmRoles {
		people = append(people, outsider(snapshot, "role", role, []string{role}))
		people = append(people, outsider(snapshot, "role", role, append(slices.Clip(s.harmless), role)))
	}
	for _, user := range snapshot.Users() {
		if !user.Superuser {
			people = append(people, s.atMost(user.Name))
		}
	}
	// A role's grants give the same to all members with the same denies.
	seen := map[[2]string]bool{}
	for _, person := range people {
		if !person.May(policy.Read, policy.TypeDB.Named(db)) {
			continue
		}
		readable := person.Graphs(policy.Read, db)
		if readable.All() {
			return nil
		}
		user, _ := snapshot.User(person.Name())
		denied := fmt.Sprint(readable.Denied()) + strconv.FormatBool(user.PasswordHash == "")
		if key := [2]string{policy.Wildcard, denied}; !seen[key] && slices.Contains(readable.Prefixes(), "") {
			seen[key] = true
			s.strike(person, []policy.Permission{{Action: policy.Read, Resource: policy.Graph(db, policy.Wildcard)}})
		}
		s.strike(person, user.Permissions)
		for _, name := range person.Roles() {
			if key := [2]string{name, denied}; !seen[key] {
				seen[key] = true
				role, _ := snapshot.Role(name)
				s.strike(person, role.Permissions)
			}
		}
	}
	return s.unread
}

func (s survey) isLocal(name string) bool {
	user, _ := s.snapshot.User(name)
	return user.PasswordHash != ""
}

func (s survey) atMost(name string) policy.Subject {
	if s.isLocal(name) {
		return s.snapshot.Subject(name, nil, false)
	}
	return s.snapshot.Subject(name, s.harmless, false)
}

// strike takes from the unread graphs those that the permissions give to the person, or to the user whom they name.
func (s survey) strike(person policy.Subject, permissions []policy.Permission) {
	reads := func(reader policy.Subject, graph, group string) bool {
		if !s.isLocal(reader.Name()) {
			reader = reader.WithGroups([]string{group})
		}
		return !reader.Superuser() && reader.Graphs(policy.Read, s.db).Contains(graph)
	}
	for _, p := range permissions {
		if !appliesTo(p, policy.Read, s.db) {
			continue
		}
		for graph, m := range covered(p.Resource.Graph, s.graphs) {
			if !s.unread[graph] {
				continue
			}
			named := s.atMost(m.user)
			if _, listed := s.snapshot.User(person.Name()); !listed && !s.isLocal(m.user) {
				named = s.snapshot.Subject(m.user, person.Roles(), false) // the person stands for anybody with these roles
			}
			if reads(person, graph, m.group) || reads(named, graph, m.group) {
				delete(s.unread, graph)
			}
		}
	}
}

// An idleGrant is a grant or a deny that names graphs of one database, and the store has none of them.
type idleGrant struct {
	Kind       string `json:"kind"`
	Holder     string `json:"holder"`
	Permission string `json:"permission"`
}

// idleGrants passes over grants on every database, whose graphs may lie in another.
func idleGrants(roles []policy.Role, users []policy.User, db string, graphs []string) (idle []idleGrant) {
	inspect := func(kind policy.Type, holder, prefix string, permissions []policy.Permission) {
	next:
		for _, p := range permissions {
			pattern := p.Resource.Graph
			if p.Resource.Type != policy.TypeNamedGraph || p.Resource.Name != db || pattern == policy.Wildcard || pattern == policy.DefaultGraph {
				continue
			}
			for _, m := range covered(pattern, graphs) {
				if kind == policy.TypeRole || m.user == "" || m.user == holder {
					continue next
				}
			}
			idle = append(idle, idleGrant{kind.String(), holder, prefix + p.String()})
		}
	}
	for _, role := range roles {
		inspect(policy.TypeRole, role.Name, "deny ", role.Denies)
		inspect(policy.TypeRole, role.Name, "", role.Permissions)
	}
	for _, user := range users {
		inspect(policy.TypeUser, user.Name, "deny ", user.Denies)
		inspect(policy.TypeUser, user.Name, "", user.Permissions)
	}
	return idle
}
