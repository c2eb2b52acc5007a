package securityapi

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

func visibleRoles(call *route.Call) []policy.Role {
	return slices.DeleteFunc(call.Snapshot.Roles(), func(role policy.Role) bool { return !call.Subject.MaySeeRole(role.Name) })
}

func roleName(role policy.Role) string { return role.Name }

func roleNames(call *route.Call) error {
	return page(call, "roles", visibleRoles(call), roleName, roleName)
}

func roleList(call *route.Call) error {
	return page(call, "roles", visibleRoles(call), roleName, viewOf(call).role)
}

// findRole returns the role that the path names.
func findRole(call *route.Call) (policy.Role, error) {
	role, exists := call.Snapshot.Role(call.Value("role"))
	if !exists {
		return role, apierror.New(http.StatusNotFound, apierror.NotFound, "Role %s does not exist", call.Value("role"))
	}
	return role, nil
}

func roleMembers(call *route.Call) error {
	role, err := findRole(call)
	if err != nil {
		return err
	}
	return ok(call, object{"users": call.Snapshot.Members(role.Name)})
}

// readRole returns the body's role, and its end date.
func readRole(call *route.Call) (string, expiry, error) {
	var body struct {
		Name    *string `json:"rolename"`
		Expires expiry  `json:"expires"`
	}
	if err := call.ReadJSON(&body); err != nil {
		return "", expiry{}, err
	}
	if body.Name == nil {
		return "", expiry{}, missingField("rolename", `{"rolename": "modelers"}`)
	}
	return *body.Name, body.Expires, cmp.Or(translate(policy.CheckName(*body.Name)), body.Expires.check())
}

func (a *api) createRole(call *route.Call) error {
	name, expires, err := readRole(call)
	if err := cmp.Or(err, checkNewName(name)); err != nil {
		return err
	}
	if expires.given {
		return apierror.BadRequest("A role has no end date. Give one to its grants or to its assignments")
	}
	return a.commit(call, edit{
		summary: "create role " + name,
		status:  http.StatusCreated,
		rule:    func(caller policy.Subject) (policy.Change, error) { return caller.CreateRole(name) },
	})
}

func (a *api) deleteRole(call *route.Call) error {
	name, force := call.Value("role"), flag(call, "force")
	return a.commit(call, edit{
		summary: fmt.Sprintf("remove role %s (force: %t)", name, force),
		status:  http.StatusNoContent,
		rule:    func(caller policy.Subject) (policy.Change, error) { return caller.DeleteRole(name, force) },
	})
}

func (a *api) assignRole(call *route.Call) error {
	user := call.Value("user")
	role, expires, err := readRole(call)
	if err != nil {
		return err
	}
	return a.commit(call, edit{
		summary: fmt.Sprintf("assign role %s to user %s", role, user) + expires.summary(),
		status:  http.StatusNoContent,
		rule: func(caller policy.Subject) (policy.Change, error) {
			if expires.given {
				return caller.AssignRoleUntil(user, role, expires.end)
			}
			return caller.AssignRole(user, role)
		},
		enlist: user,
	})
}

func (a *api) unassignRole(call *route.Call) error {
	user, role := call.Value("user"), call.Value("role")
	return a.commit(call, edit{
		summary: fmt.Sprintf("take role %s from user %s", role, user),
		status:  http.StatusNoContent,
		rule:    func(caller policy.Subject) (policy.Change, error) { return caller.UnassignRole(user, role) },
		enlist:  user,
	})
}

func (a *api) setRoles(call *route.Call) error {
	var body struct {
		Roles   []string `json:"roles"`
		Expires expiry   `json:"expires"`
	}
	if err := call.ReadJSON(&body); err != nil {
		return err
	}
	if body.Roles == nil {
		return missingField("roles", `{"roles": ["modelers"]}`)
	}
	if body.Expires.given {
		return apierror.BadRequest("This route sets no end dates. Assign each role by POST, with its own")
	}
	user := call.Value("user")
	return a.commit(call, edit{
		summary: fmt.Sprintf("set the roles of user %s to %q", user, body.Roles),
		status:  http.StatusOK,
		rule:    func(caller policy.Subject) (policy.Change, error) { return caller.SetRoles(user, body.Roles) },
		enlist:  user,
	})
}
