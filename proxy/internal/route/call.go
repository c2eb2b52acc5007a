package route

import (
	"context"
	"encoding/json"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"

	"sparqlgate/authn"
	"sparqlgate/internal/audit"
	"sparqlgate/internal/limit"
	"sparqlgate/internal/policydiff"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
)

// Call is one request on its way through the gateway.
type Call struct {
	W http.ResponseWriter
	R *http.Request
	// Client is where the request came from, as far as trusted proxies tell.
	Client netip.Addr
	// Proxied is true if a trusted proxy sent the request.
	Proxied bool
	// Audit is written when the call ends. Its time, request id, caller and route are filled in before the handler runs.
	Audit *audit.Record

	Route *Route
	// Segments are the decoded parts of the path. A request that goes on is built from them, never from R.URL.
	Segments []string

	// Credentials are what the caller logged in with, and Actor is the name that they proved.
	Credentials authn.Credentials
	Actor       string
	// Identity and Subject are whose rights count: the actor's, or under SD-Run-As the target's.
	Identity      authn.Identity
	Subject       policy.Subject
	Impersonating bool
	Snapshot      *policy.Snapshot
	// CrossSite marks a request that a link or another site's page may have set off. It may read, and must change nothing.
	CrossSite bool

	Limits *limit.Limits
	Usage  *limit.Usage
	// StoreTime is the time spent waiting for a store.
	StoreTime time.Duration

	// Granted is the last decision that Require found in the caller's favour.
	Granted policy.Decision

	pattern          []segment
	segmentSpace     [4]string
	body             clientBody
	inMemory, onDisk int64
	running          limit.Request
	ctx              context.Context
	atEnd            []func()
}

// Value returns the decoded value of a wildcard in the route's path, or "" if there is none of that name.
func (c *Call) Value(name string) string {
	for i, segment := range c.pattern {
		switch {
		case segment.kind == literal || segment.text != name:
		case segment.kind == anyRest:
			return strings.Join(c.Segments[i:], "/")
		default:
			return c.Segments[i]
		}
	}
	if name == "db" && c.Route != nil {
		return c.Route.Database
	}
	return ""
}

// PathWithout returns the decoded path, with one wildcard left as the route has it.
func (c *Call) PathWithout(wildcard string) string {
	segments := slices.Clone(c.Segments)
	for i, segment := range c.pattern {
		if segment.kind == anyOne && segment.text == wildcard {
			segments[i] = "{" + wildcard + "}"
		}
	}
	return "/" + strings.Join(segments, "/")
}

// Require returns a 403 unless the caller may do the action on the resource.
func (c *Call) Require(action policy.Action, resource policy.Resource) error {
	decision := c.Subject.Decide(action, resource)
	if !decision.Allowed {
		return apierror.Forbidden("%s", decision.Reason())
	}
	c.Granted = decision
	return nil
}

// RequireSuperuser returns a 403 unless the caller is a superuser.
func (c *Call) RequireSuperuser() error {
	if !c.Subject.Superuser() {
		return apierror.Forbidden("Only a superuser may do this, and %s is not one", c.Subject.Name())
	}
	return nil
}

// Trusted reports whether the caller may send what the gateway cannot judge. Even a query can call out or run code, so
// a superuser's browser is not trusted with a request that another site may have written.
func (c *Call) Trusted() bool { return c.Subject.Superuser() && !c.CrossSite }

// Caller returns what decisions on data need to know of the call.
func (c *Call) Caller() enforce.Caller {
	return enforce.Caller{Subject: c.Subject, Key: c.KeyID(), CrossSite: c.CrossSite, Limits: c.Limits}
}

// RequireSameSite returns a 403 for a request from another site's page: a browser adds the user's login to it unasked.
func (c *Call) RequireSameSite() error {
	if c.CrossSite {
		return apierror.CrossSite()
	}
	return nil
}

// maxJSON is far above any request of the API.
var maxJSON = limit.Limit[int64]{Max: 1 << 20, Key: "the size of a JSON body"}

// ReadJSON decodes the body into value, whatever its Content-Type says: stardog.js sends some JSON unlabelled.
func (c *Call) ReadJSON(value any) error {
	body, err := c.ReadBody(maxJSON, maxJSON.Max)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(body, value); err != nil {
		return apierror.New(http.StatusBadRequest, apierror.BadJSON, "The body is not the JSON that this route takes: %v", err)
	}
	return nil
}

// ChangeRecord returns the audit log's line for a change of the policy that this call makes to a snapshot, which may be nil.
func (c *Call) ChangeRecord(summary string, before *policy.Snapshot, change policy.Change) audit.Change {
	record := audit.Change{Source: "api", RequestID: c.Audit.RequestID, Client: c.Client, User: c.Actor, Summary: summary}
	if c.Impersonating {
		record.ActingAs = c.Subject.Name()
	}
	if before != nil {
		record.Added, record.Removed = policydiff.Edits(policydiff.Touched(before, change), policydiff.Touched(before.Apply(change), change))
	}
	return record
}
