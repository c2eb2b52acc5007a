package securityapi

import (
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

// Denies have routes and a key of their own: in a list of permissions, a client would take them for grants.

func denyList(denies []policy.Permission) object {
	list := make([]permissionJSON, len(denies))
	for i, p := range denies {
		list[i] = spellPermission(p)
	}
	return object{"denies": list}
}

func (a *api) ownDenies(call *route.Call) error {
	return a.aboutUser(call, func(p person) any { return denyList(p.Denies) })
}

func (a *api) effectiveDenies(call *route.Call) error {
	return a.aboutUser(call, func(p person) any { return object{"denies": effectiveDenies(p.subject)} })
}

func effectiveDenies(subject policy.Subject) []permissionJSON {
	list := []permissionJSON{}
	for _, deny := range subject.Denies() {
		j := spellPermission(deny.Permission)
		if deny.Holder.Type == policy.TypeRole {
			j.Role, j.Expires = deny.Holder.Name, spellEnd(deny.Expires)
		}
		list = append(list, j)
	}
	return list
}

func roleDenies(call *route.Call) error {
	role, err := findRole(call)
	if err != nil {
		return err
	}
	return ok(call, denyList(role.Denies))
}

func (a *api) deny(call *route.Call) error {
	request, err := readRule(call)
	if err != nil {
		return err
	}
	if request.body.Expires.given {
		return apierror.BadRequest("A deny has no end date. Put it in a role, and give the assignment of that role the end date")
	}
	return a.commitRule(call, request, "deny %s to %s", policy.Subject.Deny)
}

func (a *api) liftDeny(call *route.Call) error {
	request, err := readRule(call)
	if err != nil {
		return err
	}
	return a.commitRule(call, request, "lift the deny of %s from %s", policy.Subject.LiftDeny)
}
