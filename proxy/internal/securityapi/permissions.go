package securityapi

import (
	"fmt"
	"net/http"
	"strings"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/route"
)

func (a *api) ownPermissions(call *route.Call) error {
	return a.aboutUser(call, func(p person) any { return object{"permissions": viewOf(call).permissions(ownPermissions(p))} })
}

func (a *api) effectivePermissions(call *route.Call) error {
	return a.aboutUser(call, func(p person) any { return object{"permissions": viewOf(call).effective(p, false)} })
}

func rolePermissions(call *route.Call) error {
	role, err := findRole(call)
	if err != nil {
		return err
	}
	return ok(call, object{"permissions": viewOf(call).permissions(role.Permissions)})
}

func (a *api) grant(call *route.Call) error {
	return a.movePermission(call, "grant %s to %s", policy.Subject.Grant)
}

func (a *api) revoke(call *route.Call) error {
	return a.movePermission(call, "revoke %s from %s", policy.Subject.Revoke)
}

func (a *api) movePermission(call *route.Call, summary string, rule func(policy.Subject, policy.Holder, policy.Permission) (policy.Change, error)) error {
	var body permissionJSON
	if err := call.ReadJSON(&body); err != nil {
		return err
	}
	permission, err := body.parse()
	if err != nil {
		return err
	}
	holder := policy.Holder{Type: policy.TypeUser, Name: call.Value("user")}
	if holder.Name == "" {
		holder = policy.Holder{Type: policy.TypeRole, Name: call.Value("role")}
	}
	return a.commit(call, edit{
		summary: fmt.Sprintf(summary, permission, holder),
		status:  http.StatusCreated, // Stardog's answer to a revocation too
		rule:    func(caller policy.Subject) (policy.Change, error) { return rule(caller, holder, permission) },
		enlist:  call.Value("user"),
	})
}

func checkPermission(call *route.Call) error {
	query := call.R.URL.Query()
	p, err := permissionJSON{Action: query.Get("action"), Type: query.Get("resource_type"), Resource: query["resource"]}.parse()
	if err != nil {
		return err
	}
	return ok(call, call.Subject.May(p.Action, p.Resource))
}

func resourceTypes(call *route.Call) error {
	var types []object
	for _, kind := range policy.Types() {
		actions := []string{}
		for _, action := range policy.Actions() {
			if kind.Meaningful(action) {
				actions = append(actions, strings.ToUpper(action.String()))
			}
		}
		types = append(types, object{"resource_type": kind.String(), "actions": actions})
	}
	return ok(call, object{"types": types})
}
