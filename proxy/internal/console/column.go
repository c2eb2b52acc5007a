package console

import (
	"slices"
	"time"

	"sparqlgate/internal/database"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/access"
	"sparqlgate/proxy/internal/enforce"
)

// A right is one half of a cell of the grid.
type right struct {
	// State is "yes", "no", "denied" by a deny, or "partly" for a grant that does not give the right by itself,
	// or not to every member.
	State string `json:"state"`
	// Reasons has every way in, or else the cause.
	Reasons []string `json:"reasons"`
}

type column interface {
	right(action policy.Action, db *database.Database, graph string) right
}

type userColumn struct {
	judge  *access.Judge
	person *access.Person
}

func (c userColumn) right(action policy.Action, db *database.Database, graph string) right {
	var reasons []string
	for _, way := range c.judge.Ways(c.person, access.Target{DB: db, Action: action, Graph: graph}) {
		reasons = append(reasons, way.Text+until(way.Until))
	}
	switch {
	case reasons != nil:
		return right{"yes", reasons}
	case c.person.Blocked != "":
		return right{"no", []string{c.person.Name + " cannot log in: " + c.person.Blocked}}
	}
	state, reason := refusal(c.person.Subject, action, db, graph, "neither the user nor one of their roles holds")
	return right{state, []string{reason}}
}

func until(end time.Time) string {
	if end.IsZero() {
		return ""
	}
	return ", until " + policy.FormatExpiry(end)
}

// A roleColumn is somebody who has one role and nothing else.
type roleColumn struct {
	subject policy.Subject
	// personal are the role's grants that hold {user} or {group}.
	personal []policy.Permission
}

func newRoleColumn(snapshot *policy.Snapshot, name string) roleColumn {
	role, _ := snapshot.Role(name)
	personal := slices.DeleteFunc(slices.Clone(role.Permissions), func(p policy.Permission) bool {
		return !access.IsPersonal(p.Resource.Graph) || snapshot.HasExpired(role.PermissionExpires[p])
	})
	return roleColumn{access.Member(snapshot, name), personal}
}

func (c roleColumn) right(action policy.Action, db *database.Database, graph string) right {
	target := access.Target{DB: db, Action: action, Graph: graph}
	if decision := target.Decide(c.subject); decision.Allowed {
		var reasons []string
		for _, grant := range target.Grants(c.subject) {
			reasons = append(reasons, grant.Holder.String()+" holds '"+grant.Permission.String()+"'"+until(grant.Expires))
		}
		if reasons == nil {
			reasons = []string{decision.Reason()}
		}
		return right{"yes", reasons}
	}
	state, reason := refusal(c.subject, action, db, graph, "the role does not hold")
	for _, grant := range c.personal {
		if state != "no" || !db.GraphSecurity || !access.AppliesTo(grant, action, db.Name) {
			continue
		}
		for _, member := range access.Covered(grant.Resource.Graph, []string{graph}) {
			return right{"partly", []string{"the role holds '" + grant.String() + "', which gives this graph only to a member " + member.String()}}
		}
	}
	return right{state, []string{reason}}
}

// refusal says why a subject lacks a right. lacks are the words before a permission that is missing.
func refusal(subject policy.Subject, action policy.Action, db *database.Database, graph, lacks string) (state, reason string) {
	decision, resource := enforce.DecideGraph(db, subject, action, graph), policy.Graph(db.Name, graph)
	if deny := subject.DecideByDenies(action, resource); !deny.Allowed {
		return "denied", deny.Cause()
	}
	if onGraph := subject.Decide(action, resource); db.GraphSecurity && onGraph.Allowed {
		return "partly", onGraph.Reason() + ", which counts only together with '" + decision.Needed.String() + "'"
	}
	if decision.ByRule() {
		return "no", decision.Cause()
	}
	return "no", lacks + " '" + decision.Needed.String() + "'"
}
