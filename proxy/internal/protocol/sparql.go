package protocol

import (
	"net/http"
	"slices"
	"time"

	"sparqlgate/internal/convoy"
	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
)

// sparql returns the handler of a route that takes the given kinds of request.
func (s *Service) sparql(takes kind) func(*route.Call) error {
	return func(call *route.Call) error {
		r, err := readRequest(call, takes)
		call.Audit.Query = r.Text
		if err != nil {
			return err
		}
		db, err := s.authorize(call, r.kind.action())
		if err != nil {
			return err
		}
		if r.kind == 0 {
			return describeService(call, db, takes)
		}
		return s.run(call, db, &r)
	}
}

// run decides a request and sends what is left of it to the store.
func (s *Service) run(call *route.Call, db *database.Database, r *request) (err error) {
	if db.Profile == database.Stardog {
		if db, err = s.absorbDialect(call, db, r); err != nil {
			return err
		}
	}
	if r.kind == updates && db.Update == nil {
		return notServed(db, "updates")
	}
	sc := scopeOf(call, db, r.kind.action())
	convoy.Gather()
	result, err := s.decide(sc, r)
	call.StoreTime += sc.waited
	if err != nil {
		if (r.byName || s.passesUnparsed(call.Subject, err)) && call.R.Method == http.MethodPost {
			return s.sendUnparsed(call, sc, r)
		}
		call.Audit.GraphsRefused = refusedGraphs(err)
		return err
	}
	call.Audit.GraphsRefused = result.Dropped
	size := len(result.Text)
	for _, probe := range result.Probes {
		size += len(probe)
	}
	if err := call.Hold(int64(size)); err != nil {
		return err
	}

	name, _, _ := r.kind.names()
	form, err := s.appendOthers([]store.Field{{Name: name, Value: result.Text}}, sc, r.others, &result)
	if err != nil {
		return err
	}
	if r.kind == updates {
		return s.sendUpdate(call, sc, &result, form)
	}
	if r.plan {
		return s.sendForPlan(call, sc, form)
	}
	accept := formatsOf(result.Form).negotiate(call.R.Header["Accept"], r.others)
	return s.relay(call, sc, &store.Request{Method: http.MethodPost, Endpoint: db.Query, Header: headers(call, accept), Form: form, Repeatable: true})
}

func (s *Service) sendUpdate(call *route.Call, sc *scope, result *rewrite.Result, form []store.Field) error {
	if err := askFirst(call, sc.db, result.Probes); err != nil {
		return err
	}
	if result.Text == "" {
		return call.Status(http.StatusOK)
	}
	call.Audit.GraphsWritten = result.Written
	request := &store.Request{Method: http.MethodPost, Endpoint: sc.db.Update, Header: headers(call, jsonResults+", */*;q=0.1"), Form: form}
	_, err := s.write(call, sc, request)
	sc.db.Graphs.Wrote(result.Written, result.WritesUnlisted)
	if err != nil {
		return err
	}
	return call.Status(http.StatusOK)
}

// askFirst refuses an update whose variable graphs, as the store now stands, include one that is not the caller's.
func askFirst(call *route.Call, db *database.Database, probes []string) error {
	for _, probe := range probes {
		started := time.Now()
		rows, err := store.Column(call.R.Context(), db.Client, db.Query, probe)
		call.StoreTime += time.Since(started)
		if err != nil {
			return storeFailure(db, call.Limits, err)
		}
		if len(rows) > 0 {
			graph := rows[0].Value
			call.Audit.GraphsRefused = append(slices.Clip(call.Audit.GraphsRefused), graph)
			return apierror.Forbidden("The update would write the graph <%.500s>, on which %s has no WRITE. Nothing was changed", graph, call.Subject.Name()).For("graph")
		}
	}
	return nil
}

func (s *Service) passesUnparsed(subject policy.Subject, err error) bool {
	return s.PassUnparsed && subject.Superuser() && refusedAs(err, rewrite.Malformed) != nil
}

// sendUnparsed forwards a store's own dialect. Nobody knows what it does, so it counts as a write on any route.
func (s *Service) sendUnparsed(call *route.Call, sc *scope, r *request) error {
	if err := call.RequireSameSite(); err != nil {
		return err
	}
	name, defaultGraphs, namedGraphs := r.kind.names()
	form := []store.Field{{Name: name, Value: r.Text}}
	for _, graph := range r.DefaultGraphs {
		form = append(form, store.Field{Name: defaultGraphs, Value: graph})
	}
	for _, graph := range r.NamedGraphs {
		form = append(form, store.Field{Name: namedGraphs, Value: graph})
	}
	form, err := s.appendOthers(form, sc, r.others, &rewrite.Result{})
	if err != nil {
		return err
	}
	call.Audit.Reason = call.Subject.Name() + " is a superuser, and the text passed unparsed"
	if r.kind == updates {
		return s.sendUpdate(call, sc, &rewrite.Result{Text: r.Text, WritesUnlisted: true}, form)
	}
	if r.plan {
		return s.sendForPlan(call, sc, form)
	}
	defer sc.db.Graphs.Wrote(nil, true)
	accept := call.R.Header["Accept"]
	header := headers(call, tableFormats.negotiate(accept, r.others)+", "+graphFormats.negotiate(accept, r.others))
	return s.relay(call, sc, &store.Request{Method: http.MethodPost, Endpoint: sc.db.Query, Header: header, Form: form})
}
