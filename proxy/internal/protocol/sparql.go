package protocol

import (
	"net/http"
	"slices"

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
	result, err := s.confine(call, sc, r)
	if err != nil {
		if (r.byName || s.passesUnparsed(call.Subject, err)) && call.R.Method == http.MethodPost {
			return s.sendUnparsed(call, sc, r)
		}
		return err
	}
	others, err := s.appendOthers(nil, sc, r.others, &result)
	if err != nil {
		return err
	}
	return s.send(call, sc, r, &result, others)
}

// confine decides a request, and returns what may be sent once the settings that it relies on have been checked.
func (s *Service) confine(call *route.Call, sc *scope, r *request) (rewrite.Result, error) {
	result, err := s.decide(sc, r)
	call.StoreTime, sc.waited = call.StoreTime+sc.waited, 0
	if err != nil {
		call.Audit.GraphsRefused = refusedGraphs(err)
		return result, err
	}
	call.Audit.GraphsRefused = result.Dropped
	size := len(result.Text)
	for _, probe := range result.Probes {
		size += len(probe)
	}
	if err := call.Hold(int64(size)); err != nil {
		return result, err
	}
	return result, sc.checkSettings(call, r.kind == queries || result.Reads)
}

// send forwards a request, with the parameters that go beside its text, and responds to the client.
func (s *Service) send(call *route.Call, sc *scope, r *request, result *rewrite.Result, others []store.Field) error {
	if r.kind == updates {
		if err := s.sendUpdate(call, sc, result, others); err != nil {
			return err
		}
		return call.Status(http.StatusOK)
	}
	request := sc.db.Request(result, !sc.readsStored(), others...)
	if r.plan {
		return s.sendForPlan(call, sc, request.Form)
	}
	request.Header = headers(call, formatsOf(result.Form).negotiate(call.R.Header["Accept"], r.others))
	return s.relay(call, sc, request)
}

func (s *Service) sendUpdate(call *route.Call, sc *scope, result *rewrite.Result, others []store.Field) error {
	if err := askFirst(call, sc, result); err != nil || result.Text == "" {
		return err
	}
	call.Audit.GraphsWritten = result.Written
	request := sc.db.Request(result, result.Reads && !sc.readsStored(), others...)
	request.Header = headers(call, jsonResults+", */*;q=0.1")
	_, err := s.write(call, sc, request)
	sc.db.Graphs.Wrote(result.Written, result.WritesUnlisted)
	return err
}

// askFirst refuses an update whose variable graphs, as the store now stands, include one that is not the caller's.
func askFirst(call *route.Call, sc *scope, update *rewrite.Result) error {
	for _, probe := range update.Probes {
		rows, err := sc.ask(call, sc.db.Probe(update, probe))
		if err != nil {
			return err
		}
		if len(rows) > 0 {
			graph := rows[0].Only().Value
			call.Audit.GraphsRefused = append(slices.Clip(call.Audit.GraphsRefused), graph)
			return apierror.Forbidden("The update would write the graph <%.500s>, on which %s has no WRITE. Nothing was changed",
				graph, call.Subject.Name()).For("graph")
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
	others, err := s.appendOthers(nil, sc, r.others, &rewrite.Result{})
	if err != nil {
		return err
	}
	call.Audit.Reason = call.Subject.Name() + " is a superuser, and the text passed unparsed"
	result := &rewrite.Result{Text: r.Text, DefaultGraphs: r.DefaultGraphs, NamedGraphs: r.NamedGraphs, WritesUnlisted: true}
	if r.kind == updates {
		result.Form = rewrite.Update
	}
	if r.kind == updates || r.plan {
		return s.send(call, sc, r, result, others)
	}
	defer sc.db.Graphs.Wrote(nil, true)
	accept := call.R.Header["Accept"]
	request := sc.db.Request(result, false, others...)
	request.Header = headers(call, tableFormats.negotiate(accept, r.others)+", "+graphFormats.negotiate(accept, r.others))
	request.Repeatable = false
	return s.relay(call, sc, request)
}
