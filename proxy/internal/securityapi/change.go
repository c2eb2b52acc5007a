package securityapi

import (
	"context"
	"errors"
	"net/http"
	"time"

	"sparqlgate/authn"
	"sparqlgate/policy"
	"sparqlgate/policy/live"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

// changeTimeout bounds the wait for the policy store.
const changeTimeout = 15 * time.Second

// An edit is one request to change the policy.
type edit struct {
	summary string // for the audit log
	status  int    // of success
	result  any    // the body of success, if it has one
	rule    func(caller policy.Subject) (policy.Change, error)

	// enlist names a user who gets an entry if the directory knows them and the policy does not yet.
	enlist string
	// creates names the user whom the edit adds.
	creates string
}

// commit runs the edit's rule on the latest policy, stores and audits the change, and responds.
func (a *api) commit(call *route.Call, e edit) error {
	// A caller without the right does not get to queue for the store.
	_, err := e.rule(call.Subject)
	if errors.Is(err, policy.ErrDenied) {
		return translate(err)
	}
	withEntry := func(s *policy.Snapshot) *policy.Snapshot { return s }
	if _, listed := call.Snapshot.User(e.enlist); e.enlist != "" && !listed && errors.Is(err, policy.ErrNotFound) {
		if withEntry, err = a.enlist(call, e); err != nil {
			return err
		}
	}
	if a.preview {
		return a.showEffects(call, e, withEntry(call.Snapshot))
	}

	// A client that leaves must not part a change from its audit line.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(call.R.Context()), changeTimeout)
	defer cancel()
	var change policy.Change
	var before *policy.Snapshot
	err = a.Policy.Change(ctx, func(latest *policy.Snapshot) (_ policy.Change, err error) {
		before = latest
		change, err = e.rule(call.Subject.In(withEntry(latest)))
		return change, err
	})
	switch {
	case change.IsZero():
	case err == nil:
		a.Audit.WriteChange(call.ChangeRecord(e.summary, before, change))
	case errors.Is(err, live.ErrUnavailable):
		a.Audit.WriteChange(call.ChangeRecord("unconfirmed: "+e.summary, before, change))
	}
	if err != nil {
		return translate(err)
	}
	if e.result != nil {
		return call.JSON(e.status, e.result)
	}
	return call.Status(e.status)
}

// enlist returns what gives a snapshot an entry for the edit's user, if the directory knows them.
func (a *api) enlist(call *route.Call, e edit) (func(*policy.Snapshot) *policy.Snapshot, error) {
	if err := policy.CheckName(e.enlist); err != nil {
		return nil, translate(err)
	}
	identity, err := a.lookUp(call, e.enlist)
	if err != nil {
		return nil, err
	}
	known := identity.Realm == authn.RealmLDAP
	if !known {
		if name, _ := a.Logins.Spelling(call.R.Context(), e.enlist); name != e.enlist {
			return nil, apierror.New(http.StatusNotFound, apierror.NotFound, "User %s does not exist; the directory spells the name %s", e.enlist, name)
		}
	}
	return func(s *policy.Snapshot) *policy.Snapshot {
		if _, listed := s.User(e.enlist); listed || !known {
			return s
		}
		return s.Apply(policy.Change{Put: policy.Entries{Users: []policy.User{{Name: e.enlist}}}})
	}, nil
}

var refusals = []struct {
	kind   error
	status int
	code   apierror.Code
}{
	{policy.ErrNotFound, http.StatusNotFound, apierror.NotFound},
	{policy.ErrExists, http.StatusConflict, apierror.AlreadyExists},
	{policy.ErrInUse, http.StatusConflict, apierror.InUse},
	{policy.ErrReadOnly, http.StatusConflict, apierror.OtherSecurity},
	{live.ErrNoStore, http.StatusConflict, apierror.OtherSecurity},
	{live.ErrTooSoon, http.StatusServiceUnavailable, apierror.Other},
	{policy.ErrName, http.StatusBadRequest, apierror.BadResourceName},
	{policy.ErrType, http.StatusBadRequest, apierror.BadResourceType},
	{policy.ErrAction, http.StatusBadRequest, apierror.BadArgument},
}

// translate gives an error of the policy its status and code.
func translate(err error) error {
	switch {
	case errors.Is(err, live.ErrUnavailable):
		return apierror.Unavailable(err, "The policy store did not confirm the change; when it is back, check whether the change was made")
	case errors.Is(err, policy.ErrDenied):
		return apierror.Forbidden("%v", err)
	}
	for _, r := range refusals {
		if errors.Is(err, r.kind) {
			return apierror.New(r.status, r.code, "%v", err)
		}
	}
	return err
}

func missingField(name, example string) error {
	return apierror.New(http.StatusBadRequest, apierror.BadJSON, "The body has no %q; send for example %s", name, example)
}

// checkNewName refuses the names that no path of the API could reach.
func checkNewName(name string) error {
	switch name {
	case "list", "valid", ".", "..":
		return apierror.New(http.StatusBadRequest, apierror.BadResourceName, "The name %q is reserved by the paths of this API; choose another", name)
	}
	return nil
}
