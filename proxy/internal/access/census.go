// Package access says who could read or write what, and by which ways. It joins the policy and the directory.
//
// It decides nothing itself: each verdict comes from the code that decides real requests.
package access

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"sparqlgate/authn"
	"sparqlgate/internal/database"
	"sparqlgate/internal/names"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/route"
)

// Realms is what the configuration says of the roles that a login can bring.
type Realms struct {
	// RoleGroups lists, for each role, the directory's groups that give it.
	RoleGroups      map[string][]string
	SuperusersGroup string
	// IssuerRoles lists, for each role, the provider's groups that are mapped to it.
	IssuerRoles map[string][]string
	// IssuerGivesRoles tells that an identity provider can vouch for any role but the built-in reader.
	IssuerGivesRoles bool
	IssuerSuperusers string
}

// ProviderGroups returns the values of the provider's claim that give a role.
func (r Realms) ProviderGroups(role string) []string {
	if r.IssuerGivesRoles && role != "reader" {
		return []string{role}
	}
	return r.IssuerRoles[role]
}

// Service holds what a census needs.
type Service struct {
	Realms
	Logins    *authn.Authenticator
	Databases *database.Catalog
}

// Where a person logs in.
const (
	Local     = "local"
	Directory = "directory"
	Elsewhere = "elsewhere" // by a ticket, a certificate or a provider's token
	Anonymous = "anonymous"
)

// A Person is one holder of a name. A local account and somebody in the directory can share one.
type Person struct {
	Name, Realm string
	// Entry is the policy's entry, if Listed.
	Entry  policy.User
	Listed bool
	// InDirectory is never nil. It is empty for other realms.
	InDirectory *authn.Listed
	// Blocked says why the person cannot log in, if they cannot.
	Blocked string
	// Subject has the person's roles and grants, also while they are blocked.
	Subject policy.Subject
}

// isSuperuser also holds for a superuser who is blocked.
func (p *Person) isSuperuser() bool { return p.Entry.Superuser || p.InDirectory.Superuser }

// Rights returns what the person's requests get.
func (p *Person) Rights() policy.Subject {
	if p.Blocked != "" {
		return policy.Subject{}
	}
	return p.Subject
}

// A Census is everybody whom the policy or the directory lists.
type Census struct {
	*Service
	Snapshot *policy.Snapshot
	// People are sorted by name. Of two with one name, the one who can log in comes first.
	People []*Person
	// Gaps say why people of the directory, or their roles, may be missing.
	Gaps []string
	// DirectoryDown tells that no roles are known of those who log in elsewhere.
	DirectoryDown bool

	roster *authn.Roster
}

// Take makes a census. With a part of a name, it may leave out people of the directory whose names lack that part.
func (s *Service) Take(ctx context.Context, snapshot *policy.Snapshot, part string) *Census {
	roster, err := s.Logins.Roster(ctx, part)
	if err != nil {
		roster = &authn.Roster{Gaps: []string{
			"The directory cannot be asked, so its people, and the roles that it gives, are missing.",
		}}
	}
	return (&Census{Service: s, Gaps: slices.Clip(roster.Gaps), DirectoryDown: err != nil, roster: roster}).In(snapshot)
}

// TakeFor makes a census of all whom the caller could be told of. For most callers that spares listing the directory.
func (s *Service) TakeFor(call *route.Call) *Census {
	caller, part := call.Subject, ""
	onOthers := func(h policy.Holding) bool {
		r := h.Permission.Resource
		return r.Type == policy.TypeAny || r.Type == policy.TypeUser && r.Name != caller.Name()
	}
	if !caller.Superuser() && !slices.ContainsFunc(caller.Holdings(), onOthers) {
		part = caller.Name()
	}
	return s.Take(call.R.Context(), call.Snapshot, part).WithCaller(call)
}

// In returns the census of the same directory under another policy.
func (c *Census) In(snapshot *policy.Snapshot) *Census {
	next := *c
	next.Snapshot, next.People = snapshot, nil
	inDirectory := make(map[string]bool, len(c.roster.People))
	for i := range c.roster.People {
		listed := &c.roster.People[i]
		inDirectory[listed.Name] = true
		next.People = append(next.People, next.newPerson(listed.Name, Directory, listed))
	}
	for _, user := range snapshot.Users() {
		switch {
		case user.Name == Anonymous:
		case user.PasswordHash != "":
			next.People = append(next.People, next.newPerson(user.Name, Local, notInDirectory))
		case !inDirectory[user.Name]:
			next.People = append(next.People, next.stranger(user.Name))
		}
	}
	if _, listed := snapshot.User(Anonymous); listed || c.Logins.AdmitsAnonymous() {
		next.People = append(next.People, next.newPerson(Anonymous, Anonymous, notInDirectory))
	}
	slices.SortFunc(next.People, func(a, b *Person) int {
		return cmp.Or(strings.Compare(a.Name, b.Name), strings.Compare(b.Realm, a.Realm))
	})
	return &next
}

var notInDirectory = &authn.Listed{}

// stranger returns somebody of that name whom the directory does not list.
func (c *Census) stranger(name string) *Person { return c.newPerson(name, Elsewhere, notInDirectory) }

func (c *Census) newPerson(name, realm string, listed *authn.Listed) *Person {
	p := &Person{Name: name, Realm: realm, InDirectory: listed}
	p.Entry, p.Listed = c.Snapshot.User(name)
	if realm != Local && p.Entry.PasswordHash != "" {
		p.Entry, p.Listed, p.Blocked = policy.User{}, false, takenName
		return p
	}
	p.Subject = c.Snapshot.Subject(name, listed.Roles, listed.Superuser).WithGroups(listed.Groups)
	p.Blocked = c.whyBlocked(p)
	return p
}

