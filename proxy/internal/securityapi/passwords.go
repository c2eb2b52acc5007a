package securityapi

import (
	"errors"
	"net/http"

	"sparqlgate/authn"
	"sparqlgate/internal/password"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

func (a *api) setPassword(call *route.Call) error {
	var body struct {
		Password secret `json:"password"`
		Current  secret `json:"current_password"`
	}
	if err := call.ReadJSON(&body); err != nil {
		return err
	}
	name := call.Value("user")
	// The actor too: acting as another user is no way around the current password.
	if name == call.Subject.Name() || name == call.Actor {
		if err := a.checkCurrent(call, name, body.Current); err != nil {
			return err
		}
	}
	hash, err := a.hash(call, body.Password)
	if err != nil {
		return err
	}
	return a.commit(call, edit{
		summary: "change the password of user " + name,
		status:  http.StatusOK,
		rule:    func(caller policy.Subject) (policy.Change, error) { return caller.SetPassword(name, hash) },
	})
}

// checkCurrent is a login, so wrong guesses are slowed down as at any other.
func (a *api) checkCurrent(call *route.Call, name string, current secret) error {
	if current == "" {
		return apierror.BadRequest(`To change your own password, send the present one as "current_password"`)
	}
	_, err := a.Logins.Password(call.R.Context(), name, string(current), call.Client)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, authn.ErrWrong):
		return apierror.Forbidden("The current password is wrong")
	case errors.Is(err, authn.ErrSlowDown):
		return apierror.New(http.StatusTooManyRequests, apierror.AuthenticationFailed, "%v", authn.ErrSlowDown)
	}
	return apierror.Unavailable(err, "%v", authn.ErrUnavailable)
}

func (a *api) hash(call *route.Call, plain secret) (string, error) {
	if err := a.Passwords.Check(string(plain)); err != nil {
		return "", badPassword(err.Error())
	}
	if err := a.hashing.Acquire(call.R.Context(), 1); err != nil {
		return "", apierror.Unavailable(err, "The request ended while it waited for its password to be hashed")
	}
	defer a.hashing.Release(1)
	return password.Hash(string(plain))
}

func badPassword(message string) error {
	return apierror.New(http.StatusBadRequest, apierror.BadPassword, "%s", message)
}
