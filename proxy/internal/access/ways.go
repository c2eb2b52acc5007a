package access

import (
	"fmt"
	"slices"
	"time"

	"sparqlgate/internal/database"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/enforce"
)

// A Target is an action on a graph, or reading a property, in one graph or in whichever one may read.
type Target struct {
	DB              *database.Database
	Action          policy.Action
	Graph, Property string
}

func (t Target) onDatabase() policy.Resource { return policy.TypeDB.Named(t.DB.Name) }

// groups returns the groups of sensitive properties that hold the target's property.
func (t Target) groups(s policy.Subject) (groups []policy.Resource) {
	if t.Property == "" {
		return nil
	}
	for _, group := range s.PropertyGroupsIn(t.DB.Name) {
		if slices.Contains(group.Properties, t.Property) {
			groups = append(groups, policy.Sensitive(t.DB.Name, group.Name))
		}
	}
	return groups
}

// Decide returns what a request gets.
func (t Target) Decide(s policy.Subject) (decision policy.Decision) {
	if t.Graph == "" {
		decision = s.Decide(t.Action, t.onDatabase())
	} else {
		decision = enforce.DecideGraph(t.DB, s, t.Action, t.Graph)
	}
	for _, group := range t.groups(s) {
		if decision.Allowed {
			decision = s.Decide(policy.Read, group)
		}
	}
	return decision
}

// resources returns what needs a grant. The right on the database is left out where it is only a precondition.
func (t Target) resources(s policy.Subject) []policy.Resource {
	groups := t.groups(s)
	switch {
	case t.Graph != "" && t.DB.GraphSecurity:
		return append(groups, policy.Graph(t.DB.Name, t.Graph))
	case t.Graph == "" && groups != nil:
		return groups
	}
	return append(groups, t.onDatabase())
}

func (t Target) actionOn(resource policy.Resource) policy.Action {
	if resource.Type == policy.TypeSensitiveProperties {
		return policy.Read
	}
	return t.Action
}

// Grants returns every grant that names the target, whatever denies there are.
func (t Target) Grants(s policy.Subject) (grants []policy.Holding) {
	for _, resource := range t.resources(s) {
		for _, grant := range s.Grants(t.actionOn(resource), resource) {
			if !slices.Contains(grants, grant) {
				grants = append(grants, grant)
			}
		}
	}
	return grants
}

// A Way is one way in.
type Way struct {
	// Kind is "grant", "role", "group", "login", "everyone", "superuser", "empty-list", "impersonation" or "key".
	Kind  string `json:"kind"`
	Role  string `json:"role,omitempty"`
	Group string `json:"group,omitempty"`
	Rule  string `json:"rule,omitempty"`
	// Until is the first end date that closes this way.
	Until time.Time `json:"until,omitzero"`
	Text  string    `json:"text"`
}

// maxNamedTargets bounds the ways by impersonation of somebody who may act as anybody.
const maxNamedTargets = 3

// A Judge finds one viewer's ways in for the people of a census.
type Judge struct {
	*Census
	viewer policy.Subject
	keys   map[string][]policy.Key
	// allowed has, for a target, the people who have it without impersonation.
	allowed       map[Target][]*Person
	withoutActing bool
}

// Judge returns a Judge that names nobody who is hidden from the viewer.
func (c *Census) Judge(viewer policy.Subject) *Judge {
	j := &Judge{Census: c, viewer: viewer, keys: map[string][]policy.Key{}, allowed: map[Target][]*Person{}}
	inForce := func(key policy.Key) bool { return c.Logins.HasKeys() && !c.Snapshot.HasExpired(key.Expires) }
	for _, key := range c.Snapshot.Keys(inForce) {
		j.keys[key.Owner] = append(j.keys[key.Owner], key)
	}
	return j
}

// Ways returns every way by which a person gets to the target.
func (j *Judge) Ways(p *Person, t Target) []Way {
	if p.Blocked != "" {
		return nil
	}
	ways := append(j.ownWays(p, t), j.waysByActing(p, t)...)
	for i := range ways {
		ways[i].Until = earlier(ways[i].Until, earlier(p.Entry.Expires, p.InDirectory.Ends))
	}
	return ways
}

func (j *Judge) ownWays(p *Person, t Target) (ways []Way) {
	decision := t.Decide(p.Subject)
	if !decision.Allowed {
		return nil
	}
	for _, origin := range j.SuperuserOrigins(p) {
		ways = append(ways, Way{Kind: "superuser", Group: origin.Group, Text: p.Name + " is a superuser" + origin.clause()})
	}
	for _, grant := range t.Grants(p.Subject) {
		ways = append(ways, j.waysOf(p, grant)...)
	}
	if len(ways) == 0 {
		ways = []Way{{Kind: "empty-list", Text: decision.Reason()}}
	}
	if !p.Subject.Superuser() {
		end := lastEnd(p.Subject.Grants(t.Action, t.onDatabase()))
		for i := range ways {
			ways[i].Until = earlier(ways[i].Until, end)
		}
	}
	for _, key := range j.keys[p.Name] {
		if t.Decide(p.Subject.OnlyRoles(key.Roles)).Allowed {
			ways = append(ways, Way{Kind: "key", Until: key.Expires, Text: "the API key " + key.ID + " acts as " + p.Name})
		}
	}
	return ways
}

