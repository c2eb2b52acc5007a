package securityapi

import (
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

// An expiry is the "expires" of a request. Leaving it out is not "never": a client
// that knows of no end dates must not lift one by repeating a grant.
type expiry struct {
	given bool
	end   time.Time
}

func (e *expiry) UnmarshalJSON(data []byte) (err error) {
	var text *string
	if err := json.Unmarshal(data, &text); err != nil || text == nil {
		return err
	}
	e.given = true
	e.end, err = policy.ParseExpiry(*text)
	return err
}

// check refuses a date in the past, which is more often a slip than a way to revoke.
func (e expiry) check() error {
	if !e.end.IsZero() && !e.end.After(time.Now()) {
		return apierror.BadRequest("The end date %s has passed. A day stands for its beginning, in UTC", policy.FormatExpiry(e.end))
	}
	return nil
}

// summary is the end date's part of a line in the audit log.
func (e expiry) summary() string {
	if !e.given {
		return ""
	}
	return " (expires: " + policy.FormatExpiry(e.end) + ")"
}

// spellEnd returns "" for never, which leaves the key out.
func spellEnd(end time.Time) string {
	if end.IsZero() {
		return ""
	}
	return policy.FormatExpiry(end)
}

func (a *api) setExpiry(call *route.Call) error {
	var body struct {
		Expires expiry `json:"expires"`
	}
	if err := call.ReadJSON(&body); err != nil {
		return err
	}
	if !body.Expires.given {
		return missingField("expires", `{"expires": "2030-03-01"} or {"expires": "never"}`)
	}
	if err := body.Expires.check(); err != nil {
		return err
	}
	name, end := call.Value("user"), body.Expires.end
	return a.commit(call, edit{
		summary: fmt.Sprintf("set expires to %s for user %s", policy.FormatExpiry(end), name),
		status:  http.StatusOK,
		rule:    func(caller policy.Subject) (policy.Change, error) { return caller.SetExpiry(name, end) },
		enlist:  name,
	})
}
