package console

import (
	"net/http"
	"slices"
	"strings"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/route"
)

// A databaseGrant is what a page must know before it grants a database along with one of its graphs.
type databaseGrant struct {
	// Whole are the databases of that name without graph security, where the grant would give every graph.
	Whole []string `json:"whole"`
	// MayGive are the actions that the caller may grant on the database.
	MayGive []string `json:"mayGive"`
	// Held has the end date of each of those that is granted to the user already. Granting it again would move that date.
	Held map[string]string `json:"held"`
}

func (s *Service) describeDatabaseGrant(call *route.Call) error {
	query, caller := call.R.URL.Query(), call.Subject
	name := query.Get("database")
	user, _ := call.Snapshot.User(query.Get("user"))
	grant := databaseGrant{Whole: s.withoutGraphSecurity(call, name), MayGive: []string{}, Held: map[string]string{}}
	for _, action := range []policy.Action{policy.Read, policy.Write} {
		p := policy.Permission{Action: action, Resource: policy.TypeDB.Named(name)}
		if !caller.May(policy.Grant, p.Resource) || !caller.May(action, p.Resource) {
			continue
		}
		verb := strings.ToUpper(action.String()) // as in the API's permissions
		grant.MayGive = append(grant.MayGive, verb)
		if end := user.PermissionExpires[p]; slices.Contains(user.Permissions, p) && !call.Snapshot.HasExpired(end) {
			grant.Held[verb] = policy.FormatExpiry(end)
		}
	}
	return call.JSON(http.StatusOK, grant)
}

// withoutGraphSecurity returns the caller's databases, of this name or of any for *, on which a right covers every graph.
func (s *Service) withoutGraphSecurity(call *route.Call, name string) []string {
	names := []string{name}
	if name == policy.Wildcard {
		names = s.knownDatabases(call)
	}
	return slices.DeleteFunc(names, func(name string) bool {
		if resource := policy.TypeDB.Named(name); !call.Subject.May(policy.Read, resource) && !call.Subject.May(policy.Write, resource) {
			return true
		}
		db := s.Enforcer.Databases.Find(name)
		return db == nil || db.GraphSecurity
	})
}
