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

func readRoleName(call *route.Call) (string, error) {
	var body struct {
		Name *string `json:"rolename"`
	}
	if err := call.ReadJSON(&body); err != nil {
		return "", err
	}
	if body.Name == nil {
		return "", missingField("rolename", `{"rolename": "modelers"}`)
	}
	return *body.Name, translate(policy.CheckName(*body.Name))
}

func (a *api) createRole(call *route.Call) error {
	name, err := readRoleName(call)
	if err := cmp.Or(err, checkNewName(name)); err != nil {
		return err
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
	role, err := readRoleName(call)
	if err != nil {
		return err
	}
	return a.commit(call, edit{
		summary: fmt.Sprintf("assign role %s to user %s", role, user),
		status:  http.StatusNoContent,
		rule:    func(caller policy.Subject) (policy.Change, error) { return caller.AssignRole(user, role) },
		enlist:  user,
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
		Roles []string `json:"roles"`
	}
	if err := call.ReadJSON(&body); err != nil {
		return err
	}
	if body.Roles == nil {
		return missingField("roles", `{"roles": ["modelers"]}`)
	}
	user := call.Value("user")
	return a.commit(call, edit{
		summary: fmt.Sprintf("set the roles of user %s to %q", user, body.Roles),
		status:  http.StatusOK,
		rule:    func(caller policy.Subject) (policy.Change, error) { return caller.SetRoles(user, body.Roles) },
		enlist:  user,
	})
}
