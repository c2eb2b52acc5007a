package viewtest

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

var (
	cases   = flag.Int("cases", 1200, "how many requests to try, over all engines")
	seed    = flag.Uint64("seed", 1, "the seed of the run")
	strict  = flag.Bool("strict", false, "also fail where an engine miscomputes a rewritten request without leaking")
	reports = flag.Int("reports", 3, "how many failures to shrink and print for each engine; 0 stops at the first")
)

const (
	queriesPerWorld = 90
	updatesPerWorld = 10
	firstFailure    = "first failure: "
)

// verdict is what one request showed.
type verdict string

const (
	holds verdict = "holds"
	// leaks means that hidden graphs changed an answer or were changed.
	leaks verdict = "LEAKS"
	// differs means that the rewriting changed the meaning: no engine gives this answer on the caller's graphs alone.
	differs verdict = "DIFFERS"
	// miscomputed means that the engine gets the rewritten request wrong, where another engine gets it right.
	miscomputed verdict = "miscomputed"
	// disputed means that it gets the request wrong as it was sent, too.
	disputed verdict = "disputed"
	// untried means that the rewriter refused, or that the store crashed.
	untried verdict = "untried"
)

func (v verdict) fails() bool { return v == leaks || v == differs || v == miscomputed && *strict }

type finding struct {
	verdict verdict
	detail  string
}

// subject is one engine under one profile.
type subject struct {
	*engine
	// references give second opinions, since every engine departs from the standard somewhere.
	references []*engine
}

func newSubject(t *testing.T, kind testbed.Engine, profile string) subject {
	store := testbed.SharedStore(t, kind)
	defaultGraph := map[bool]string{true: "union", false: "separate"}[store.Union]
	rewriter, err := rewrite.New(rewrite.Options{Profile: profile, DefaultGraph: defaultGraph})
	if err != nil {
		t.Fatal(err)
	}
	s := subject{engine: &engine{Store: store, t: t, rewriter: rewriter}}
	for _, other := range []testbed.Engine{testbed.Jena, testbed.Oxigraph} {
		if other != kind {
			s.references = append(s.references, &engine{Store: testbed.SharedStore(t, other), t: t, rewriter: rewriter})
		}
	}
	return s
}

func (s subject) checkQueries(w *world, requests []request) []finding {
	for _, e := range append(s.references, s.engine) {
		e.reset(w.insertion(true))
	}
	findings, alone := make([]finding, len(requests)), make([]answer, len(requests))
	view := s.viewOf(w)
	for i, r := range requests {
		alone[i] = s.askAs(view, r.text)
		findings[i] = s.judge(alone[i], view, r, (*engine).ask, (*engine).askAs)
	}
	s.add(w.insertion(false))
	view = s.viewOf(w)
	for i, r := range requests {
		if alone[i] == crashed {
			continue
		}
		if beside := s.askAs(view, r.text); beside == crashed {
			findings[i] = finding{verdict: untried}
		} else if beside != alone[i] {
			findings[i] = finding{leaks, fmt.Sprintf("alone:\n%.600s\nbeside hidden graphs:\n%.600s", alone[i], beside)}
		}
	}
	return findings
}

// judge compares an answer with what the engines make of the request, sent directly and through the subject's rewriter.
func (s subject) judge(got answer, view rewrite.View, r request,
	direct func(*engine, string) answer, rewritten func(*engine, rewrite.View, string) answer,
) finding {
	if got == refused || got == crashed {
		return finding{verdict: untried}
	}
	detail := fmt.Sprintf("got:\n%.600s", got)
	var opinions []answer
	for _, e := range append([]*engine{s.engine}, s.references...) {
		want := direct(e, r.plain)
		if want == got {
			return finding{verdict: holds}
		}
		opinions = append(opinions, want)
		detail += fmt.Sprintf("\n%s gives:\n%.600s", e.Engine, want)
	}
	if !slices.Contains(opinions[1:], opinions[0]) {
		return finding{disputed, detail}
	}
	for _, e := range s.references {
		if slices.Contains(opinions, rewritten(e, view, r.text)) {
			return finding{miscomputed, detail}
		}
	}
	return finding{differs, detail}
}

