package route

import (
	"errors"
	"net/http"

	"sparqlgate/authn"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
)

// SubjectOf returns the rights of somebody whom a realm has vouched for.
func SubjectOf(snapshot *policy.Snapshot, identity authn.Identity) policy.Subject {
	subject := snapshot.Subject(identity.Name, identity.Roles, identity.Superuser).WithGroups(identity.Groups)
	if identity.Key != nil {
		return subject.OnlyRoles(identity.Key.Roles)
	}
	return subject
}

// RequireKnownRoles returns a 503 if a role that somebody's realm cannot rule out would take a right away.
func (c *Call) RequireKnownRoles(identity authn.Identity, subject policy.Subject) error {
	if err := subject.CheckUnknownRoles(identity.UnknownRoles); err != nil {
		return c.LoginFailed(authn.Unavailable("%v", err))
	}
	return nil
}

// LoginFailed returns the response to an error of the Authenticator. The reason goes to the audit log alone.
func (c *Call) LoginFailed(err error) error {
	failed, ok := errors.AsType[*authn.Error](err)
	if !ok {
		return err
	}
	c.Audit.Reason = failed.Reason
	if c.Audit.User == "" {
		c.Audit.User, c.Audit.Realm = failed.Name, failed.Realm
	}
	switch {
	case errors.Is(failed, authn.ErrWrong):
		return apierror.New(http.StatusUnauthorized, apierror.AuthenticationFailed, "Authentication failed: %v", authn.ErrWrong).For(apierror.LoginReason)
	case errors.Is(failed, authn.ErrSlowDown):
		return apierror.New(http.StatusTooManyRequests, apierror.AuthenticationFailed, "Authentication failed: %v", authn.ErrSlowDown).For(apierror.LoginReason)
	}
	return apierror.Unavailable(failed, "Authentication is unavailable: %v", authn.ErrUnavailable)
}

// ActAs returns who the named user is and what they may do, if the caller may act as them.
func (c *Call) ActAs(logins *authn.Authenticator, name string) (identity authn.Identity, target policy.Subject, err error) {
	if err := policy.CheckName(name); err != nil {
		return identity, target, apierror.BadRequest("Cannot act as that user: %v", err)
	}
	c.Audit.ActingAs = name
	// The right comes first, so that a refusal does not tell who exists.
	if decision := c.Subject.Decide(policy.Execute, policy.TypeUser.Named(name)); !decision.Allowed {
		return identity, target, refuseActing(decision.Reason())
	}
	identity, err = logins.Lookup(c.R.Context(), name)
	if errors.Is(err, authn.ErrWrong) {
		return identity, target, refuseActing("Nobody can act as " + name + ", who cannot log in")
	} else if err != nil {
		return identity, target, c.LoginFailed(err)
	}
	target = SubjectOf(c.Snapshot, identity)
	if decision := c.Subject.MayActAs(target); !decision.Allowed {
		return identity, policy.Subject{}, refuseActing(decision.Reason())
	}
	return identity, target, c.RequireKnownRoles(identity, target)
}

func refuseActing(reason string) error {
	return apierror.Forbidden("%s", reason).For(apierror.RunAsReason)
}
