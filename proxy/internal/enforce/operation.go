package enforce

import (
	"sparqlgate/internal/limit"
	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/rewrite"
)

// Kind is a query or an update, or a set of both.
type Kind uint8

// The kinds of Operation.
const (
	Query Kind = 1 << iota
	Update
)

// Action returns the right on the database that the kind needs.
func (k Kind) Action() policy.Action {
	if k == Update {
		return policy.Write
	}
	return policy.Read
}

// Size returns the limit on a text of the kind.
func (k Kind) Size(limits *limit.Limits) limit.Limit[int64] {
	if k&Update != 0 {
		return limits.Update
	}
	return limits.Query
}

// Operation is a query or an update: a client's own, or one that expresses a request of another protocol.
type Operation struct {
	// Kind is only a claim, which the text must bear out. It is zero without a text.
	Kind Kind
	rewrite.Request
	// Params are the client's other parameters.
	Params []store.Field
	// Posted marks a client's own text that came by POST. Only that may ever pass unparsed.
	Posted bool
	// WantsPlan asks Stardog how it would run the query. ByName marks a text that is the name of a stored query.
	WantsPlan, ByName bool
}

// NewOperation returns an Operation that is only a text.
func NewOperation(kind Kind, text string) *Operation {
	return &Operation{Kind: kind, Request: rewrite.Request{Text: text}}
}

// Plan is what may be sent to the store.
type Plan struct {
	rewrite.Result
	// Params go beside the text.
	Params []store.Field
	// Unparsed marks a store's own dialect. Nobody knows what it does, so it counts as a write.
	Unparsed bool
	// Checks must hold before it is sent. Any may be nil.
	Checks Checks
	Facts  Facts
}

// Decide is the one judgement of a query or an update, for real requests and for Explain alike.
// With an error, the Plan tells only how far the judgement got.
func (sc *Scope) Decide(op *Operation) (Plan, error) {
	if op.Kind == Update && sc.DB.Update == nil {
		return Plan{}, NotServed(sc.DB, "updates")
	}
	if op.WantsPlan {
		if err := sc.RequireEveryProperty("A query plan, with its counts,"); err != nil {
			return Plan{}, err
		}
	}
	result, err := sc.confine(op)
	if err != nil && op.Posted && (op.ByName || sc.passesUnparsed(err)) {
		return sc.unparsed(op)
	}
	plan := Plan{Result: result}
	if err != nil {
		return plan, err
	}
	plan.Facts = Facts{Read: result.Kept, Refused: result.Dropped, Written: result.Written}
	plan.Checks = sc.checksOf(op.Kind == Query || result.Reads)
	plan.Params, err = sc.appendOthers(nil, op.Params, result)
	return plan, err
}

func (sc *Scope) confine(op *Operation) (rewrite.Result, error) {
	if op.Kind != Update {
		result, err := sc.DB.Rewriter.Query(op.Request, sc.view)
		return result, sc.Refusal(err)
	}
	result, err := sc.DB.Rewriter.Update(op.Request, sc.view)
	if err == nil && result.Reads {
		if decision := sc.Subject.Decide(policy.Read, policy.TypeDB.Named(sc.DB.Name)); !decision.Allowed {
			return result, apierror.Forbidden("%s. The update reads the database", decision.Reason())
		}
	}
	return result, sc.Refusal(err)
}

func (sc *Scope) passesUnparsed(err error) bool {
	return sc.enforcer.PassUnparsed && sc.Subject.Superuser() && refusedAs(err, rewrite.Malformed) != nil
}

func (sc *Scope) unparsed(op *Operation) (Plan, error) {
	if err := sc.requireSameSite(); err != nil {
		return Plan{}, err
	}
	params, err := sc.appendOthers(nil, op.Params, rewrite.Result{})
	plan := Plan{
		Result: rewrite.Result{Text: op.Text, DefaultGraphs: op.DefaultGraphs, NamedGraphs: op.NamedGraphs, WritesUnlisted: true},
		Params: params, Unparsed: true,
		Facts: Facts{Reason: sc.Subject.Name() + " is a superuser, and the text passed unparsed"},
	}
	if op.Kind == Update {
		plan.Form = rewrite.Update
	}
	return plan, err
}

// JudgeProbe refuses an update whose variable graphs, as the store now stands, include one that is not the caller's.
// rows are the result of one of the Plan's probes.
func (sc *Scope) JudgeProbe(rows []store.Row) error {
	if len(rows) == 0 {
		return nil
	}
	graph := rows[0].Only().Value
	refusal := apierror.Forbidden("The update would write the graph <%.500s>, on which %s has no WRITE. Nothing was changed",
		graph, sc.Subject.Name())
	return &Refusal{refusal.For("graph"), Facts{Refused: []string{graph}}}
}