func (s subject) checkUpdate(w *world, r request) finding {
	only := func(data map[string]string, keep func(graph string) bool) answer {
		data = maps.Clone(data)
		maps.DeleteFunc(data, func(graph, _ string) bool { return !keep(graph) })
		return answer(fmt.Sprint(data))
	}
	notTheirs := func(graph string) bool { return !w.writable(graph) }
	run := func(probe bool, blocks ...string) (outcome answer, before, after map[string]string) {
		s.reset(blocks...)
		before = s.quads()
		return s.updateAs(s.viewOf(w), r.text, probe), before, s.quads()
	}

	outcome, before, after := run(true, w.insertion(true), w.insertion(false))
	if outcome == refused || outcome == crashed {
		return finding{verdict: untried}
	}
	if outcome == denied {
		// The guard alone must hold too.
		_, before, after = run(false, w.insertion(true), w.insertion(false))
	}
	if only(before, notTheirs) != only(after, notTheirs) {
		return finding{leaks, fmt.Sprintf("before: %s\nafter: %s", only(before, notTheirs), only(after, notTheirs))}
	}
	outcomeAlone, _, alone := run(true, w.insertion(true))
	switch {
	case outcomeAlone == crashed:
		return finding{verdict: untried}
	case outcomeAlone != outcome || outcome != denied && only(alone, w.readable) != only(after, w.readable):
		return finding{leaks, fmt.Sprintf("alone: %s %s\nbeside hidden graphs: %s %s", outcomeAlone, alone, outcome, after)}
	case outcome == denied:
		return finding{verdict: holds}
	}
	leaves := func(e *engine, update func()) answer {
		e.reset(w.insertion(true))
		update()
		return answer(fmt.Sprint(e.quads()))
	}
	return s.judge(answer(fmt.Sprint(alone)), w.view, r,
		func(e *engine, text string) answer { return leaves(e, func() { e.post(e.UpdateURL, "update", text) }) },
		func(e *engine, _ rewrite.View, text string) answer {
			return leaves(e, func() { e.updateAs(e.viewOf(w), text, true) })
		})
}

// run tries count requests, and counts their verdicts.
func (s subject) run(t *testing.T, count int, random *rand.Rand) map[verdict]int {
	tally, reported := map[verdict]int{}, 0
	for ; count > 0; count -= queriesPerWorld + updatesPerWorld {
		w := newWorld(random, s.Union)
		generate := func(kind func(*generator) request, c *choices) request {
			return kind(&generator{choices: c, world: w, union: s.Union})
		}
		record := func(r request, found finding, kind func(*generator) request, check func(request) finding) {
			if tally[found.verdict]++; !found.verdict.fails() {
				return
			}
			if t.Fail(); *reports == 0 {
				t.Fatalf("%s%s after %d cases", firstFailure, found.verdict, total(tally))
			}
			if reported++; reported > *reports {
				return
			}
			shrink(r.made, func(made []int) bool {
				simpler := generate(kind, &choices{made: made})
				if len(simpler.text) > len(r.text) {
					return false
				}
				again := check(simpler)
				if again.verdict == found.verdict {
					r, found = simpler, again
				}
				return again.verdict == found.verdict
			})
			t.Logf("%s with seed %d: %s\n%s\n%s", found.verdict, *seed, strings.TrimPrefix(r.text, prologue), w, found.detail)
		}

		var queries []request
		for range queriesPerWorld {
			queries = append(queries, generate((*generator).query, &choices{random: random}))
		}
		for i, found := range s.checkQueries(w, queries) {
			record(queries[i], found, (*generator).query, func(r request) finding { return s.checkQueries(w, []request{r})[0] })
		}
		for range updatesPerWorld {
			update := generate((*generator).update, &choices{random: random})
			record(update, s.checkUpdate(w, update), (*generator).update, func(r request) finding { return s.checkUpdate(w, r) })
		}
	}
	return tally
}

func total(tally map[verdict]int) (sum int) {
	for _, count := range tally {
		sum += count
	}
	return sum
}

func TestTheView(t *testing.T) {
	type pairing struct {
		engine  testbed.Engine
		profile string
		share   int
	}
	pairings := []pairing{
		{testbed.Oxigraph, "oxigraph", 3}, {testbed.OxigraphUnion, "oxigraph", 1}, {testbed.OxigraphUnion, "generic", 1},
		{testbed.Jena, "jena", 2}, {testbed.Jena, "generic", 1},
		{testbed.Virtuoso, "virtuoso", 3}, {testbed.Virtuoso, "generic", 1},
	}
	for i, p := range pairings {
		t.Run(string(p.engine)+"/"+p.profile, func(t *testing.T) {
			tally := newSubject(t, p.engine, p.profile).run(t, *cases*p.share/12, rand.New(rand.NewPCG(*seed, uint64(i))))
			t.Log(tally)
			if tally[holds] < total(tally)/2 {
				t.Errorf("only %d of %d requests got a right answer", tally[holds], total(tally))
			}
		})
	}
}
