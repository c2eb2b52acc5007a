package viewtest

import (
	"cmp"
	"flag"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

var (
	cases    = flag.Int("cases", 200, "how many requests to try on each server under its own profile")
	variants = flag.Bool("variants", false, "also try the other versions and configurations of the servers")
	each     = flag.Int("each", 0, "how many to try on each pairing, in place of its share")
	seed     = flag.Uint64("seed", 1, "the seed of the run")
	strict   = flag.Bool("strict", false, "also fail where an engine miscomputes a rewritten request without leaking")
	shown    = flag.String("show", "", "verdicts whose cases are all printed, such as miscomputed,refused")
	reports  = flag.Int("reports", 3, "how many failures to shrink and print for each engine; 0 stops at the first")
)

const (
	queriesPerWorld = 90
	updatesPerWorld = 10
	firstFailure    = "first failure: "
)

// run tries count requests, and counts their verdicts.
func (s subject) run(t *testing.T, count int, random *rand.Rand) map[verdict]int {
	tally, reported := map[verdict]int{}, 0
	for ; count > 0; count -= queriesPerWorld + updatesPerWorld {
		if done := total(tally); s.Profile() == "oxigraph" && done > 0 && done%2000 == 0 {
			s.restart() // it gets slower with each triple that it has deleted
		}
		w := newWorld(random, s.features())
		generate := func(kind func(*generator) request, c *choices) request {
			return kind(&generator{choices: c, world: w, features: s.features()})
		}
		record := func(r request, found finding, kind func(*generator) request, check func(request) finding) {
			if found.verdict.isStatedLimit() {
				t.Logf("%s: %s\n%s", found.verdict, strings.TrimPrefix(r.text, prologue), found.detail)
			}
			if *shown != "" && strings.Contains(*shown, string(found.verdict)) {
				t.Logf("%s: %s\n%s\n%s", found.verdict, strings.TrimPrefix(r.text, prologue), w, found.detail)
			}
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

// pairing is an engine under a profile. Its share of the cases is in percent.
type pairing struct {
	engine  testbed.Engine
	profile string
	widened bool
	share   int
}

// pairings has each profile but stardog on its real servers, and generic on all of them.
func pairings() (all []pairing) {
	for _, engine := range testbed.Engines {
		all = append(all, pairing{engine, engine.Profile(), false, 100}, pairing{engine, "generic", false, 25})
	}
	all = append(all, pairing{testbed.Fuseki, "jena", true, 10}, pairing{testbed.Virtuoso, "virtuoso", true, 10})
	for _, engine := range testbed.Variants {
		if *variants || engine == testbed.Oxigraph {
			all = append(all, pairing{engine, engine.Profile(), false, 10})
		}
	}
	return all
}

func (p pairing) String() string {
	if p.widened {
		return string(p.engine) + "/" + p.profile + "-widened"
	}
	return string(p.engine) + "/" + p.profile
}

func TestTheView(t *testing.T) {
	for i, p := range pairings() {
		t.Run(p.String(), func(t *testing.T) {
			s := newSubject(t, p.engine, p.profile)
			s.widened = p.widened
			tally := s.run(t, cmp.Or(*each, *cases*p.share/100), rand.New(rand.NewPCG(*seed, uint64(i))))
			t.Log(tally)
			// In percent of the requests. The allowance is for chance in a short run.
			wrong, declines := 0.7, 3.0
			switch p.profile {
			case "generic":
				wrong, declines = 2, 22
			case "virtuoso":
				wrong, declines = 0.3, 3.5
			case "jena":
				wrong = 2
			}
			if p.engine == testbed.Fuseki4 { // which fails on many a sub-select under EXISTS
				wrong = 7
			}
			for v, percent := range map[verdict]float64{miscomputed: wrong, declined: declines, replanned: 0.05} {
				if limit := percent * float64(total(tally)) / 100; float64(tally[v]) > limit+4*math.Sqrt(limit) {
					t.Errorf("%d of %d requests are %s", tally[v], total(tally), v)
				}
			}
		})
	}
}
