// Package forward runs what package enforce has allowed: it sends the checks, the probes and the request to the store,
// streams the response, and explains the store's failures.
package forward

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"time"

	"sparqlgate/internal/audit"
	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
)

// Session is one call's dealings with one database.
type Session struct {
	*enforce.Scope
	Call *route.Call
	// ShowsErrors is true on a route where the caller may see all that the store says of a failure.
	ShowsErrors bool

	ctx context.Context
}

// Admit returns the database of the call's path if the caller may do the action on it.
func Admit(enforcer *enforce.Enforcer, call *route.Call, action policy.Action) (*database.Database, error) {
	db, decision, err := enforcer.Admit(call.Caller(), call.Value("db"), action)
	if decision.Allowed {
		call.Granted = decision
	}
	return db, err
}

// New returns the Session of a caller who has been admitted to the database.
func New(enforcer *enforce.Enforcer, call *route.Call, db *database.Database, action policy.Action) *Session {
	ctx := call.Context()
	return &Session{Scope: enforcer.Scope(ctx, call.Caller(), db, action), Call: call, ctx: ctx}
}

// Open is Admit, and then New.
func Open(enforcer *enforce.Enforcer, call *route.Call, action policy.Action) (*Session, error) {
	db, err := Admit(enforcer, call, action)
	if err != nil {
		return nil, err
	}
	return New(enforcer, call, db, action), nil
}

// Detached returns a Session whose requests go on if the client leaves.
func (s *Session) Detached() *Session {
	detached := *s
	detached.ctx = context.WithoutCancel(s.ctx)
	return &detached
}

// Prepare has an operation decided, and returns its plan once the settings that it relies on have been checked.
func (s *Session) Prepare(op *enforce.Operation) (enforce.Plan, error) {
	// After any other failure the plain rewriter serves, and the next request asks again.
	if err := s.DB.Identify(s.ctx); errors.Is(err, store.ErrTimeout) {
		return enforce.Plan{}, s.failure(err)
	}
	plan, err := s.Decide(op)
	s.Call.StoreTime, s.Waited = s.Call.StoreTime+s.Waited, 0
	if err != nil {
		return plan, err
	}
	facts := plan.Facts
	if !plan.Unparsed {
		facts.Written, facts.Unlisted = nil, audit.Reach{} // until it is sent
	}
	Note(s.Call.Audit, facts)
	size := len(plan.Text)
	for _, probe := range plan.Probes {
		size += len(probe)
	}
	if err := s.Call.Hold(int64(size)); err != nil {
		return plan, err
	}
	return plan, s.Check(plan.Checks)
}

// Check runs those of the checks that have not yet held.
func (s *Session) Check(checks enforce.Checks) error {
	for _, check := range checks {
		if check == nil || check.Proven() {
			continue
		}
		started := time.Now()
		err := check.Run(s.ctx)
		s.Call.StoreTime += time.Since(started)
		if err != nil {
			return s.failure(err)
		}
	}
	return nil
}

// Request returns the store's request for the plan of a query.
func (s *Session) Request(plan *enforce.Plan) *store.Request {
	return s.DB.Request(&plan.Result, !s.ReadsEverything(), s.withTimeout(plan.Params)...)
}

// withTimeout tells the store of a time limit that is the caller's own, since some stores work on after the connection
// has closed. It is a second longer, so that the gateway's is the one that ends the request.
func (s *Session) withTimeout(params httpio.Params) httpio.Params {
	if !s.Limits.OwnStoreTime || !slices.Contains([]string{"jena", database.RDF4J, "blazegraph"}, s.DB.Profile) {
		return params
	}
	seconds := math.Ceil(s.Limits.StoreTime.Max.Seconds()) + 1
	if asked := params.Values("timeout"); len(asked) == 1 {
		if own, err := strconv.ParseFloat(asked[0], 64); err == nil && own > 0 && own < seconds {
			return params
		}
	}
	return slices.Clone(params).With("timeout", strconv.Itoa(int(seconds)))
}

// RequestFor is Prepare, and then Request.
func (s *Session) RequestFor(op *enforce.Operation) (*store.Request, error) {
	plan, err := s.Prepare(op)
	if err != nil {
		return nil, err
	}
	return s.Request(&plan), nil
}

// Query runs a query, and streams its result to the client in the format that they asked for.
func (s *Session) Query(op *enforce.Operation) error {
	plan, err := s.Prepare(op)
	if err != nil {
		return err
	}
	request, accept := s.Request(&plan), s.Call.R.Header["Accept"]
	switch {
	case op.WantsPlan:
		request.Endpoint, request.Repeatable = s.DB.Server.Join(s.DB.Name, "explain"), false
		request.Header = s.Headers(planFormats.Negotiate(accept, nil))
	case plan.Unparsed:
		defer s.DB.Graphs.Wrote(nil, true)
		request.Repeatable = false
		request.Header = s.Headers(httpio.TableFormats.Negotiate(accept, op.Params) + ", " + httpio.GraphFormats.Negotiate(accept, op.Params))
	default:
		request.Header = s.Headers(httpio.FormatsOf(plan.Form).Negotiate(accept, op.Params))
	}
	return s.Relay(request)
}

// planFormats are those in which Stardog explains a query.
var planFormats = httpio.NewFormats("text/plain", "application/json")

// Update runs an update. It does not respond to the client.
func (s *Session) Update(op *enforce.Operation) error {
	plan, err := s.Prepare(op)
	if err != nil {
		return err
	}
	return s.RunUpdate(&plan)
}

// UpdateAll runs several updates in turn, once every one of them is allowed.
func (s *Session) UpdateAll(ops []*enforce.Operation) (err error) {
	plans := make([]enforce.Plan, len(ops))
	for i, op := range ops {
		if plans[i], err = s.Prepare(op); err != nil {
			return err
		}
	}
	for i := range plans {
		if err := s.RunUpdate(&plans[i]); err != nil {
			return err
		}
	}
	return nil
}

// RunUpdate sends the probes of a plan, and then its update.
func (s *Session) RunUpdate(plan *enforce.Plan) error {
	for _, probe := range plan.Probes {
		rows, err := s.Ask(s.DB.Probe(&plan.Result, probe))
		if err != nil {
			return err
		}
		if err := s.JudgeProbe(rows); err != nil {
			return err
		}
	}
	if plan.Text == "" {
		return nil
	}
	request := s.DB.Request(&plan.Result, plan.Reads && !s.ReadsEverything(), plan.Params...)
	request.Header = s.Headers(httpio.JSONResults + ", */*;q=0.1")
	Note(s.Call.Audit, enforce.Facts{Written: plan.Facts.Written, Unlisted: plan.Facts.Unlisted})
	_, err := s.writeTo(request, plan.Written, plan.WritesUnlisted)
	return err
}

// writeTo is Write for a change that the list of the store's graphs must show.
func (s *Session) writeTo(request *store.Request, graphs []string, unlisted bool) (int, error) {
	status, err := s.Write(request)
	s.DB.Graphs.Wrote(graphs, unlisted)
	if err != nil && (s.ctx.Err() != nil || errors.Is(err, store.ErrTimeout)) {
		s.DB.Graphs.Expect(graphs)
	}
	return status, err
}
