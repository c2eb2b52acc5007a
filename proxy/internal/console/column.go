package console

import (
	"slices"

	"sparqlgate/internal/database"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/enforce"
)

// A right is one half of a cell of the grid.
type right struct {
	// State is "yes", "no", "denied" by a deny, or "partly" for a grant that does not give the right by itself,
	// or not to every member.
	State  string `json:"state"`
	Reason string `json:"reason"`
}

// A column is a user, or somebody who has one role and nothing else.
type column struct {
	subject policy.Subject
	isRole  bool
	// personal are the role's grants that hold {user} or {group}.
	personal []policy.Permission
}

func roleColumn(snapshot *policy.Snapshot, name string) column {
	role, _ := snapshot.Role(name)
	personal := slices.DeleteFunc(slices.Clone(role.Permissions), func(p policy.Permission) bool {
		return !isPersonal(p.Resource.Graph) || snapshot.HasExpired(role.PermissionExpires[p])
	})
	return column{outsider(snapshot, "role", name, []string{name}), true, personal}
}

// outsider has the given roles alone. No entry can have its name, which holds a no-break space.
func outsider(snapshot *policy.Snapshot, kind, name string, roles []string) policy.Subject {
	return snapshot.Subject(kind+"\u00a0"+name, roles, false)
}

func (c column) right(action policy.Action, db *database.Database, graph string) right {
	decision := enforce.Graphs(db, c.subject, action).Decide(graph)
	if decision.Allowed {
		return right{"yes", decision.Reason()}
	}
	if deny := c.subject.DecideByDenies(action, policy.Graph(db.Name, graph)); !deny.Allowed {
		return right{"denied", deny.Cause()}
	}
	denied := right{"no", decision.Reason()}
	if decision.ByRule() {
		denied.Reason = decision.Cause()
	} else if c.isRole {
		denied.Reason = "the role does not hold '" + decision.Needed.String() + "'"
	}
	if !db.GraphSecurity {
		return denied
	}
	if onGraph := c.subject.Decide(action, policy.Graph(db.Name, graph)); onGraph.Allowed {
		return right{"partly", onGraph.Reason() + ", which counts only together with '" + decision.Needed.String() + "'"}
	}
	for _, grant := range c.personal {
		if !appliesTo(grant, action, db.Name) {
			continue
		}
		for _, member := range covered(grant.Resource.Graph, []string{graph}) {
			return right{"partly", "the role holds '" + grant.String() + "', which gives this graph only to a member " + member.String()}
		}
	}
	return denied
}
