package proxy

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"sparqlgate/authn"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

// authenticate gives the call its caller, and the policy that holds for all of the request.
func (p *Proxy) authenticate(call *route.Call) error {
	if err := p.options.Audit.Err(); err != nil {
		return apierror.Unavailable(nil, "The audit log cannot be written, and the gateway serves nothing unrecorded")
	}
	authorization := call.R.Header["Authorization"]
	if len(authorization) > 1 {
		return apierror.BadRequest("The request has more than one Authorization header")
	}
	call.Credentials = authn.Credentials{TLS: call.R.TLS, Client: call.Client, Host: call.R.Host, WantsLogin: wantsLogin(call.R)}
	if len(authorization) == 1 {
		call.Credentials.Authorization = authorization[0]
	}
	if call.Route.Credentials != nil {
		call.Route.Credentials(call.R, &call.Credentials)
	}

	identity, header, err := p.options.Logins.Authenticate(call.R.Context(), call.Credentials)
	maps.Copy(call.W.Header(), header) // a Kerberos reply belongs on a refusal too, or the client distrusts it
	if err != nil {
		return call.LoginFailed(err)
	}
	call.Audit.User, call.Audit.Realm = identity.Name, identity.Realm
	if identity.Key != nil {
		call.Audit.Key = identity.Key.ID
	}

	// The policy is read after the login, which may have waited long for a directory.
	if call.Snapshot, err = p.options.Policy.Snapshot(); err != nil {
		return apierror.Unavailable(nil, "%v", err)
	}
	call.Actor, call.Identity, call.Subject = identity.Name, identity, route.SubjectOf(call.Snapshot, identity)
	if !call.Subject.Enabled() {
		maps.Copy(call.W.Header(), p.options.Logins.Challenges())
		return call.LoginFailed(&authn.Error{Kind: authn.ErrWrong, Name: identity.Name, Realm: identity.Realm, Reason: call.Subject.WhyDisabled()})
	}
	return call.RequireKnownRoles(identity, call.Subject)
}

// wantsLogin finds the parameter login, with which a client that waits for a 401 declines to be anonymous.
func wantsLogin(r *http.Request) bool {
	return r.Header["Authorization"] == nil && strings.Contains(r.URL.RawQuery, "login") && r.URL.Query().Has("login")
}

// impersonate puts the user that SD-Run-As names in the caller's place.
func (p *Proxy) impersonate(call *route.Call) error {
	names := call.R.Header["Sd-Run-As"]
	switch {
	case len(names) > 1:
		return apierror.BadRequest("The request has more than one SD-Run-As header")
	case len(names) == 0 || names[0] == call.Actor:
		return nil
	}
	identity, subject, err := call.ActAs(p.options.Logins, names[0])
	if err != nil {
		return err
	}
	call.Identity, call.Subject, call.Impersonating = identity, subject, true
	return nil
}

// inviteLogin turns a refusal of the anonymous user into a challenge: a client that has a password sends it only then.
func (p *Proxy) inviteLogin(call *route.Call, refusal *apierror.Error) *apierror.Error {
	if call.Identity.Realm != authn.RealmAnonymous || refusal.Status != http.StatusForbidden || refusal.Reason == apierror.CrossSiteReason {
		return refusal
	}
	maps.Copy(call.W.Header(), p.options.Logins.Challenges())
	invitation := *refusal
	invitation.Status, invitation.Code = http.StatusUnauthorized, apierror.AuthenticationFailed
	return &invitation
}

// dropChallenges takes from a refusal the challenges that its route does not want sent.
func dropChallenges(call *route.Call) {
	if call.Route == nil || call.Route.KeepChallenge == nil {
		return
	}
	const name = "Www-Authenticate"
	header := call.W.Header()
	header[name] = slices.DeleteFunc(header[name], func(challenge string) bool { return !call.Route.KeepChallenge(challenge) })
}
