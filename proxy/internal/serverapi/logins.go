package serverapi

import (
	"errors"
	"net/http"

	"sparqlgate/authn"
	"sparqlgate/authn/kerberos"
	"sparqlgate/internal/peers"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

func whoami(call *route.Call) error {
	return call.Text(http.StatusOK, "text/plain; charset=utf-8", call.Identity.Name)
}

func (s *Service) token(call *route.Call) error {
	if call.Impersonating {
		return apierror.Forbidden("No token is issued under SD-Run-As: it would outlast the right to act as that user")
	}
	token, err := s.Logins.IssueToken(call.R.Context(), call.Identity, call.Credentials)
	switch {
	case errors.Is(err, authn.ErrNoToken):
		return apierror.Forbidden("%v", err)
	case err != nil:
		return call.LoginFailed(err)
	}
	return call.JSON(http.StatusOK, map[string]string{"token": token})
}

func (s *Service) flush(call *route.Call) error {
	user := call.Value("user")
	s.Logins.Forget(user)
	if err := s.Peers.Flush(call.R.Context(), user); err != nil {
		return apierror.New(http.StatusBadGateway, apierror.Other, "This gateway has forgotten the logins, but not every replica has: %v", err)
	}
	return call.Status(http.StatusNoContent)
}

func (s *Service) peerFlush(call *route.Call) error {
	principal, err := s.Peers.Admit(call.W.Header(), call.R, call.Client)
	call.Audit.User, call.Audit.Realm = principal, authn.RealmKerberos
	switch {
	case errors.Is(err, peers.ErrNotPeer):
		return apierror.Forbidden("%v", peers.ErrNotPeer)
	case errors.Is(err, kerberos.ErrBusy):
		return apierror.Unavailable(err, "%v", authn.ErrUnavailable)
	case err != nil:
		return call.LoginFailed(&authn.Error{Kind: authn.ErrWrong, Realm: authn.RealmKerberos, Reason: err.Error()})
	}
	peers.Apply(call.R, s.Logins)
	return call.Status(http.StatusNoContent)
}
