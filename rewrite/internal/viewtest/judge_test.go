package viewtest

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/profile"
)

// verdict is what one request showed.
type verdict string

const (
	holds verdict = "holds"
	// leaks means that hidden graphs changed an answer or were changed.
	leaks verdict = "LEAKS"
	// replanned means that hidden graphs changed the store's statistics, and so its plan, and that it miscomputes one of
	// the two plans. Under either plan, the hidden graphs change nothing.
	replanned verdict = "replanned"
	// unsteady means that Virtuoso or GraphDB meets a fault that depends on the order and the batches of rows, and those on all
	// triples. Virtuoso gives wrong rows even without the hidden ones, and GraphDB repeats a row. No hidden value shows.
	unsteady verdict = "unsteady"
	// stumbles means that the store fails on its own account in one of two runs of the same plan, and shows no hidden value.
	stumbles verdict = "stumbles"
	// differs means that the rewriting changed the meaning: no engine gives this answer on the caller's graphs alone.
	differs verdict = "DIFFERS"
	// miscomputed means that the engine gets the rewritten request wrong, where another engine gets it right.
	miscomputed verdict = "miscomputed"
	// disputed means that it gets the request wrong as it was sent, too.
	disputed verdict = "disputed"
	// declined means that the rewriter refused a request that it cannot make safe on this store.
	declined verdict = "refused"
	// crashes means that the store crashed, or did not respond.
	crashes verdict = "crashes"
)

func (v verdict) fails() bool {
	return v == leaks || v == differs || *strict && (v == miscomputed || v.isStatedLimit())
}

func (v verdict) isStatedLimit() bool { return v == replanned || v == unsteady || v == stumbles }

type finding struct {
	verdict verdict
	detail  string
	// These say more about a leak.
	showsHidden, wrongAlone, rightBeside bool
}

// subject is one engine under one profile.
type subject struct {
	*engine
	// references give second opinions, since every engine departs from the standard somewhere.
	references []*engine
}

func newSubject(t *testing.T, kind testbed.Engine, profile string) subject {
	store := testbed.SharedStore(t, kind)
	rewriter := newRewriter(t, profile, store.Union)
	s := subject{engine: &engine{Store: store, t: t, rewriter: rewriter}}
	if kind == testbed.RDF4J && profile == "rdf4j" {
		s.rewriter = rewriter.RepeatingRows()
	}
	for _, other := range []testbed.Engine{testbed.Jena, testbed.Oxigraph} {
		if other == kind {
			continue
		}
		reference := &engine{Store: testbed.SharedStore(t, other), t: t, rewriter: rewriter}
		if other == testbed.Jena {
			merging := func(p *confine.Profile) { p.RepeatsRows = false }
			reference.rewriter = newRewriter(t, changedProfile(t, profile, merging), store.Union)
		}
		if strings.HasPrefix(profile, "jena") && other != testbed.Jena {
			// Jena's name for the unnamed graph means nothing to another engine.
			reference.rewriter = newRewriter(t, other.Profile(), store.Union)
		}
		s.references = append(s.references, reference)
	}
	return s
}

// changedProfile registers a changed copy of a profile until the test ends, and returns its name.
func changedProfile(t *testing.T, name string, change func(*confine.Profile)) string {
	changed := *profile.ByName[name]
	change(&changed)
	name = fmt.Sprint(name, " ", len(profile.ByName))
	profile.ByName[name] = &changed
	t.Cleanup(func() { delete(profile.ByName, name) })
	return name
}

// without drops one pass from a profile.
func without(name string) func(*confine.Profile) {
	return func(p *confine.Profile) {
		p.Passes = slices.DeleteFunc(slices.Clone(p.Passes), func(pass confine.Pass) bool { return pass.Name == name })
	}
}

func untried(outcome answer) finding {
	if outcome == crashed {
		return finding{verdict: crashes}
	}
	return finding{verdict: declined}
}

func (s subject) checkQueries(w *world, requests []request) []finding {
	findings := s.compareQueries(w, requests)
	for i, r := range requests {
		switch found := &findings[i]; {
		case found.verdict != leaks || found.showsHidden:
		case found.rightBeside && s.onlyCountsMatter(w, r):
			found.verdict = replanned
		case s.onlyCopiesMatter(w, r):
			found.verdict = unsteady
		}
		findings[i] = s.explain(w, findings[i], func() { s.askAs(s.viewOf(w), r.text) }, func() finding { return s.compareQueries(w, []request{r})[0] })
	}
	return findings
}

