package console

import (
	"errors"
	"maps"
	"net/http"
	"slices"

	"sparqlgate/authn"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/access"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

type object = map[string]any

// offerLogins also tells whether the browser has a cookie, so that a first visit is not logged as a denial.
func (s *Service) offerLogins(call *route.Call) error {
	return call.JSON(http.StatusOK, object{
		"password":    s.Passwords,
		"provider":    s.Logins.CanSignIn(),
		"kerberos":    s.Kerberos,
		"certificate": s.Certificates && call.R.TLS != nil && len(call.R.TLS.VerifiedChains) > 0,
		"session":     sessionCookie.value(call.R) != "",
	})
}

// login is a row that trades any ordinary login for a session.
func (s *Service) login(path string, keepChallenge func(string) bool, summary string) route.Route {
	return route.Route{
		Method: "POST", Path: apiRoot + path, Need: route.Custom("any login", requireOwnPage),
		Handle: s.renew, KeepChallenge: keepChallenge, Summary: summary,
	}
}

var errActing = apierror.Forbidden("A session cannot be started, renewed or ended under SD-Run-As")

// renew starts a session, or prolongs the one that the call came in.
func (s *Service) renew(call *route.Call) error {
	if call.Impersonating {
		return errActing
	}
	token, err := s.Logins.StartSession(call.R.Context(), call.Identity, call.Credentials)
	switch {
	case errors.Is(err, authn.ErrNoToken):
		return apierror.Forbidden("%v", err)
	case err != nil:
		return call.LoginFailed(err)
	}
	sessionCookie.set(call, token)
	return call.JSON(http.StatusOK, s.describe(call))
}

// logOut needs only the cookie, so that an outage of the directory or the policy store keeps nobody logged in.
// After a sign-in at the provider, its response names the address that ends the session there.
func (s *Service) logOut(call *route.Call) error {
	if err := requireOwnPage(call); err != nil {
		return err
	}
	if call.R.Header["Sd-Run-As"] != nil {
		return errActing
	}
	logout, err := s.Logins.LogOut(sessionCookie.value(call.R))
	sessionCookie.set(call, "")
	if logout.Realm == authn.RealmOIDC {
		hintCookie.set(call, "")
	}
	switch {
	case err != nil && logout.Realm != authn.RealmOIDC: // the provider's session can outlast this one
		return call.LoginFailed(err)
	case err == nil:
		call.Audit.User, call.Audit.Realm = logout.Name, authn.RealmToken
		if err := s.Peers.EndSession(call.R.Context(), logout.Name, logout.Session); err != nil {
			return apierror.New(http.StatusBadGateway, apierror.Other, "You are logged out here, but not every replica has confirmed it").Because(err)
		}
	}
	if logout.Realm != authn.RealmOIDC {
		return call.Status(http.StatusNoContent)
	}
	page, _ := ownPage(call) // without it, the provider shows a page of its own afterwards
	return call.JSON(http.StatusOK, object{"next": s.Logins.ProviderLogoutURL(call.R.Context(), hintCookie.value(call.R), page)})
}

// describe tells the pages what to offer. It decides nothing: each request is judged on its own.
func (s *Service) describe(call *route.Call) object {
	caller := call.Subject
	holdings := caller.Holdings()
	holds := func(action policy.Action) bool {
		return caller.Superuser() || slices.ContainsFunc(holdings, func(h policy.Holding) bool { return h.Permission.Action.Includes(action) })
	}
	session := object{
		"name":       caller.Name(),
		"superuser":  caller.Superuser(),
		"databases":  s.readableDatabases(call),
		"upstream":   s.Upstream,
		"directory":  s.Logins.HasDirectory(),
		"editable":   s.Policy.Editable(),
		"roles":      caller.Roles(),
		"keys":       s.Logins.HasKeys() && s.Policy.Editable(),
		"createUser": caller.May(policy.Create, policy.TypeUser.Named(policy.Wildcard)),
		"createRole": caller.May(policy.Create, policy.TypeRole.Named(policy.Wildcard)),
		"grant":      holds(policy.Grant),
		"revoke":     holds(policy.Revoke),
		"strangers":  s.Logins.AdmitsStrangers(),
		"shares":     shares(caller, holdings),
	}
	if caller.Superuser() {
		session["policyFile"] = s.PolicyFile
	}
	session["mappedRoles"] = slices.DeleteFunc(append([]string{}, slices.Sorted(maps.Keys(s.RoleGroups))...), func(role string) bool {
		return !caller.MaySeeRole(role)
	})
	return session
}

// A share is a graph, or a pattern of graphs, that the caller may grant to others.
type share struct {
	Database string `json:"database"`
	Graph    string `json:"graph"`
}

func shares(caller policy.Subject, holdings []policy.Holding) []share {
	list, seen := []share{}, map[share]bool{}
	for _, h := range holdings {
		r := h.Permission.Resource
		one := share{r.Name, r.Graph}
		if r.Type == policy.TypeAny {
			one.Graph = policy.Wildcard
		}
		if one.Graph != "" && h.Permission.Action.Includes(policy.Grant) && !seen[one] && !caller.Superuser() {
			seen[one], list = true, append(list, one)
		}
	}
	return list
}

// spellName tells of another spelling, or that nobody has a name, only to whoever may read or act as that user.
func (s *Service) spellName(call *route.Call) error {
	typed := call.Value("name")
	mayKnow := func(name string) bool {
		return access.MaySee(call.Subject, name) || call.Subject.May(policy.Execute, policy.TypeUser.Named(name))
	}
	name, err := s.Logins.Spelling(call.R.Context(), typed)
	if err != nil || !mayKnow(name) {
		return call.JSON(http.StatusOK, object{"name": typed, "unknown": false})
	}
	identity, err := s.Logins.Lookup(call.R.Context(), name)
	_, listed := call.Snapshot.User(name)
	unknown := err == nil && identity.Realm == authn.RealmNone && !listed && name != call.Subject.Name()
	return call.JSON(http.StatusOK, object{"name": name, "unknown": unknown})
}