// waysOf returns a way for each reason why the person holds a grant.
func (j *Judge) waysOf(p *Person, grant policy.Holding) (ways []Way) {
	rule := grant.Permission.String()
	text := grant.Holder.String() + " holds '" + rule + "'"
	if grant.Holder.Type != policy.TypeRole {
		return []Way{{Kind: "grant", Rule: rule, Until: grant.Expires, Text: text}}
	}
	for _, origin := range j.Origins(p, grant.Holder.Name) {
		way := Way{Kind: origin.Kind, Role: grant.Holder.Name, Group: origin.Group, Rule: rule, Text: text + origin.clause()}
		if way.Until = earlier(grant.Expires, origin.Until); origin.Kind == "assigned" {
			way.Kind = "role"
		}
		ways = append(ways, way)
	}
	return ways
}

func (o Origin) clause() string {
	switch o.Kind {
	case "group":
		return ", through the group " + o.Group
	case "login":
		return ", through their login"
	case "everyone":
		return ", and everyone has that role"
	}
	return ""
}

func (j *Judge) waysByActing(p *Person, t Target) (ways []Way) {
	names := p.Subject.ExecutesOn()
	if len(names) == 0 || p.Subject.Superuser() || j.withoutActing {
		return nil
	}
	var targets []*Person
	anybody := slices.Contains(names, policy.Wildcard)
	if anybody {
		targets = j.allowedAnyhow(t)
	} else {
		for _, name := range names {
			targets = append(targets, j.findOrStranger(name))
		}
	}
	for _, target := range targets {
		if target.Name == p.Name || !t.Decide(target.actable()).Allowed {
			continue
		}
		acting := p.Subject.MayActAs(target.Subject)
		if !acting.Allowed {
			continue
		}
		name := target.Name
		if anybody && !MaySee(j.viewer, name) {
			name = "another user"
		}
		grants := p.Subject.Grants(policy.Execute, policy.TypeUser.Named(target.Name))
		ways = append(ways, Way{
			Kind: "impersonation", Rule: grants[0].Permission.String(), Until: earlier(lastEnd(grants), target.Entry.Expires),
			Text: fmt.Sprintf("%s can act as %s, since %s", p.Name, name, acting.Reason()),
		})
		if anybody && len(ways) == maxNamedTargets {
			break
		}
	}
	return ways
}

// actable returns what a request gets under SD-Run-As with the person's name.
func (p *Person) actable() policy.Subject {
	if p.Realm == Anonymous {
		return p.Subject // also while anonymous access is off
	}
	return p.Rights()
}

func (c *Census) findOrStranger(name string) *Person {
	if p := c.Find(name); p != nil {
		return p
	}
	return c.stranger(name)
}

// allowedAnyhow includes the names that nobody has: one can act as those too.
func (j *Judge) allowedAnyhow(t Target) []*Person {
	allowed, known := j.allowed[t]
	if !known {
		for _, p := range slices.Concat(j.People, j.strangersFor(t)) {
			if !p.Subject.Superuser() && t.Decide(p.actable()).Allowed {
				allowed = append(allowed, p)
			}
		}
		j.allowed[t] = allowed
	}
	return allowed
}

// strangersFor returns those who have the target with no entry and no role of their own.
func (c *Census) strangersFor(t Target) (strangers []*Person) {
	names := []string{"any\u00a0unlisted\u00a0name"}
	for _, role := range c.Snapshot.Everyone() {
		for _, binding := range c.bindings(role, t) {
			names = append(names, binding.User)
		}
	}
	for _, name := range names {
		if p := c.stranger(name); c.Find(name) == nil && t.Decide(p.Rights()).Allowed {
			strangers = append(strangers, p)
		}
	}
	return strangers
}

// bindings returns the values of {user} and {group} with which a role's grants name the target's graph.
func (c *Census) bindings(name string, t Target) (bindings []Binding) {
	role, _ := c.Snapshot.Role(name)
	for _, p := range role.Permissions {
		if AppliesTo(p, t.Action, t.DB.Name) && IsPersonal(p.Resource.Graph) {
			for _, binding := range Covered(p.Resource.Graph, []string{t.Graph}) {
				bindings = append(bindings, binding)
			}
		}
	}
	return bindings
}

// Limit says what keeps a person from a target that a grant names or named. It is empty if none does.
func (j *Judge) Limit(p *Person, t Target) string {
	decision, granted := t.Decide(p.Subject), p.isSuperuser()
	for _, resource := range t.resources(p.Subject) {
		action := t.actionOn(resource)
		granted = granted || len(p.Subject.Grants(action, resource)) > 0 || p.Subject.HadGrant(action, resource)
	}
	switch {
	case !granted:
		return ""
	case p.Blocked != "":
		return p.Blocked
	case decision.ByRule():
		return decision.Cause()
	}
	return "they lack '" + decision.Needed.String() + "'"
}

// earlier takes the zero time for never.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// lastEnd returns when all of the grants have ended, or zero for never.
func lastEnd(grants []policy.Holding) (end time.Time) {
	for _, grant := range grants {
		if grant.Expires.IsZero() {
			return time.Time{}
		}
		if grant.Expires.After(end) {
			end = grant.Expires
		}
	}
	return end
}
