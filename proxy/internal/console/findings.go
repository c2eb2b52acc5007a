package console

import (
	"fmt"
	"slices"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/access"
)

const maxIdleGrants = 50

// A survey finds the graphs that nobody but a superuser can read. The work grows with users plus grants, not with
// users times graphs.
type survey struct {
	snapshot *policy.Snapshot
	db       string
	graphs   []string // sorted
	people   map[string]policy.Subject
	unlisted unlisted
	// harmless are the unlisted roles without a deny, so that holding them all takes nothing away.
	harmless []string
	unread   map[string]bool
}

// unlisted is what a census cannot know. Whoever has no password here is given the benefit of that doubt.
type unlisted struct {
	people bool     // somebody can log in whom nothing lists
	groups bool     // anybody may be in any group
	roles  []string // anybody may have these
}

func unlistedIn(census *access.Census) unlisted {
	blind := len(census.Gaps) > 0
	u := unlisted{people: blind || census.Logins.AdmitsStrangers(), groups: blind || census.Logins.HasProvider()}
	for _, role := range census.Snapshot.Roles() {
		if len(census.ProviderGroups(role.Name)) > 0 || blind && len(census.RoleGroups[role.Name]) > 0 {
			u.roles = append(u.roles, role.Name)
		}
	}
	return u
}

// unreadGraphs takes the rights of those who can log in, by name. The zero Subject is for one who cannot.
func unreadGraphs(snapshot *policy.Snapshot, people map[string]policy.Subject, u unlisted, db string, graphs []string) map[string]bool {
	s := survey{snapshot: snapshot, db: db, graphs: graphs, people: people, unlisted: u, unread: make(map[string]bool, len(graphs))}
	for _, graph := range graphs {
		s.unread[graph] = true
	}
	s.harmless = slices.DeleteFunc(slices.Clone(u.roles), func(name string) bool {
		role, _ := snapshot.Role(name)
		return len(role.Denies) > 0
	})
	// A role's grants give the same to all members with the same denies and groups.
	seen := map[[2]string]bool{}
	for _, person := range s.readers() {
		readable := person.Graphs(policy.Read, db)
		if readable.All() {
			return nil
		}
		user, _ := snapshot.User(person.Name())
		_, listed := people[person.Name()]
		kind := fmt.Sprint(readable.Denied()) + fmt.Sprint(listed, user.PasswordHash == "", person.Groups())
		if key := [2]string{policy.Wildcard, kind}; !seen[key] && slices.Contains(readable.Prefixes(), "") {
			seen[key] = true
			s.strike(person, []policy.Permission{{Action: policy.Read, Resource: policy.Graph(db, policy.Wildcard)}})
		}
		s.strike(person, user.Permissions)
		for _, name := range person.Roles() {
			if key := [2]string{name, kind}; !seen[key] {
				seen[key] = true
				role, _ := snapshot.Role(name)
				s.strike(person, role.Permissions)
			}
		}
	}
	return s.unread
}

// readers returns those who may read the database and are no superusers, with stand-ins for the unlisted.
func (s survey) readers() (readers []policy.Subject) {
	if s.unlisted.people {
		readers = append(readers, access.Member(s.snapshot, s.harmless...))
	}
	for _, role := range s.unlisted.roles {
		readers = append(readers, access.Member(s.snapshot, role), access.Member(s.snapshot, append(slices.Clip(s.harmless), role)...))
	}
	for name := range s.people {
		readers = append(readers, s.atMost(name))
	}
	return slices.DeleteFunc(readers, func(r policy.Subject) bool {
		return r.Superuser() || !r.May(policy.Read, policy.TypeDB.Named(s.db))
	})
}

func (s survey) isLocal(name string) bool {
	user, _ := s.snapshot.User(name)
	return user.PasswordHash != ""
}

func (s survey) atMost(name string) policy.Subject {
	known := s.people[name]
	if s.isLocal(name) || len(s.harmless) == 0 || !known.Enabled() {
		return known
	}
	return s.snapshot.Subject(name, append(known.Roles(), s.harmless...), known.Superuser())
}

// strike takes from the unread graphs those that the permissions give to the person, or to the user whom they name.
func (s survey) strike(person policy.Subject, permissions []policy.Permission) {
	reads := func(reader policy.Subject, graph, group string) bool {
		if s.unlisted.groups && !s.isLocal(reader.Name()) {
			reader = reader.WithGroups([]string{group})
		}
		return !reader.Superuser() && reader.Graphs(policy.Read, s.db).Contains(graph)
	}
	_, listed := s.people[person.Name()]
	for _, p := range permissions {
		if !access.AppliesTo(p, policy.Read, s.db) {
			continue
		}
		for graph, binding := range access.Covered(p.Resource.Graph, s.graphs) {
			if !s.unread[graph] {
				continue
			}
			named := s.atMost(binding.User)
			if _, known := s.people[binding.User]; !listed && (!known || named.Enabled() && !s.isLocal(binding.User)) {
				named = s.snapshot.Subject(binding.User, person.Roles(), false) // the person stands for anybody with these roles
			}
			if reads(person, graph, binding.Group) || reads(named, graph, binding.Group) {
				delete(s.unread, graph)
			}
		}
	}
}

// An idleGrant is a grant or a deny that names graphs, and the store has none of them.
type idleGrant struct {
	Kind       string `json:"kind"`
	Holder     string `json:"holder"`
	Permission string `json:"permission"`
}

// idleGrants asks graphsOf for the sorted graphs under a rule's name of a database, and whether to judge such rules.
func idleGrants(roles []policy.Role, users []policy.User, graphsOf func(db string) ([]string, bool)) (idle []idleGrant) {
	inspect := func(kind policy.Type, holder, prefix string, permissions []policy.Permission) {
	next:
		for _, p := range permissions {
			pattern := p.Resource.Graph
			if p.Resource.Type != policy.TypeNamedGraph || pattern == policy.Wildcard || pattern == policy.DefaultGraph {
				continue
			}
			graphs, judged := graphsOf(p.Resource.Name)
			if !judged {
				continue
			}
			for _, binding := range access.Covered(pattern, graphs) {
				if kind == policy.TypeRole || binding.User == "" || binding.User == holder {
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
