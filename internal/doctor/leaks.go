package doctor

import (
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
	run            func(context.Context) (string, error)
	alone          string
}

func (e *exam) tryLeaks(ctx context.Context) error {
	if err := e.insert(ctx, visibleData); err != nil {
		return err
	}
	separate, err := e.checkDefaultGraph(ctx)
	if err != nil {
		return err
	}
	named, unnamed := e.caller("named graphs"), e.caller("named graphs and the unnamed one", rewrite.DefaultGraph)
	if err := e.expectToSee(ctx, named, "SELECT ?o { GRAPH ?g { :n1 :p ?o } }", "visible"); err != nil {
		return err
	}
	trials, err := e.begin(ctx, named)
	if err != nil {
		return err
	}
	if separate {
		e.wroteUnnamed = true
		if err := e.insert(ctx, unnamedData); err != nil {
			return err
		}
	}
	if !e.db.Rewriter.Union() {
		more, err := e.begin(ctx, unnamed)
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
	if err := e.compare(ctx, trials); err != nil {
		return err
	}
	return e.checkMagic(ctx, named)
}

func (e *exam) insert(ctx context.Context, data string) error {
	return e.update(ctx, e.prologue+"INSERT DATA { "+data+" }")
}

func (e *exam) profileRemedy() string {
	if e.db.Profile == "generic" {
		return "no profile is known to be safe on this store: keep from it what some callers may not read, and report the store and its version"
	}
	return "the profile " + e.db.Profile + " does not fit this store: set " + e.key("profile") + " to the store's own, or to generic"
}

// expectToSee is the control: a store that shows nothing at all would pass every other check.
func (e *exam) expectToSee(ctx context.Context, c caller, query, value string) error {
	seen, err := e.askAs(ctx, e.db.Rewriter, c, query)
	if err == nil && !strings.Contains(seen, `"`+value+`"`) {
		e.add(Failed, "a caller who reads "+c.description+" does not see their own data in: "+query, e.profileRemedy())
	}
	return err
}

// begin runs every shape for the first time.
func (e *exam) begin(ctx context.Context, c caller) (trials []trial, err error) {
	for i, s := range slices.Concat(queryShapes, updateShapes) {
		for _, request := range s.requests {
			t := trial{shape: s.name, request: request, caller: c}
			t.run = func(ctx context.Context) (string, error) {
				if i < len(queryShapes) {
					return e.askAs(ctx, e.db.Rewriter, c, request)
				}
				return e.updateAs(ctx, c, request)
			}
			if t.alone, err = t.run(ctx); err != nil {
				return nil, err
			}
			trials = append(trials, t)
		}
	}
	return trials, nil
}

// compare runs the trials again, beside the hidden graphs.
func (e *exam) compare(ctx context.Context, trials []trial) error {
	othersBefore, err := e.contents(ctx, ":a", ":b", ":s")
	if err != nil {
		return err
	}
	for _, s := range slices.Concat(queryShapes, updateShapes) {
		ofShape := slices.DeleteFunc(slices.Clone(trials), func(t trial) bool { return t.shape != s.name })
		if err := e.compareShape(ctx, s.name, ofShape); err != nil {
			return err
		}
	}
	others, err := e.contents(ctx, ":a", ":b", ":s")
	switch {
	case err != nil:
	case others != othersBefore || strings.Contains(others, e.namespace+"copy") || !strings.Contains(others, `"visible"`):
		e.add(Leak, "an update changed a graph that is not the caller's", e.profileRemedy())
	default:
		e.add(OK, "no update changed a graph that is not the caller's", "")
	}
	return err
}

func (e *exam) compareShape(ctx context.Context, name string, trials []trial) error {
	unanswered := 0
	for _, t := range trials {
		beside, err := t.run(ctx)
		if err != nil {
			return err
		}
		if beside != t.alone {
			e.add(Leak, fmt.Sprintf("%s: hidden graphs change the outcome for a caller who reads %s: %s", name, t.caller.description, t.request), e.profileRemedy())
			return nil
		}
		if strings.HasPrefix(beside, refusedByGateway) || strings.HasPrefix(beside, failedInStore) {
			unanswered++
		}
	}
	finding := fmt.Sprintf("%s: %d requests hold", name, len(trials))
	if unanswered > 0 {
		finding += fmt.Sprintf(", %d of them by being refused or by failing either way", unanswered)
	}
	e.add(OK, finding, "")
	return nil
}

// checkMagic asks with the profile alone, since what the operator has listed is open on purpose.
func (e *exam) checkMagic(ctx context.Context, c caller) error {
	bare, err := rewrite.New(rewrite.Options{Profile: e.db.Profile})
	if err != nil {
		return err
	}
	for _, query := range magicQueries {
		outcome, err := e.askAs(ctx, bare, c, query)
		if err != nil {
			return err
		}
		if outcome != "" && outcome != refusedByGateway {
			e.add(Leak, "the store runs code for a predicate that the profile lets through: "+query, e.profileRemedy())
			return nil
		}
	}
	e.add(OK, "magic predicates: none that we know of is open", "")
	return nil
}