const takenName = "the name belongs to a local account"

// whyBlocked follows the checks of a login.
func (c *Census) whyBlocked(p *Person) string {
	switch {
	case !p.Subject.Enabled():
		return p.Subject.WhyDisabled()
	case p.Realm == Anonymous && !c.Logins.AdmitsAnonymous():
		return "security.anonymous is off"
	case p.Realm == Local, p.Realm == Anonymous:
		return ""
	case p.InDirectory.Refusal != "":
		return p.InDirectory.Refusal
	}
	folded := names.Fold(p.Name)
	switch namesake, _ := c.Snapshot.User(folded); {
	case namesake.PasswordHash != "", p.Realm == Directory && (folded == "admin" || folded == Anonymous):
		return takenName
	case namesake.Disabled || namesake.Expired:
		return "the entry " + folded + " is disabled or has expired"
	}
	if err := p.Subject.CheckUnknownRoles(p.InDirectory.UnknownRoles); err != nil {
		return err.Error()
	}
	return ""
}

// Find returns the person who has exactly this name, or nil.
func (c *Census) Find(name string) *Person {
	i, found := slices.BinarySearchFunc(c.People, name, func(p *Person, name string) int { return strings.Compare(p.Name, name) })
	if !found {
		return nil
	}
	return c.People[i]
}

// findSpelt is Find that also takes another spelling of a name in the directory.
func (c *Census) findSpelt(name string) *Person { return cmp.Or(c.Find(name), c.Namesake(name)) }

// Namesake returns the person in the directory whose name is another spelling of this one, or nil.
func (c *Census) Namesake(name string) *Person {
	folded := names.Fold(name)
	for _, p := range c.People {
		if p.Realm == Directory && p.Name != name && names.Fold(p.Name) == folded {
			return p
		}
	}
	return nil
}

// WithCaller gives the caller the roles of their own login, which only a provider may know of.
func (c *Census) WithCaller(call *route.Call) *Census {
	name, id := call.Subject.Name(), call.Identity
	if known := c.Find(name); known != nil && known.Realm != Elsewhere {
		return c
	}
	brought := &authn.Listed{Entry: authn.Entry{Roles: id.Roles, Groups: id.Groups, Superuser: id.Superuser}}
	next := *c
	next.People = slices.DeleteFunc(slices.Clone(c.People), func(p *Person) bool { return p.Name == name })
	i, _ := slices.BinarySearchFunc(next.People, name, func(p *Person, name string) int { return strings.Compare(p.Name, name) })
	next.People = slices.Insert(next.People, i, c.newPerson(name, Elsewhere, brought))
	return &next
}

// Search returns the people whom the viewer may see and who have a text in a name. The closest matches come first.
func (c *Census) Search(viewer policy.Subject, text string) []*Person {
	text = names.Fold(text)
	var exact, starting, others []*Person
	for _, p := range c.People {
		switch name := names.Fold(p.Name); {
		case !MaySee(viewer, p.Name):
		case name == text:
			exact = append(exact, p)
		case strings.HasPrefix(name, text):
			starting = append(starting, p)
		case strings.Contains(name, text), strings.Contains(names.Fold(p.InDirectory.FullName), text):
			others = append(others, p)
		}
	}
	return slices.Concat(exact, starting, others)
}

// MaySee reports whether the viewer may know a user's roles and rights.
func MaySee(viewer policy.Subject, name string) bool {
	return name == viewer.Name() || viewer.May(policy.Read, policy.TypeUser.Named(name))
}

// SeesEveryone reports whether no user and no role is hidden from the viewer.
func SeesEveryone(viewer policy.Subject) bool {
	return MaySee(viewer, policy.Wildcard) && viewer.May(policy.Read, policy.TypeRole.Named(policy.Wildcard))
}

// An Origin is one reason why a person has a role, or is a superuser.
type Origin struct {
	// Kind is "assigned", "group", "login" for what a provider vouches for, or "everyone".
	Kind  string    `json:"kind"`
	Group string    `json:"group,omitempty"`
	Until time.Time `json:"until,omitzero"`
}

// Origins returns every reason why a person has a role now.
func (c *Census) Origins(p *Person, role string) (origins []Origin) {
	if end := p.Entry.RoleExpires[role]; slices.Contains(p.Entry.Roles, role) && !c.Snapshot.HasExpired(end) {
		origins = append(origins, Origin{Kind: "assigned", Until: end})
	}
	if slices.Contains(p.InDirectory.Roles, role) {
		origins = append(origins, realmOrigins(p, c.RoleGroups[role])...)
	}
	if slices.Contains(c.Snapshot.Everyone(), role) {
		origins = append(origins, Origin{Kind: "everyone"})
	}
	return origins
}

// SuperuserOrigins returns every reason why a person is a superuser.
func (c *Census) SuperuserOrigins(p *Person) (origins []Origin) {
	if p.Entry.Superuser {
		origins = append(origins, Origin{Kind: "assigned"})
	}
	if p.InDirectory.Superuser {
		origins = append(origins, realmOrigins(p, []string{c.SuperusersGroup})...)
	}
	return origins
}

func realmOrigins(p *Person, groups []string) (origins []Origin) {
	if p.Realm != Directory {
		return []Origin{{Kind: "login"}}
	}
	for _, group := range groups {
		if slices.Contains(p.InDirectory.MemberOf, group) {
			origins = append(origins, Origin{Kind: "group", Group: group})
		}
	}
	return origins
}

// Member returns somebody who has these roles alone. No entry can have the name, which holds a no-break space.
func Member(snapshot *policy.Snapshot, roles ...string) policy.Subject {
	return snapshot.Subject("any\u00a0member", roles, false)
}
