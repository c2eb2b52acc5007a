package access

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sparqlgate/internal/policydiff"
	"sparqlgate/policy"
)

// maxCompared bounds the work for a role with thousands of members.
const maxCompared = 1000

// A Preview says what a change of the policy would do.
type Preview struct {
	// Warnings are what the one who asks for the change is unlikely to expect.
	Warnings []string `json:"warnings"`
	Gaps     []string `json:"gaps"`
	Effects  []Effect `json:"effects"`
	// Removed are the lines that go from other entries than the one that the change is about.
	Removed []string `json:"removed"`
}

// An Effect is what some people, or the members of some groups, gain and lose alike.
type Effect struct {
	Who   []string           `json:"who"`
	Gains []policydiff.Right `json:"gains"`
	Loses []policydiff.Right `json:"loses"`
}

// Preview compares the census with the one after a change about one entry, as policy diff does.
func (c *Census) Preview(viewer policy.Subject, about policy.Holder, change policy.Change) *Preview {
	after := c.In(c.Snapshot.Apply(change))
	v := previewer{
		Preview: &Preview{Warnings: []string{}, Gaps: append([]string{}, c.Gaps...), Effects: []Effect{}, Removed: []string{}},
		viewer:  viewer, before: c, after: after, places: map[string]int{},
		comparer: policydiff.NewComparer(c.Snapshot, after.Snapshot, func(name string) bool {
			db := c.Databases.Find(name)
			return db == nil || db.GraphSecurity
		}),
	}
	if !SeesEveryone(viewer) {
		v.Gaps = append(v.Gaps, gapHiddenPeople)
	}
	old, updated := policydiff.Touched(c.Snapshot, change), policydiff.Touched(after.Snapshot, change)
	v.compareGroups(old.Roles)
	v.comparePeople(old, updated)
	v.listRemoved(about, old, updated)
	if about.Type == policy.TypeUser && MaySee(viewer, about.Name) {
		v.warnOfName(about.Name)
	}
	if viewer.Superuser() && !viewer.In(after.Snapshot).Superuser() {
		v.Warnings = append(v.Warnings, "You yourself are no superuser afterwards.")
	}
	return v.Preview
}

type previewer struct {
	*Preview
	viewer        policy.Subject
	before, after *Census
	comparer      policydiff.Comparer
	places        map[string]int // of each distinct effect
}

func (v previewer) add(who string, gains, loses []policydiff.Right) {
	if len(gains)+len(loses) == 0 {
		return
	}
	key := fmt.Sprint(gains, loses)
	if _, known := v.places[key]; !known {
		v.places[key], v.Effects = len(v.Effects), append(v.Effects, Effect{Gains: gains, Loses: loses})
	}
	effect := &v.Effects[v.places[key]]
	effect.Who = append(effect.Who, who)
}

func (v previewer) compareGroups(roles []policy.Role) {
	for _, role := range roles {
		var groups []string
		for _, dn := range v.before.RoleGroups[role.Name] {
			groups = append(groups, "members of "+dn)
		}
		for _, name := range v.before.ProviderGroups(role.Name) {
			groups = append(groups, "members of the provider's group "+name)
		}
		if slices.Contains(v.before.Snapshot.Everyone(), role.Name) {
			groups = append(groups, "everyone")
		}
		if len(groups) > 0 && v.viewer.MaySeeRole(role.Name) {
			gains, loses := v.comparer.Member(role.Name)
			for _, group := range groups {
				v.add(group, gains, loses)
			}
		}
	}
}

