package enforce

import (
	"slices"

	"sparqlgate/internal/graphset"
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

	// Generated marks a text that the gateway wrote. It names its graphs, so the database's write graph does not apply.
	Generated bool
	// Removes marks a generated update that only removes and adds what it spells out. Its patterns range over the
	// graphs that the caller may write, whether or not they may read them: nothing of what they match is shown or copied.
	Removes bool
	// BlankNodes bind variables of a generated text to the store's own blank nodes.
	BlankNodes []store.Field
}

// NewOperation returns a generated Operation.
func NewOperation(kind Kind, text string) *Operation {
	return &Operation{Kind: kind, Request: rewrite.Request{Text: text}, Generated: true}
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
	plan.Facts = sc.factsOf(op, &result)
	plan.Checks = sc.checksOf(op.Removes || (op.Kind == Query || result.Reads) && !sc.read.All())
	if plan.Params, err = sc.appendOthers(nil, op.Params, result); err != nil {
		return plan, err
	}
	plan.Params, err = sc.appendBlankNodes(plan.Params, op.BlankNodes)
	return plan, err
}

func (sc *Scope) confine(op *Operation) (rewrite.Result, error) {
	if op.Kind != Update {
		result, err := sc.DB.Fitted().Query(op.Request, sc.view)
		return result, sc.Refusal(err)
	}
	request, view := op.Request, sc.view
	if op.Removes {
		view.Read = view.Write
	}
	if !op.Generated && request.WriteGraph == "" {
		request.WriteGraph = sc.WriteGraph()
	}
	result, err := sc.DB.Fitted().Update(request, view)
	if err == nil && result.Reads && !op.Removes {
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
		Facts: Facts{
			Read: EveryGraph, Unlisted: EveryGraph,
			Reason: sc.Subject.Name() + " is a superuser, and the text passed unparsed",
		},
	}
	if op.Kind == Update {
		plan.Form = rewrite.Update
	}
	return plan, err
}

// JudgeProbe refuses an update whose variable graphs or predicates, as the store now stands, include one that is not
// the caller's. rows are the result of one of the Plan's probes.
func (sc *Scope) JudgeProbe(rows []store.Row) error {
	if len(rows) == 0 {
		return nil
	}
	name, user := rows[0].Only().Value, sc.Subject.Name()
	if slices.Contains(sc.hidden, name) {
		return apierror.Forbidden("The update would write the sensitive property <%.500s>, on which %s has no READ. "+
			"Nothing was changed", name, user).For(apierror.PropertyReason)
	}
	refusal := apierror.Forbidden("The update would write the graph <%.500s>, on which %s has no WRITE. Nothing was changed",
		name, user)
	switch {
	case !graphset.IsOrdinary(name): // as a predicate, it may be a command to the store
		refusal = apierror.Forbidden("The update would write <%.500s> as a graph or a predicate, and that name is reserved "+
			"or is no plain IRI. Nothing was changed", name)
	case !graphset.IsPlain(name) && (sc.write.Contains(name) || len(sc.hidden) > 0):
		refusal = apierror.Forbidden("The update would write <%.500s> through a variable. %s may not write it, or the store could take "+
			"that spelling for a name that is denied: write the name out in the template. Nothing was changed", name, user)
	}
	return &Refusal{refusal.For(apierror.GraphReason), Facts{Refused: []string{name}}}
}
