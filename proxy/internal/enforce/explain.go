package enforce

import (
	"context"
	"errors"
	"slices"

	"sparqlgate/internal/database"
	"sparqlgate/internal/limit"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/protocol"
	"sparqlgate/rewrite"
)

// draft is an Explanation while it is written.
type draft struct {
	protocol.Explanation
	offline bool
}

// Explain judges a text as a real request would be judged, and sends nothing of it to the store.
// It may ask for the list of the store's graphs, and which server it is.
func (s *Enforcer) Explain(ctx context.Context, subject policy.Subject, limits *limit.Limits, name string, text rewrite.Request) *protocol.Explanation {
	return s.explanation(ctx, false, subject, limits, name, text)
}

// ExplainOffline is Explain that takes the store to be empty, and so does not ask it.
func (s *Enforcer) ExplainOffline(subject policy.Subject, limits *limit.Limits, name string, text rewrite.Request) *protocol.Explanation {
	return s.explanation(context.Background(), true, subject, limits, name, text)
}

func (s *Enforcer) explanation(ctx context.Context, offline bool, subject policy.Subject, limits *limit.Limits, name string, text rewrite.Request) *protocol.Explanation {
	e := &draft{offline: offline, Explanation: protocol.Explanation{
		User: subject.Name(), Roles: subject.Roles(), Superuser: subject.Superuser(), Database: name, Kind: "query",
	}}
	err := s.explain(ctx, e, subject, limits, &Operation{Kind: Query, Request: text, Posted: true})
	if e.Allowed = err == nil; err != nil {
		refusal := apierror.From(err)
		e.Status, e.Code, e.Reason = refusal.Status, string(refusal.Code), refusal.Message
	}
	if e.DependsOnData = len(e.AskFirst) > 0; e.DependsOnData {
		e.Allowed = false
		e.Reason = "The data decides which graphs this update writes. It gets 403 if " + e.User + " may not write one of them."
	}
	for _, list := range []*[]string{&e.Roles, &e.Kept, &e.Dropped, &e.Written, &e.Denies, &e.Hidden, &e.AskFirst, &e.Notes,
		&e.DefaultGraphs, &e.NamedGraphs, &e.KeptPrefixes, &e.Named} {
		*list = append([]string{}, *list...) // JSON then has a list, never null
	}
	return &e.Explanation
}

func (s *Enforcer) explain(ctx context.Context, e *draft, subject policy.Subject, limits *limit.Limits, r *Operation) error {
	db, missing := s.Find(e.Database)
	resource := policy.TypeDB.Named(e.Database)
	// For a user without a right on the name, nothing may depend on whether the database exists.
	reader, err := rewrite.New(rewrite.Options{})
	if err != nil {
		return err
	}
	if missing == nil && (subject.May(policy.Read, resource) || subject.May(policy.Write, resource)) {
		reader = db.Rewriter
	}
	if _, err := reader.Query(r.Request, rewrite.View{}); refusedAs(err, rewrite.WrongForm) != nil {
		r.Kind, e.Kind = Update, "update"
	}
	decision := subject.Decide(r.Kind.Action(), resource)
	e.Reason = e.check(decision).Reason
	switch size := r.Kind.Size(limits); {
	case !decision.Allowed:
		return apierror.Forbidden("%s", e.Reason)
	case missing != nil:
		return missing
	case int64(len(r.Text)) > size.Max:
		return apierror.TooLarge(size)
	}

	if e.GraphSecurity = db.GraphSecurity; !db.GraphSecurity {
		e.Notes = append(e.Notes, "Graph security is off for this database, so a right on it covers every graph that is not denied.")
	}
	sc := s.Scope(ctx, Caller{Subject: subject, Limits: limits}, db, r.Kind.Action())
	e.noteRules(sc)
	sc.view.Stored = func() ([]string, error) {
		if e.offline {
			return nil, nil
		}
		names, err := sc.stored()
		if failure, ok := errors.AsType[*apierror.Error](err); ok {
			e.Notes = []string{"The store's graphs could not be listed, so grants by prefix match none of them here. " + failure.Message}
			return nil, nil
		}
		return names, err
	}
	if e.offline {
		sc.view.NotVirtuoso = nil
	} else {
		_ = db.Identify(ctx) // a store that is down gets the plain rewriter, as in a real request
	}
	result, err := sc.Decide(r)
	if result.Unparsed {
		_, err = sc.confine(r)
		e.Text, e.Notes = r.Text, []string{"The text does not parse, and goes on as it is: " + err.Error()}
		return nil
	}
	if r.Kind == Update && result.Reads {
		e.check(subject.Decide(policy.Read, resource))
	}
	if db.GraphSecurity || len(e.Denies) > 0 {
		e.checkGraphs(sc, &result.Result, FactsOf(err).Refused)
	}
	e.checkVirtual(sc, slices.Concat(result.Kept, result.Dropped))
	if err == nil {
		e.Kept, e.Dropped, e.Written, e.AskFirst, e.Text = result.Kept, result.Dropped, result.Written, result.Probes, result.Text
		e.DefaultGraphs, e.NamedGraphs, e.KeptPrefixes = result.DefaultGraphs, result.NamedGraphs, result.KeptPrefixes
		e.checkOutline(sc, db.Rewriter.Outline(r.Request))
	}
	return err
}

