package stardog

import (
	"context"
	"time"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
)

// changeTimeout bounds the wait for the policy store.
const changeTimeout = 15 * time.Second

// creating finishes a request for a new resource, and gives its creator the rights on it.
func creating(e *exchange) error {
	response, err := e.fetch()
	if err == nil && e.created != (policy.Resource{}) {
		err = e.changePolicy("give the creator's rights on "+e.created.String(), func(latest *policy.Snapshot) policy.Change {
			return e.Subject.In(latest).Created(e.created)
		})
	}
	if err != nil {
		return err
	}
	return e.respond(response)
}

// removing finishes a request that removes the resource of the path.
func removing(kind policy.Type, wildcard string) func(*exchange) error {
	return func(e *exchange) error { return e.remove(kind.Named(e.Call.Value(wildcard))) }
}

// remove sends the request, and ends the grants on what it removed: they would hold for the next thing of that name.
func (e *exchange) remove(resources ...policy.Resource) error {
	defer e.affected.Graphs.Wrote(nil, true)
	response, err := e.fetch()
	if err != nil {
		return err
	}
	for _, resource := range resources {
		err := e.changePolicy("revoke every grant on "+resource.String(), func(latest *policy.Snapshot) policy.Change { return latest.Removed(resource) })
		if err != nil {
			return err
		}
	}
	return e.respond(response)
}

// changePolicy follows a change at the server, also when the client has left.
func (e *exchange) changePolicy(summary string, rule func(*policy.Snapshot) policy.Change) error {
	call, live := e.Call, e.service.Policy
	if !live.Editable() {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(call.R.Context()), changeTimeout)
	defer cancel()
	var change policy.Change
	var before *policy.Snapshot
	err := live.Change(ctx, func(latest *policy.Snapshot) (policy.Change, error) {
		before, change = latest, rule(latest)
		return change, nil
	})
	record := call.ChangeRecord(summary, before, change)
	if err != nil {
		record.Summary = "unconfirmed: " + summary
		err = apierror.Unavailable(err, "The server made the change, but the policy store is down. Once it is back, ask a superuser to %s", summary)
	}
	if err != nil || !change.IsZero() {
		e.service.Audit.WriteChange(record)
	}
	return err
}
