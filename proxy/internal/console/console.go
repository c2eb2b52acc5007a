// Package console serves the web console: its files, its session, and the few endpoints that the API does not have.
//
// The console has no rights of its own. It changes the policy and runs queries through the API's own rows, which it
// mounts a second time behind a session cookie. The cookie opens no other route.
package console

import (
	"crypto/x509"
	"fmt"
	"slices"
	"strings"

	"sparqlgate/authn"
	"sparqlgate/internal/audit"
	"sparqlgate/internal/peers"
	"sparqlgate/internal/warnings"
	"sparqlgate/policy"
	"sparqlgate/policy/live"
	"sparqlgate/proxy/internal/access"
	"sparqlgate/proxy/internal/api/sparqlapi"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/proxy/internal/serverapi"
)

const (
	root    = "/admin/console"
	apiRoot = root + "/api"
)

// Settings are what the console is told of the configuration.
type Settings struct {
	Off bool
	// Passwords, Kerberos and Certificates are the logins to offer.
	Passwords, Kerberos, Certificates bool
	PolicyFile                        string
	// These are as in [access.Realms].
	RoleGroups, IssuerRoles           map[string][]string
	SuperusersGroup, IssuerSuperusers string
	IssuerGivesRoles                  bool
	// Upstream tells that there may be databases besides the configured ones.
	Upstream bool
	// Certificate returns the one being served. It is nil without TLS.
	Certificate func() *x509.Certificate
	// Check reads the configuration's files, and returns what is doubtful and what is wrong in them and in the policy.
	Check func() (warnings, problems []string)
	// Logged returns the warnings and errors of the gateway's log. It may be nil.
	Logged func() []warnings.Warning
}

// Realms returns what the settings say of the roles that a login can bring.
func (s Settings) Realms() access.Realms {
	return access.Realms{
		RoleGroups: s.RoleGroups, SuperusersGroup: s.SuperusersGroup,
		IssuerRoles: s.IssuerRoles, IssuerSuperusers: s.IssuerSuperusers, IssuerGivesRoles: s.IssuerGivesRoles,
	}
}

// Service holds what the routes need. Listing them needs only API.
type Service struct {
	Settings
	// API holds the rows that the console takes over.
	API      []route.Route
	Enforcer *enforce.Enforcer
	SPARQL   *sparqlapi.Service
	Policy   *live.Policy
	Logins   *authn.Authenticator
	Peers    *peers.Group
	Process  serverapi.Process
	Audit    *audit.Log
	Access   *access.Service
}

// mounted are the rows of the security API that the pages call.
var mounted = []string{
	"GET /users/list", "POST /users", "GET /users/{user}", "DELETE /users/{user}", "PUT /users/{user}/pwd",
	"PUT /users/{user}/enabled", "PUT /users/{user}/superuser", "POST /users/{user}/roles", "DELETE /users/{user}/roles/{role}",
	"GET /roles/list", "POST /roles", "DELETE /roles/{role}", "GET /roles/{role}/users",
	"PUT /permissions/user/{user}", "POST /permissions/user/{user}/delete",
	"PUT /permissions/role/{role}", "POST /permissions/role/{role}/delete", "GET /permissions/check", "GET /permissions/types",
	"PUT /users/{user}/expires", "GET /denies/effective/user/{user}", "PUT /denies/user/{user}", "POST /denies/user/{user}/delete",
	"GET /denies/role/{role}", "PUT /denies/role/{role}", "POST /denies/role/{role}/delete",
	"GET /sensitive-properties", "PUT /sensitive-properties", "POST /sensitive-properties/delete",
	"GET /keys", "POST /keys", "DELETE /keys/{id}",
	"GET /access", "GET /people", "GET /people/{user}", "GET /roles/{role}/people",
	"POST /preview/users", "DELETE /preview/users/{user}", "PUT /preview/users/{user}/enabled", "PUT /preview/users/{user}/superuser",
	"DELETE /preview/users/{user}/roles/{role}", "DELETE /preview/roles/{role}",
	"POST /preview/permissions/user/{user}/delete", "POST /preview/permissions/role/{role}/delete",
	"POST /preview/denies/user/{user}/delete", "POST /preview/denies/role/{role}/delete", "POST /preview/sensitive-properties/delete",
}

