package access

import (
	"context"
	"fmt"
	"slices"
	"time"

	"sparqlgate/internal/database"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/enforce"
)

// A Report lists who can get to a graph or a property, or all that one user can get to.
type Report struct {
	// Complete is false if Gaps say why a way in may be missing.
	Complete bool      `json:"complete"`
	Gaps     []string  `json:"gaps"`
	Notes    []string  `json:"notes"`
	Time     time.Time `json:"time"`
	Access   []Line    `json:"access"`
	// Excluded are those whom a grant names, and a Limit keeps out.
	Excluded []Line `json:"excluded"`
	// Groups are those of the directory and the provider that give a role with a grant on the target.
	Groups []Group `json:"groups"`
}

// A Line is one action of one user.
type Line struct {
	User     string `json:"user"`
	Realm    string `json:"realm"`
	Action   string `json:"action"`
	Database string `json:"database"`
	Graph    string `json:"graph,omitempty"`
	Property string `json:"property,omitempty"`
	Ways     []Way  `json:"ways,omitempty"`
	Limit    string `json:"limit,omitempty"`
}

// A Group gives its members a role. An empty Role makes them superusers.
type Group struct {
	// Source is "directory" or "provider".
	Source string `json:"source"`
	Name   string `json:"name"`
	Role   string `json:"role,omitempty"`
	// Members is null where they cannot be listed.
	Members []string `json:"members"`
}

const (
	gapProvider = "The identity provider cannot be asked who its people are, or in which groups. " +
		"Those who log in there are listed only with what the policy and the directory give them."
	gapHiddenPeople = "Users and roles that you may not read are left out. That takes READ on user:* and role:*."
)

func (j *Judge) newReport() *Report {
	r := &Report{Gaps: append([]string{}, j.Gaps...), Notes: []string{}, Access: []Line{}, Excluded: []Line{}, Groups: []Group{}}
	r.Time = time.Now().UTC().Truncate(time.Second)
	return r
}

func (r *Report) finish() *Report {
	r.Complete = len(r.Gaps) == 0
	return r
}

func (j *Judge) addLine(r *Report, p *Person, t Target) {
	line := Line{User: p.Name, Realm: p.Realm, Action: t.Action.String(), Database: t.DB.Name, Graph: t.Graph, Property: t.Property}
	if line.Ways = j.Ways(p, t); len(line.Ways) > 0 {
		r.Access = append(r.Access, line)
	} else if line.Limit = j.Limit(p, t); line.Limit != "" {
		r.Excluded = append(r.Excluded, line)
	}
}

// GapsAmongPeople says why a list of people, or of their rights, may not be whole for the viewer.
func (j *Judge) GapsAmongPeople() []string {
	gaps := append([]string{}, j.Gaps...)
	if !SeesEveryone(j.viewer) {
		gaps = append(gaps, gapHiddenPeople)
	}
	if j.Logins.HasProvider() {
		gaps = append(gaps, gapProvider)
	}
	return gaps
}

// targets returns reading and, for a graph, writing.
func targets(db *database.Database, graph, property string) []Target {
	if graph == "" {
		return []Target{{db, policy.Read, graph, property}}
	}
	return []Target{{db, policy.Read, graph, property}, {db, policy.Write, graph, property}}
}

// ofTarget reports on a graph, a property, or a property within a graph.
func (j *Judge) ofTarget(db *database.Database, graph, property string) *Report {
	r, both := j.newReport(), targets(db, graph, property)
	r.Gaps = j.GapsAmongPeople()
	for _, t := range both {
		if strangers := j.strangersFor(t); len(strangers) > 0 && j.Logins.AdmitsStrangers() {
			r.Gaps = append(r.Gaps, fmt.Sprintf("Somebody whom nothing lists can log in by a ticket, a certificate or "+
				"a token, and %s this as %s, by the roles that everyone has.", t.Action, strangers[0].Name))
		}
	}
	if property != "" && both[0].groups(j.viewer) == nil {
		r.Notes = append(r.Notes, "This property is not sensitive in "+db.Name+", so no rule hides it.")
	}
	if graph == "" {
		r.Notes = append(r.Notes, "Each user sees the property only in the graphs that they can read.")
	}
	if !db.GraphSecurity {
		r.Notes = append(r.Notes, "Graph security is off, so a right on "+db.Name+" covers every graph that is not denied.")
	}
	visible := j.Search(j.viewer, "")
	for _, p := range visible {
		for _, t := range both {
			j.addLine(r, p, t)
		}
	}
	r.Groups = append(r.Groups, j.GroupsOf("", visible)...)
	for _, role := range j.Snapshot.Roles() {
		if j.viewer.MaySeeRole(role.Name) && slices.ContainsFunc(both, func(t Target) bool { return j.opens(role.Name, t) }) {
			r.Groups = append(r.Groups, j.GroupsOf(role.Name, visible)...)
		}
	}
	return r.finish()
}

