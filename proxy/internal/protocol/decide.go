package protocol

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"sparqlgate/internal/database"
	"sparqlgate/internal/limit"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
)

// scope is one caller's reach within one database.
type scope struct {
	ctx     context.Context
	db      *database.Database
	subject policy.Subject
	limits  *limit.Limits

	read, write policy.GraphSet
	// hidden are the properties whose triples do not exist for the caller.
	hidden []string
	view   rewrite.View
	// waited is the time spent on the list of the store's graphs.
	waited time.Duration
	// forwards is true on a route where the caller may see all that the store says of a failure.
	forwards bool
}

func newScope(ctx context.Context, db *database.Database, subject policy.Subject, limits *limit.Limits, action policy.Action) *scope {
	sc := &scope{ctx: ctx, db: db, subject: subject, limits: limits, hidden: subject.HiddenProperties(db.Name)}
	sc.read = Graphs(db, subject, policy.Read)
	sc.view = rewrite.View{Read: &sc.read, Stored: sc.stored, Trusted: subject.Superuser(), HiddenProperties: sc.hidden}
	if action == policy.Write {
		sc.write = Graphs(db, subject, policy.Write)
		sc.view.Write = &sc.write
	}
	sc.guardVirtual()
	return sc
}

// scopeOf returns the scope of a call's own caller.
func scopeOf(call *route.Call, db *database.Database, action policy.Action) *scope {
	sc := newScope(call.R.Context(), db, call.Subject, call.Limits, action)
	sc.view.Trusted = call.Trusted()
	return sc
}

// Graphs returns the graphs of a database that the policy lets a user read, or write.
func Graphs(db *database.Database, subject policy.Subject, action policy.Action) policy.GraphSet {
	if db.GraphSecurity {
		return subject.Graphs(action, db.Name)
	}
	return subject.GraphsByDatabase(action, db.Name)
}

func (sc *scope) stored() ([]string, error) {
	started := time.Now()
	names, err := sc.db.Graphs.Names(sc.ctx)
	sc.waited += time.Since(started)
	if err != nil {
		return nil, storeFailure(sc.db, sc.limits, err)
	}
	return names, nil
}

// everyGraph is the view for a text that is only examined, and never sent.
type everyGraph struct{}

func (everyGraph) All() bool            { return true }
func (everyGraph) Contains(string) bool { return true }
func (everyGraph) Names() []string      { return nil }
func (everyGraph) Prefixes() []string   { return nil }

func (everyGraph) Denied() (names, prefixes []string) { return nil, nil }

// decide is the one judgement of a query or an update, for real requests and for Explain alike.
// The caller has the right on the database that the kind needs.
func (s *Service) decide(sc *scope, r *request) (rewrite.Result, error) {
	confine := sc.db.Rewriter.Query
	if r.kind == updates {
		confine = sc.db.Rewriter.Update
	}
	result, err := confine(r.Request, sc.view)
	if err != nil {
		return result, s.refusal(err, sc.limits)
	}
	if r.kind == updates && result.Reads {
		if decision := sc.subject.Decide(policy.Read, policy.TypeDB.Named(sc.db.Name)); !decision.Allowed {
			return result, apierror.Forbidden("%s. The update reads the database", decision.Reason())
		}
	}
	return result, nil
}

// refusal puts an error of the rewriter into the client's terms. Other errors pass.
func (s *Service) refusal(err error, limits *limit.Limits) error {
	refused, ok := errors.AsType[*rewrite.Error](err)
	if !ok {
		return err
	}
	answer := &apierror.Error{Status: http.StatusBadRequest, Code: apierror.BadArgument, Message: refused.Message, Cause: refused}
	switch refused.Kind {
	case rewrite.Malformed:
		answer.Code = apierror.BadSPARQL
	case rewrite.WrongForm:
		answer.Code = apierror.WrongQueryType
	case rewrite.BadArgument:
	case rewrite.Denied:
		answer.Status, answer.Code, answer.Reason = http.StatusForbidden, apierror.NotAuthorized, "graph"
		if refused.Door != 0 {
			answer.Message, answer.Reason = refused.Message+". To allow it, list it in "+s.DoorKeys[refused.Door], "side_door"
		}
	case rewrite.UnsupportedFormat:
		answer.Status, answer.Code = http.StatusUnsupportedMediaType, apierror.Unsupported
	case rewrite.TooDeep:
		answer.Message, answer.Reason = refused.Message+" ("+limits.Nesting.String()+")", "limit"
	case rewrite.TooLarge:
		answer.Status = http.StatusRequestEntityTooLarge
		answer.Message, answer.Reason = refused.Message+" ("+limits.Growth.String()+")", "limit"
	case rewrite.TooManyCopies:
		answer.Code = apierror.Unsupported
		answer.Message, answer.Reason = refused.Message+" ("+limits.Copies.String()+")", "limit"
	default:
		answer.Code = apierror.Unsupported
	}
	return answer
}

// refusedAs returns the rewriter's error behind err if it is of that kind, else nil.
func refusedAs(err error, kind rewrite.Kind) *rewrite.Error {
	if refused, ok := errors.AsType[*rewrite.Error](err); ok && refused.Kind == kind {
		return refused
	}
	return nil
}

// refusedGraphs returns the graph that err denies, if it denies one.
func refusedGraphs(err error) []string {
	if refused := refusedAs(err, rewrite.Denied); refused != nil && refused.Door == 0 && refused.IRI != "" {
		return []string{strings.Clone(refused.IRI)} // the audit log keeps denials, and must not keep the whole text
	}
	return nil
}