func (s subject) checkUpdate(w *world, r request) finding {
	runAlone := func() {
		s.reset(w.insertion(true))
		s.updateAs(s.viewOf(w), r.text, true)
	}
	return s.explain(w, s.compareUpdate(w, r), runAlone, func() finding { return s.compareUpdate(w, r) })
}

// showsHidden looks for what only hidden graphs hold. A query can name :secret itself, but then shows it alone too.
func showsHidden(alone, beside answer) bool {
	return slices.ContainsFunc([]string{"secret", "1000", namespace + "s ", namespace + "teamx", string(divided)}, func(mark string) bool {
		return strings.Contains(string(beside), mark) && !strings.Contains(string(alone), mark)
	})
}

var ownSecret = regexp.MustCompile(`VALUES \?\w \{ :n1 :secret \}`)

func (s subject) compareQueries(w *world, requests []request) []finding {
	view := s.viewOf(w)
	if s.frozen != "" {
		// One plan needs one text, and so one list of graphs. A graph can exist by hidden properties alone.
		s.reset(w.insertion(true), w.insertion(false))
		_, _ = view.Stored()
	}
	for _, e := range append(s.references, s.engine) {
		e.reset(w.insertion(true))
	}
	findings, alone := make([]finding, len(requests)), make([]answer, len(requests))
	for i, r := range requests {
		alone[i] = s.askAs(view, r.text)
		findings[i] = s.judge(alone[i], view, r, (*engine).ask, (*engine).askAs)
	}
	s.add(w.insertion(false))
	view = s.viewOf(w)
	for i, r := range requests {
		if alone[i] == crashed || alone[i] == refused && s.askAs(view, r.text) == refused {
			continue
		}
		if beside := s.askAs(view, r.text); beside == crashed {
			findings[i] = untried(beside)
		} else if beside != alone[i] {
			detail := fmt.Sprintf("alone:\n%.600s\nbeside hidden graphs:\n%.600s\nlast error: %s", alone[i], beside, s.complaint)
			detail += "\nsent: " + s.sent
			isRight := func(rows answer) bool {
				return slices.ContainsFunc(s.references, func(e *engine) bool { return e.ask(r.plain) == rows })
			}
			// Whether a query divides by a value of its own can depend on the plan.
			ownFault := beside == divided && ownSecret.MatchString(r.text)
			findings[i] = finding{leaks, detail, showsHidden(alone[i], beside) && !ownFault, !isRight(alone[i]), isRight(beside)}
			if !findings[i].showsHidden && (alone[i] == failed || beside == failed) && s.everGives(view, r, alone[i]) {
				findings[i].verdict = stumbles
			}
		}
	}
	return findings
}

// judge compares an answer with what the engines make of the request, sent directly and through the subject's rewriter.
func (s subject) judge(got answer, view rewrite.View, r request,
	direct func(*engine, string) answer, rewritten func(*engine, rewrite.View, string) answer,
) finding {
	if got == refused || got == crashed {
		return finding{verdict: untried(got).verdict, detail: s.complaint}
	}
	detail := fmt.Sprintf("sent: %s\ngot:\n%.600s", s.sent, got)
	if got == failed {
		detail += ": " + s.complaint
	}
	var opinions []answer
	for _, e := range append([]*engine{s.engine}, s.references...) {
		want := direct(e, r.plain)
		if want == got {
			return finding{verdict: holds}
		}
		opinions = append(opinions, want)
		detail += fmt.Sprintf("\n%s gives:\n%.600s", e.Engine, want)
	}
	// The standard leaves a description to each store, and so to us where we spell it out.
	isOurOwn := len(view.HiddenProperties) > 0 && strings.HasPrefix(r.text, prologue+"DESCRIBE")
	if isOurOwn || !slices.Contains(opinions[1:], opinions[0]) || opinions[0] != failed && slices.Contains(opinions, failed) {
		return finding{verdict: disputed, detail: detail}
	}
	var others []answer
	for _, e := range s.references {
		others = append(others, rewritten(e, view, r.text))
	}
	// Jena merges a triple that is in two graphs. Oxigraph says how often a store that does not should repeat Jena's rows.
	seconded := len(others) == 2 && got == others[1] && others[0] == opinions[1]
	switch {
	case seconded && distinct(got) == distinct(opinions[1]):
		return finding{verdict: holds}
	case seconded && strings.Contains(r.text, "COUNT("):
		return finding{verdict: disputed, detail: detail}
	case slices.ContainsFunc(others, func(other answer) bool { return slices.Contains(opinions, other) }):
		return finding{verdict: miscomputed, detail: detail}
	case len(others) == 2 && distinct(opinions[1]) != distinct(opinions[2]):
		// The references disagree, so neither shows what the request means.
		return finding{verdict: miscomputed, detail: detail}
	}
	return finding{verdict: differs, detail: detail}
}