// opens reports whether a role has a grant on the target, for some member.
func (c *Census) opens(role string, t Target) bool {
	ofRole := func(grant policy.Holding) bool { return grant.Holder.Name == role }
	return slices.ContainsFunc(t.Grants(Member(c.Snapshot, role)), ofRole) || len(c.bindings(role, t)) > 0
}

// GroupsOf returns the groups that give a role, or for "" make a superuser, with their members among some people.
func (j *Judge) GroupsOf(role string, people []*Person) (groups []Group) {
	inDirectory, atProvider := j.RoleGroups[role], j.ProviderGroups(role)
	if role == "" {
		if !SeesEveryone(j.viewer) {
			return nil
		}
		inDirectory, atProvider = nonEmpty(j.SuperusersGroup), nonEmpty(j.IssuerSuperusers)
	}
	for _, dn := range inDirectory {
		group := Group{Source: Directory, Name: dn, Role: role}
		if !j.DirectoryDown {
			group.Members = []string{}
		}
		for _, p := range people {
			if slices.Contains(p.InDirectory.MemberOf, dn) {
				group.Members = append(group.Members, p.Name)
			}
		}
		groups = append(groups, group)
	}
	for _, name := range atProvider {
		groups = append(groups, Group{Source: "provider", Name: name, Role: role})
	}
	return groups
}

func nonEmpty(name string) []string {
	if name == "" {
		return nil
	}
	return []string{name}
}

// maxDecisions bounds the work of trying every user on every graph.
const maxDecisions = 1_000_000

// ofUser reports on one person: on the graph or the property if one is named, else on all that the databases have.
func (j *Judge) ofUser(ctx context.Context, p *Person, databases []*database.Database, graph, property string) *Report {
	r := j.newReport()
	if j.Logins.HasProvider() && p.Realm != Local && p.Name != j.viewer.Name() {
		r.Gaps = append(r.Gaps, gapProvider)
	}
	if p.Blocked != "" {
		r.Notes = append(r.Notes, p.Name+" cannot log in: "+p.Blocked+".")
	}
	for _, db := range databases {
		all := targets(db, graph, property)
		if graph+property == "" {
			all = j.targetsIn(ctx, db, r)
		}
		asAnybody := !p.Subject.Superuser() && slices.Contains(p.Subject.ExecutesOn(), policy.Wildcard)
		if j.withoutActing = asAnybody && len(all)*len(j.People) > maxDecisions; j.withoutActing {
			r.Gaps = append(r.Gaps, fmt.Sprintf("%s can act as any user but a superuser. In %s that is too much to list: "+
				"ask about one graph to see it.", p.Name, db.Name))
		}
		for _, t := range all {
			j.addLine(r, p, t)
		}
	}
	return r.finish()
}

// targetsIn returns the graphs and sensitive properties of a database, and notes in the report those that are missing.
func (j *Judge) targetsIn(ctx context.Context, db *database.Database, r *Report) (all []Target) {
	stored, err := db.Graphs.Names(ctx)
	if err != nil {
		r.Gaps = append(r.Gaps, "The store of "+db.Name+" did not list its graphs.")
	}
	readable := enforce.Readable(db, j.viewer)
	if !readable.All() {
		r.Gaps = append(r.Gaps, "The graphs of "+db.Name+" that you may not read are left out.")
	}
	for _, graph := range stored {
		if graph != policy.DefaultGraph && readable.Contains(graph) {
			all = append(all, targets(db, graph, "")...)
		}
	}
	all = append(all, targets(db, policy.DefaultGraph, "")...)
	var properties []string
	for _, group := range j.viewer.PropertyGroupsIn(db.Name) {
		properties = append(properties, group.Properties...)
	}
	slices.Sort(properties)
	for _, property := range slices.Compact(properties) {
		all = append(all, targets(db, "", property)...)
	}
	return all
}