func (v previewer) comparePeople(old, updated policy.Entries) {
	users, roles := map[string]bool{}, map[string]bool{}
	for _, u := range slices.Concat(old.Users, updated.Users) {
		users[strings.ToLower(u.Name)] = true
	}
	for _, r := range slices.Concat(old.Roles, updated.Roles) {
		roles[r.Name] = true
	}
	changed := func(role string) bool { return roles[role] }
	seen, compared := map[[2]string]bool{}, 0
	for _, p := range slices.Concat(v.before.People, v.after.People) {
		affected := users[strings.ToLower(p.Name)] || len(old.Sensitive)+len(updated.Sensitive) > 0 ||
			slices.ContainsFunc(p.Subject.Roles(), changed)
		if key := [2]string{p.Name, p.Realm}; affected && !seen[key] && MaySee(v.viewer, p.Name) {
			seen[key] = true
			if compared++; compared <= maxCompared {
				gains, loses := v.comparer.Caller(v.before.rightsOf(p), v.after.rightsOf(p), p.InDirectory.Groups)
				v.add(p.label(), gains, loses)
			}
		}
	}
	if compared > maxCompared {
		v.Gaps = append(v.Gaps, fmt.Sprintf("This touches %d users. Only the first %d were compared.", compared, maxCompared))
	}
}

// rightsOf returns what a person of another census gets in this one. Only a local account needs an entry to exist.
func (c *Census) rightsOf(p *Person) policy.Subject {
	if entry, _ := c.Snapshot.User(p.Name); p.Realm == Local && entry.PasswordHash == "" {
		return policy.Subject{}
	}
	return c.newPerson(p.Name, p.Realm, p.InDirectory).Rights()
}

func (p *Person) label() string {
	if p.Realm == Directory {
		return p.Name + " (LDAP)"
	}
	return p.Name
}

func (v previewer) listRemoved(about policy.Holder, old, updated policy.Entries) {
	old.Users = slices.DeleteFunc(old.Users, func(u policy.User) bool {
		return about == policy.Holder{Type: policy.TypeUser, Name: u.Name} || !MaySee(v.viewer, u.Name)
	})
	old.Roles = slices.DeleteFunc(old.Roles, func(r policy.Role) bool {
		return about == policy.Holder{Type: policy.TypeRole, Name: r.Name} || !v.viewer.MaySeeRole(r.Name)
	})
	old.Sensitive = nil
	_, removed := policydiff.Edits(old, updated)
	v.Removed = append(v.Removed, removed...)
}

// warnOfName tells of what a change does to somebody else who has the entry's name, in some spelling.
func (v previewer) warnOfName(name string) {
	was, _ := v.before.Snapshot.User(name)
	entry, stays := v.after.Snapshot.User(name)
	warn := func(format string, args ...any) { v.Warnings = append(v.Warnings, fmt.Sprintf(format, args...)) }
	i := slices.IndexFunc(v.before.People, func(p *Person) bool { return p.Realm == Directory && p.Name == name })
	other := v.before.Namesake(name)
	if i >= 0 {
		other = v.before.People[i]
	}
	if other != nil && !MaySee(v.viewer, other.Name) {
		other = nil
	}
	lostLogin := other != nil && other.Blocked == "" && !v.after.rightsOf(other).Enabled()
	gainedLogin := other != nil && other.Blocked != "" && v.after.rightsOf(other).Enabled()
	switch {
	case lostLogin && entry.PasswordHash != "":
		warn("The directory has %s. A local account of this name shuts that person out.", other.Name)
		if other.Name == v.viewer.Name() {
			warn("That is you. Your session ends at once.")
		}
	case !stays && (gainedLogin || was.PasswordHash == "" && (was.Disabled || !was.Expires.IsZero())):
		warn("This entry keeps %s from logging in elsewhere. Deleting it lifts that block.", cmp.Or(other, &Person{Name: name}).Name)
	case stays && other != nil && other.Name != name && !lostLogin && !gainedLogin:
		warn("The directory spells this name %s. That person is another user, and does not get this entry's grants.", other.Name)
	case v.before.DirectoryDown && entry.PasswordHash != "" && was.PasswordHash == "":
		warn("The directory cannot be asked whether it has this name. A local account would shut that person out.")
	}
}