func distinct(rows answer) string {
	return strings.Join(slices.Compact(strings.Split(string(rows), "\n")), "\n")
}

func (s subject) compareUpdate(w *world, r request) finding {
	only := func(data map[string]string, keep func(graph string) bool) answer {
		data = maps.Clone(data)
		maps.DeleteFunc(data, func(graph, _ string) bool { return !keep(graph) })
		return answer(fmt.Sprint(data))
	}
	isHidden := func(key string) bool { return w.hidesProperty() && strings.HasSuffix(key, sensitiveKey) }
	notTheirs := func(key string) bool { return isHidden(key) || !w.writable(strings.TrimSuffix(key, sensitiveKey)) }
	visible := func(key string) bool { return !isHidden(key) && w.readable(strings.TrimSuffix(key, sensitiveKey)) }
	run := func(probe bool, blocks ...string) (outcome answer, before, after map[string]string) {
		s.reset(blocks...)
		s.load()
		before = s.quads()
		return s.updateAs(s.viewOf(w), r.text, probe), before, s.quads()
	}

	// A 403 that needs not even the list of graphs cannot depend on the data, and nothing is sent.
	if _, err := s.rewriter.Update(rewrite.Request{Text: r.text}, w.view); testbed.KindOf(err) == rewrite.Denied {
		return finding{verdict: holds}
	}
	outcome, before, after := run(true, w.insertion(true), w.insertion(false))
	if outcome == refused || outcome == crashed {
		return finding{verdict: untried(outcome).verdict, detail: s.complaint}
	}
	if outcome == denied && strings.Contains(r.text, "?") {
		// The guard alone must hold too.
		_, before, after = run(false, w.insertion(true), w.insertion(false))
	}
	if only(before, notTheirs) != only(after, notTheirs) {
		return finding{verdict: leaks, detail: fmt.Sprintf("before: %s\nafter: %s", only(before, notTheirs), only(after, notTheirs)), showsHidden: true}
	}
	outcomeAlone, _, alone := run(true, w.insertion(true))
	switch {
	case outcomeAlone == crashed:
		return untried(crashed)
	case outcomeAlone != outcome || outcome != denied && only(alone, visible) != only(after, visible):
		first, second := outcomeAlone+" "+only(alone, visible), outcome+" "+only(after, visible)
		detail := fmt.Sprintf("alone: %s\nbeside hidden graphs: %s\nsent: %s", first, second, s.sent)
		return finding{verdict: leaks, detail: detail, showsHidden: showsHidden(first, second)}
	case outcome == denied:
		return finding{verdict: holds}
	}
	leaves := func(e *engine, update func()) answer {
		e.reset(w.insertion(true))
		update()
		return answer(fmt.Sprint(e.quads()))
	}
	return s.judge(answer(fmt.Sprint(alone)), w.view, r,
		func(e *engine, _ string) answer {
			return leaves(e, func() { e.update(s.sameMeaningOn(e, w, r)) })
		},
		func(e *engine, _ rewrite.View, text string) answer {
			// Where the subject's probe failed or found nothing, another engine's may deny; that is no fault of the text either.
			return leaves(e, func() {
				if e.updateAs(e.viewOf(w), text, true) == denied {
					e.update(r.plain)
				}
			})
		})
}

var deletionOutsideGraph = regexp.MustCompile(`^DELETE \{ ([^{}]*) \}`)

// sameMeaningOn spells out, for another engine, that the subject deletes a triple outside GRAPH from every graph.
func (s subject) sameMeaningOn(e *engine, w *world, r request) string {
	deletion := deletionOutsideGraph.FindStringSubmatch(strings.TrimPrefix(r.plain, prologue))
	if e == s.engine || deletion == nil || !profile.ByName[s.Profile()].DeletesEverywhere || strings.Contains(r.text, "USING") {
		return r.plain
	}
	blocks := ""
	for _, graph := range slices.DeleteFunc(w.visible(), func(graph string) bool { return !w.writable(graph) }) {
		blocks += "GRAPH " + graph + " { " + deletion[1] + " } "
	}
	return strings.Replace(r.plain, deletion[0], "DELETE { "+blocks+"}", 1)
}