// DecideGraph says whether a user's requests may read, or write, one graph.
func DecideGraph(db *database.Database, subject policy.Subject, action policy.Action, iri string) policy.Decision {
	decision := Graphs(db, subject, action).Decide(iri)
	if decision.Allowed && action == policy.Read && !Readable(db, subject).Contains(iri) {
		return subject.Decide(policy.Read, policy.TypeVirtualGraph.Named(iri))
	}
	return decision
}

// noteRules lists what narrows every request of the user in the database.
func (e *draft) noteRules(sc *Scope) {
	e.Hidden = sc.hidden
	if e.Superuser {
		return
	}
	for _, deny := range sc.Subject.Denies() {
		if name := deny.Permission.Resource.Name; name == e.Database || name == policy.Wildcard {
			e.Denies = append(e.Denies, deny.Holder.String()+" holds 'deny "+deny.Permission.String()+"'")
		}
	}
}

func (e *draft) checkGraphs(sc *Scope, result *rewrite.Result, refused []string) {
	if sc.read.All() && e.GraphSecurity && !e.Superuser && (e.Kind == "query" || result.Reads) {
		e.check(sc.read.Decide(policy.Wildcard))
	}
	for _, graph := range slices.Concat(result.Kept, result.Dropped) {
		e.check(sc.read.Decide(graph))
	}
	for _, prefix := range result.KeptPrefixes {
		for _, grant := range sc.Subject.Grants(policy.Read, policy.Graph(e.Database, prefix+policy.Wildcard)) {
			needed := policy.Permission{Action: policy.Read, Resource: policy.Graph(e.Database, prefix+policy.Wildcard)}
			reason := grant.Holder.String() + " holds '" + grant.Permission.String() + "'"
			e.Checks = append(e.Checks, protocol.Check{Needed: needed.String(), Allowed: true, Reason: reason})
		}
	}
	for _, graph := range result.Written {
		e.check(sc.write.Decide(graph))
	}
	for _, graph := range refused {
		if sc.write.Contains(graph) {
			e.check(sc.read.Decide(graph)) // the source of ADD, COPY or MOVE
		} else {
			e.check(sc.write.Decide(graph))
		}
	}
}

// checkOutline adds the checks that explain an empty result, though they refuse nothing.
func (e *draft) checkOutline(sc *Scope, outline rewrite.Outline) {
	e.ReadsDefault = outline.DefaultGraph && !sc.DB.Rewriter.Union()
	e.Named = slices.Compact(slices.Sorted(slices.Values(slices.Concat(e.Dropped, outline.Graphs))))
	graphs := outline.Graphs
	if e.ReadsDefault {
		graphs = append(graphs, policy.DefaultGraph)
	}
	checked := map[string]bool{}
	for _, check := range e.Checks {
		checked[check.Needed] = true
	}
	for _, graph := range graphs {
		if decision := sc.read.Decide(graph); !decision.Allowed && !checked[decision.Needed.String()] {
			e.check(decision)
		}
	}
}

func (e *draft) check(decision policy.Decision) protocol.Check {
	check := protocol.Check{Needed: decision.Needed.String(), Allowed: decision.Allowed, Reason: decision.Reason()}
	if decision.ByRule() {
		check.Rule = decision.Cause()
	}
	e.Checks = append(e.Checks, check)
	return check
}
