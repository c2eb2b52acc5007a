package securityapi

import (
	"fmt"
	"net/http"
	"strings"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

func (a *api) ownPermissions(call *route.Call) error {
	return a.aboutUser(call, func(p person) any {
		return object{"permissions": viewOf(call).permissions(ownPermissions(p), p.PermissionExpires)}
	})
}

func (a *api) effectivePermissions(call *route.Call) error {
	return a.aboutUser(call, func(p person) any { return object{"permissions": viewOf(call).effective(p, false)} })
}

func rolePermissions(call *route.Call) error {
	role, err := findRole(call)
	if err != nil {
		return err
	}
	return ok(call, object{"permissions": viewOf(call).permissions(role.Permissions, role.PermissionExpires)})
}

func (a *api) grant(call *route.Call) error {
	request, err := readRule(call)
	if err != nil {
		return err
	}
	expires := request.body.Expires
	if request.body.Deny {
		return apierror.BadRequest("This route grants. Send a deny to /admin/denies")
	}
	if !expires.given {
		return a.commitRule(call, request, "grant %s to %s", policy.Subject.Grant)
	}
	if err := expires.check(); err != nil {
		return err
	}
	grantUntil := func(caller policy.Subject, to policy.Holder, p policy.Permission) (policy.Change, error) {
		return caller.GrantUntil(to, p, expires.end)
	}
	return a.commitRule(call, request, "grant %s to %s"+expires.summary(), grantUntil)
}

func (a *api) revoke(call *route.Call) error {
	request, err := readRule(call)
	if err != nil {
		return err
	}
	rule := policy.Subject.Revoke
	if flag(call, "exact") {
		rule = policy.Subject.RevokeExactly
	}
	return a.commitRule(call, request, "revoke %s from %s", rule)
}

// A ruleRequest is a request about one grant or deny of a user or a role.
type ruleRequest struct {
	holder     policy.Holder
	permission policy.Permission
	body       struct {
		permissionJSON
		Expires expiry `json:"expires"`
		Deny    bool   `json:"deny"` // a likely guess, which must not end as a grant
	}
}

func readRule(call *route.Call) (request ruleRequest, err error) {
	if err := call.ReadJSON(&request.body); err != nil {
		return request, err
	}
	request.holder = holderOf(call)
	request.permission, err = request.body.parse()
	return request, err
}

// holderOf returns the user that the path names, or else the role.
func holderOf(call *route.Call) policy.Holder {
	if user := call.Value("user"); user != "" {
		return policy.Holder{Type: policy.TypeUser, Name: user}
	}
	return policy.Holder{Type: policy.TypeRole, Name: call.Value("role")}
}

type ruleEdit func(policy.Subject, policy.Holder, policy.Permission) (policy.Change, error)

func (a *api) commitRule(call *route.Call, r ruleRequest, summary string, rule ruleEdit) error {
	return a.commit(call, edit{
		summary: fmt.Sprintf(summary, r.permission, r.holder),
		status:  http.StatusCreated, // Stardog's response to a revocation too
		rule:    func(caller policy.Subject) (policy.Change, error) { return rule(caller, r.holder, r.permission) },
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
