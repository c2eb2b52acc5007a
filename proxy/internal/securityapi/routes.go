// Package securityapi serves Stardog's routes for users, roles and permissions.
//
// It only translates: package policy holds every rule of who may change what.
// Responses have exactly Stardog's shapes, unless the request asks for details=true.
package securityapi

import (
	"net/http"
	"time"

	"golang.org/x/sync/semaphore"

	"sparqlgate/authn"
	"sparqlgate/internal/audit"
	"sparqlgate/internal/password"
	"sparqlgate/policy"
	"sparqlgate/policy/live"
	"sparqlgate/proxy/internal/access"
	"sparqlgate/proxy/internal/route"
)

// Deps are what the routes work with. Listing the routes needs none of them.
type Deps struct {
	Policy    *live.Policy
	Logins    *authn.Authenticator
	Passwords password.Rules
	Audit     *audit.Log
	// KeyTime is the longest that an API key may last.
	KeyTime time.Duration
	Access  *access.Service
}

type api struct {
	Deps
	hashing *semaphore.Weighted // a hash takes a core and many megabytes
	// preview makes each change say what it would do, in place of doing it.
	preview bool
}

var (
	readOrSelf = route.Custom("READ `user:{user}`, or being that user", needReadOrSelf)
	seeRole    = route.Custom("READ `role:{role}`, or having that role", needSeeRole)
	listUsers  = route.InHandler("any login; shows the users with READ `user`")
)

// Routes returns the API's rows of the route table.
func Routes(deps Deps) []route.Route {
	a := &api{Deps: deps, hashing: semaphore.NewWeighted(1)}
	return append(a.policyRows(), a.keyRows()...)
}

