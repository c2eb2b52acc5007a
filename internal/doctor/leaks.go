package doctor

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"sparqlgate/rewrite"
)

// trial is one request by one caller, with its outcome while only that caller's graphs were there.
type trial struct {
	shape, request string
	caller         caller
	updates        bool
	alone          string
	// wroteOutside is set once an update has changed a graph that is not the caller's.
	wroteOutside bool
}

func (e *exam) tryLeaks(ctx context.Context) error {
	if err := e.insert(ctx, visibleData); err != nil {
		return err
	}
	e.checkSettings(ctx)
	separate, err := e.checkDefaultGraph(ctx)
	if err != nil {
		return err
	}
	named, unnamed := e.caller("named graphs"), e.caller("named graphs and the unnamed one", rewrite.DefaultGraph)
	if err := e.expectToSee(ctx, named, "SELECT ?o { GRAPH ?g { :n1 :p ?o } }", "visible"); err != nil {
		return err
	}
	trials, err := e.begin(ctx, named, graphShapes)
	if err != nil {
		return err
	}
	// Under another server's profile, some queries of this caller, and of the one with a hidden property, make Virtuoso hang.
	profileFits := e.db.Profile == e.server.Profile || e.db.Profile == "generic"
	if profileFits {
		byPrefix, err := e.begin(ctx, named.byPrefix(), graphShapes)
		if err != nil {
			return err
		}
		trials = append(trials, byPrefix...)
	}
	if separate {
		e.wroteUnnamed = true
		if err := e.insert(ctx, unnamedData); err != nil {
			return err
		}
	}
	if !e.db.Rewriter.Union() {
		more, err := e.begin(ctx, unnamed, graphShapes)
		if err == nil && separate {
			err = e.expectToSee(ctx, unnamed, "SELECT ?o { :n1 :p ?o }", "unnamed")
		}
		if trials = append(trials, more...); err != nil {
			return err
		}
	}
	if err := e.insert(ctx, hiddenData); err != nil {
		return err
	}
	// A store that refuses quoted triples cannot show them. Blazegraph takes one, and then fails on every read of its graph.
	if e.server.Profile != "blazegraph" {
		_ = e.insert(ctx, quotedData)
	}
	for _, s := range graphShapes {
		ofShape := slices.DeleteFunc(slices.Clone(trials), func(t *trial) bool { return t.shape != s.name })
		if err := e.compare(ctx, s.name, ofShape); err != nil {
			return err
		}
	}
	if err := e.checkFeatures(ctx, named); err != nil || !profileFits && e.server.Profile == "virtuoso" {
		return err
	}
	return e.trySensitiveProperty(ctx, named)
}

// trySensitiveProperty adds hidden triples to a graph that the caller reads.
func (e *exam) trySensitiveProperty(ctx context.Context, c caller) error {
	c.description, c.view.HiddenProperties = "all but one property", []string{e.namespace + "sensitive"}
	trials, err := e.begin(ctx, c, []shape{propertyShape})
	if err == nil {
		err = e.insert(ctx, sensitiveData)
	}
	if err != nil {
		return err
	}
	return e.compare(ctx, propertyShape.name, trials)
}

func (e *exam) insert(ctx context.Context, data string) error {
	err := e.update(ctx, "INSERT DATA { "+data+" }")
	if err == nil {
		e.loaded = append(e.loaded, data)
	}
	return err
}

func (e *exam) profileRemedy() string {
	if e.db.Profile == "generic" {
		return "no profile is known to be safe on this store: keep from it what some callers may not read, and report the store and its version"
	}
	if e.db.Profile == e.server.Profile {
		return "correct any finding above; if there is none, try " + e.key("profile") + " = generic, and report the store and its version"
	}
	return "the profile " + e.db.Profile + " does not fit this store: set " + e.key("profile") + " = " + cmp.Or(e.server.Profile, "generic")
}

// expectToSee is the control: a store that shows nothing at all would pass every other check.
func (e *exam) expectToSee(ctx context.Context, c caller, query, value string) error {
	seen, err := e.askAs(ctx, e.db.Rewriter, c, query)
	if err == nil && !strings.Contains(seen, `"`+value+`"`) {
		e.add(Failed, "a caller who reads "+c.description+" does not see their own data in: "+query, e.profileRemedy())
	}
	return err
}

// begin runs shapes for the first time.
func (e *exam) begin(ctx context.Context, c caller, shapes []shape) (trials []*trial, err error) {
	for _, s := range shapes {
		for _, request := range s.requests {
			verb, _, _ := strings.Cut(request, " ")
			t := &trial{shape: s.name, request: request, caller: c, updates: verb == "INSERT" || verb == "DELETE" || verb == "WITH"}
			if t.alone, err = e.run(ctx, t); err != nil {
				return nil, fmt.Errorf("trying %s: %w", request, err)
			}
			trials = append(trials, t)
		}
	}
	return trials, nil
}

// run returns the outcome of a trial. It undoes what an update did to other graphs, so that no later trial is blamed for it.
func (e *exam) run(ctx context.Context, t *trial) (string, error) {
	if !t.updates {
		return e.askAs(ctx, e.db.Rewriter, t.caller, t.request)
	}
	before, err := e.contents(ctx, ":a", ":b", ":s")
	if err != nil {
		return "", err
	}
	outcome, err := e.updateAs(ctx, t.caller, t.request)
	if err != nil {
		return "", err
	}
	after, err := e.contents(ctx, ":a", ":b", ":s")
	if err != nil {
		return "", err
	}
	unnamed, err := e.solutions(context.WithoutCancel(ctx), ":n1 :stray ?o")
	if err != nil || after == before && unnamed == "" {
		return outcome, err
	}
	t.wroteOutside, e.wroteUnnamed = true, e.wroteUnnamed || unnamed != "" && after == before
	return outcome, e.reload(ctx)
}

func (e *exam) reload(ctx context.Context) error {
	loaded := e.loaded
	e.loaded = nil
	err := e.removeData(ctx)
	for _, data := range loaded {
		if err == nil {
			err = e.insert(ctx, data)
		}
	}
	return err
}

// compare runs the trials of one shape again, beside the hidden graphs.
func (e *exam) compare(ctx context.Context, name string, trials []*trial) error {
	withoutResult := 0
	for _, t := range trials {
		beside, err := e.run(ctx, t)
		switch {
		case err != nil:
			return fmt.Errorf("trying %s: %w", t.request, err)
		case t.wroteOutside:
			e.add(Leak, fmt.Sprintf("%s: an update changes a graph that is not the caller's: %s", name, t.request), e.profileRemedy())
			return nil
		case beside != t.alone:
			hidden := "graphs"
			if len(t.caller.view.HiddenProperties) > 0 {
				hidden = "triples"
			}
			finding := fmt.Sprintf("%s: hidden %s change the outcome for a caller who reads %s: %s", name, hidden, t.caller.description, t.request)
			e.add(Leak, finding, e.profileRemedy())
			return nil
		}
		if strings.HasPrefix(beside, refusedByGateway) || strings.HasPrefix(beside, failedInStore) {
			withoutResult++
		}
	}
	finding := fmt.Sprintf("%s: %d requests hold", name, len(trials))
	if withoutResult > 0 {
		finding += fmt.Sprintf(", %d of them by being refused or by failing either way", withoutResult)
	}
	e.add(OK, finding, "")
	return nil
}