// Routes returns the console's rows of the route table.
func (s *Service) Routes() []route.Route {
	if s.Off {
		return nil
	}
	routes := []route.Route{
		{Method: "GET HEAD", Path: root, Need: route.NoLogin, Handle: addSlash, Summary: "Leads to the console"},
		{Method: "GET HEAD", Path: root + "/{file...}", Need: route.NoLogin, Handle: serveFile, Summary: "The console's page, styles and scripts"},
		{Method: "GET", Path: apiRoot + "/login", Need: route.NoLogin, Handle: s.offerLogins, Summary: "The logins on offer"},
		{Method: "GET", Path: apiRoot + "/outage", Need: route.NoLogin, Handle: s.outage, Summary: "Whether the directory is down"},
		s.login("/login", noChallenge, "Starts a session by password or client certificate"),
		s.login("/negotiate", onlyNegotiate, "Starts a session by Kerberos"),
		{Method: "DELETE", Path: apiRoot + "/session", Need: route.OwnLogin("a session"), Handle: s.logOut, Summary: "Ends the session, on every replica"},
	}
	routes = append(routes, s.signInRows()...)
	for _, row := range slices.Concat(s.ownRows(), s.mountedRows()) {
		routes = append(routes, inSession(row))
	}
	return routes
}

func (s *Service) ownRows() []route.Route {
	readDB := route.Permission(policy.Read, policy.TypeDB, "{db}")
	return []route.Route{
		{Method: "POST", Path: "/session", Need: route.AnyLogin, Handle: s.renew, Summary: "Renews the session, and describes its user"},
		{Method: "GET", Path: "/status", Need: route.AnyLogin, Handle: s.status, Summary: "As much of the gateway's state as the caller may know"},
		{Method: "GET", Path: "/databases/{db}/graphs", Need: readDB, Handle: s.suggestGraphs, Summary: "Some of the graphs that the caller may read"},
		{Method: "GET", Path: "/databases/{db}/access", Need: readDB, Handle: s.access, Summary: "One page of the access grid"},
		{Method: "GET", Path: "/database-grant", Need: route.AnyLogin, Handle: s.describeDatabaseGrant, Summary: "What granting a database beside a graph would do"},
		{Method: "GET", Path: "/names/{name}", Need: route.AnyLogin, Handle: s.spellName, Summary: "The name that somebody has who types this one"},
		{Method: "POST", Path: "/explain/{database}", Need: route.AnyLogin, Handle: s.explain, Summary: "Explains a query or an update, and runs neither"},
	}
}

func (s *Service) mountedRows() []route.Route {
	// Text that passes unparsed could be an update, which the console never runs.
	enforcer, strict := *s.Enforcer, *s.SPARQL
	enforcer.PassUnparsed, strict.Enforcer = false, &enforcer
	rows := []route.Route{mount(strict.Routes(), "POST", "/{db}/query", "/databases/{db}/query")}
	for _, name := range mounted {
		method, path, _ := strings.Cut(name, " ")
		rows = append(rows, mount(s.API, method, "/admin"+path, path))
	}
	return rows
}

// mount copies a row, with its need and its handler, to another path. Without such a row, the table refuses the result.
func mount(rows []route.Route, method, from, to string) (row route.Route) {
	if i := slices.IndexFunc(rows, func(r route.Route) bool { return r.Path == from && strings.Contains(r.Method, method) }); i >= 0 {
		row = rows[i]
	}
	row.Method, row.Path = method, to
	if !strings.Contains(from, "/people") && !strings.Contains(from, "/preview/") { // those are served nowhere else
		row.Summary = fmt.Sprintf("As `%s`", from)
	}
	return row
}