func (a *api) policyRows() []route.Route {
	const get, put, post, remove = http.MethodGet, http.MethodPut, http.MethodPost, http.MethodDelete
	var (
		readUser   = route.Permission(policy.Read, policy.TypeUser, "{user}")
		listRoles  = route.InHandler("any login; shows one's own roles and those with READ `role`")
		grant      = route.InHandler("GRANT on the resource, and the permission itself")
		revoke     = route.InHandler("REVOKE on the resource, and the permission itself")
		lift       = route.InHandler("GRANT on the resource, and the permission that is denied")
		hide       = route.InHandler("WRITE `metadata`, and REVOKE and READ on the group")
		show       = route.InHandler("WRITE `metadata`, and GRANT and READ on the group")
		listGroups = route.InHandler("any login; shows the groups with READ on them or on `metadata`")
	)
	row := func(method, path string, need route.Need, handle func(*route.Call) error, summary string) route.Route {
		return route.Route{Method: method, Path: "/admin" + path, Need: need, Handle: handle, Summary: summary}
	}
	return []route.Route{
		row(get, "/users", listUsers, userNames, "Lists the names of users"),
		row(get, "/users/list", listUsers, userList, "Lists users with their roles and permissions"),
		row(get, "/users/valid", route.AnyLogin, validLogin, "Confirms the caller's login"),
		row(post, "/users", route.InHandler("CREATE `user:*`; superuser to create one"), a.createUser, "Creates a user"),
		row(get, "/users/{user}", readUser, a.showUser, "Shows a user"),
		row(remove, "/users/{user}", route.Permission(policy.Delete, policy.TypeUser, "{user}"), a.deleteUser, "Removes a user and every grant on that user"),
		row(put, "/users/{user}/pwd", route.Permission(policy.Write, policy.TypeUser, "{user}"), a.setPassword,
			"Changes a password. One's own needs the current one; another's needs every right of that user"),
		row(get, "/users/{user}/enabled", readOrSelf, a.showEnabled, "Tells whether a user is enabled"),
		row(put, "/users/{user}/enabled", route.Superuser, a.setEnabled, "Enables or disables a user"),
		row(get, "/users/{user}/superuser", readOrSelf, a.showSuperuser, "Tells whether a user is a superuser"),
		row(put, "/users/{user}/superuser", route.Superuser, a.setSuperuser, "Promotes or demotes a user"),
		row(put, "/users/{user}/expires", route.Superuser, a.setExpiry, "Sets or lifts a user's end date"),
		row(get, "/users/{user}/roles", readUser, a.showRoles, "Lists a user's roles"),
		row(post, "/users/{user}/roles", route.InHandler("GRANT on the role, and all of its permissions"), a.assignRole, "Assigns a role"),
		row(put, "/users/{user}/roles", route.InHandler("as for each role that is assigned or taken away"), a.setRoles, "Replaces a user's roles"),
		row(remove, "/users/{user}/roles/{role}", route.InHandler("REVOKE `role:{role}`, all of its permissions, and the right to lift its denies"), a.unassignRole, "Takes a role away"),

		row(get, "/roles", listRoles, roleNames, "Lists the names of roles"),
		row(get, "/roles/list", listRoles, roleList, "Lists roles with their permissions"),
		row(post, "/roles", route.InHandler("CREATE `role:*`"), a.createRole, "Creates a role"),
		row(remove, "/roles/{role}", route.Permission(policy.Delete, policy.TypeRole, "{role}"), a.deleteRole, "Removes a role; one with members needs `force=true`"),
		row(get, "/roles/{role}/users", route.Superuser, roleMembers, "Lists the users who were assigned a role"),

		row(get, "/permissions/user/{user}", readUser, a.ownPermissions, "Lists the permissions granted to a user directly"),
		row(get, "/permissions/effective/user/{user}", readUser, a.effectivePermissions, "Lists a user's permissions, with those of their roles"),
		row(put, "/permissions/user/{user}", grant, a.grant, "Grants a permission to a user"),
		row(post, "/permissions/user/{user}/delete", revoke, a.revoke, "Revokes a permission from a user. With `exact=true`, none that it covers"),
		row(get, "/permissions/role/{role}", seeRole, rolePermissions, "Lists a role's permissions"),
		row(put, "/permissions/role/{role}", grant, a.grant, "Grants a permission to a role"),
		row(post, "/permissions/role/{role}/delete", revoke, a.revoke, "Revokes a permission from a role. With `exact=true`, none that it covers"),
		row(get, "/permissions/check", route.AnyLogin, checkPermission, "Tells whether the caller holds the permission in `action`, `resource_type` and `resource`"),
		row(get, "/permissions/types", route.AnyLogin, resourceTypes, "Lists the resource types, each with the actions that do something on it"),

		row(get, "/denies/user/{user}", readUser, a.ownDenies, "Lists the denies given to a user directly"),
		row(get, "/denies/effective/user/{user}", readUser, a.effectiveDenies, "Lists a user's denies, with those of their roles"),
		row(put, "/denies/user/{user}", revoke, a.deny, "Gives a user a deny"),
		row(post, "/denies/user/{user}/delete", lift, a.liftDeny, "Lifts a deny from a user"),
		row(get, "/denies/role/{role}", seeRole, roleDenies, "Lists a role's denies"),
		row(put, "/denies/role/{role}", revoke, a.deny, "Gives a role a deny"),
		row(post, "/denies/role/{role}/delete", lift, a.liftDeny, "Lifts a deny from a role"),

		row(get, "/sensitive-properties", listGroups, sensitiveList, "Lists the groups of sensitive properties"),
		row(put, "/sensitive-properties", hide, a.addSensitive, "Adds properties to a group"),
		row(post, "/sensitive-properties/delete", show, a.removeSensitive, "Takes properties out of a group"),
	}
}

func needReadOrSelf(call *route.Call) error {
	if call.Value("user") == call.Subject.Name() {
		return nil
	}
	return call.Require(policy.Read, policy.TypeUser.Named(call.Value("user")))
}

func needSeeRole(call *route.Call) error {
	if call.Subject.MaySeeRole(call.Value("role")) {
		return nil
	}
	return call.Require(policy.Read, policy.TypeRole.Named(call.Value("role")))
}
