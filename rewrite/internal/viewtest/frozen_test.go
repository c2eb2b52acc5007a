package viewtest

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/sparql"
)

// Virtuoso plans a query by statistics over all graphs, and miscomputes some plans. To tell that from a leak, one
// compiled plan is run with the hidden graphs and without. Only its SQL port can keep a plan.

const frozenProcedure = `create procedure FROZEN (in text varchar) {
	declare state, message, columns, rows any;
	declare answer varchar;
	state := '00000';
	answer := '';
	exec(cast(hex2bin(text) as varchar), state, message, vector(), vector('use_cache', 1), columns, rows);
	if (state <> '00000') return 'state ' || state || ' ' || message;
	if (not isvector(rows)) return 'rows\n';
	foreach (any cells in rows) do {
		foreach (any cell in cells) do {
			if (__tag(cell) = 185) cell := string_output_string(cell);
			answer := answer || coalesce(cast(cell as varchar), '-') || ' ';
		}
		answer := answer || '\n';
	}
	return 'rows\n' || answer;
};`

// postFrozen runs the plan that the text had when it was first sent under the engine's label.
func (e *engine) postFrozen(text string, givesGraph bool) (body string, outcome answer) {
	if givesGraph {
		text = `DEFINE output:format "NT" ` + text
	}
	output := e.SQL(e.t, fmt.Sprintf("select FROZEN('%x');", "sparql # "+e.frozen+"\n"+text))
	if rows, found := strings.CutPrefix(output, "rows\n"); found {
		return rows, done
	}
	switch {
	case !strings.HasPrefix(output, "state "):
		e.restart()
		return "", crashed
	case strings.HasPrefix(output, "state 37000"): // there is no plan to compare
		return "", crashed
	case strings.Contains(output, "Division by 0"):
		return "", divided
	}
	e.complaint, _, _ = strings.Cut(output, "\n")
	return "", failed
}

// inWrittenOrder tells Blazegraph to join patterns in the order of the text, whatever its statistics say.
func inWrittenOrder(t *testing.T, text string) string {
	request, err := sparql.ParseTree(text, sparql.Options{MaxNesting: 1000, MaxGrowth: 1 << 24})
	if err != nil {
		t.Fatal(err)
	}
	const hints = "http://www.bigdata.com/queryHints#"
	for _, operation := range request.Kids {
		if where := operation.Kid(tree.Group); where != nil {
			if where.Kid(tree.Select) != nil {
				where.Kids = []*tree.Node{tree.New(tree.Group, where.Kids...)}
			}
			where.Kids = append(where.Kids, tree.NewTriple(tree.NewIRI(hints+"Query"), tree.NewIRI(hints+"optimizer"), confine.NewString("None")))
		}
	}
	return request.String()
}

// explain tells the limits that docs/stores.md states from any other leak. compare repeats the trial, and
// runInOtherState sends the request to the data that compare does not begin with.
func (s subject) explain(w *world, found finding, runInOtherState func(), compare func() finding) finding {
	if found.verdict != leaks || found.showsHidden {
		return found
	}
	// RDF4J and GraphDB cannot keep a plan. They get the benefit of the doubt where their own dataset hides all that is hidden.
	_, sent, _ := strings.Cut(found.detail, "\nsent: ")
	hasDataset := strings.Contains(sent, "\nFROM ") || strings.Contains(sent, "\nUSING ")
	if s.Profile() == "rdf4j" && hasDataset && !w.hidesProperty() && !strings.Contains(sent, "<<") {
		found.verdict = replanned
	}
	defer func() { s.frozen = "" }()
	if s.Engine == testbed.Blazegraph {
		s.frozen = "in written order"
		if compare().verdict != leaks {
			found.verdict = replanned
		}
	}
	if s.Engine != testbed.Virtuoso {
		return found
	}
	for _, first := range []func(){runInOtherState, func() {}} {
		s.SQL(s.t, frozenProcedure)
		s.frozen = rand.Text()
		first()
		if again := compare(); again.verdict == leaks {
			switch {
			case again.showsHidden:
			case strings.Contains(again.detail, string(failed)):
				again.verdict = stumbles
			case found.wrongAlone:
				again.verdict = unsteady
			}
			return again
		}
	}
	found.verdict = replanned
	return found
}

// onlyCountsMatter stands in for a kept plan on RDF4J and GraphDB. It renames, in the hidden data, the nodes that the request does
// not name. Each pattern then has as many matches as before, but the hidden ones join with nothing that the caller sees.
func (s subject) onlyCountsMatter(w *world, r request) bool {
	if s.Profile() != "rdf4j" {
		return false
	}
	ask := func(hidden string) answer {
		s.reset(w.insertion(true), hidden)
		return s.askAs(s.viewOf(w), r.text)
	}
	renamed := w.insertion(false)
	for _, node := range secretNodes {
		if !strings.Contains(r.text, node) {
			renamed = strings.ReplaceAll(renamed, node, node+"apart")
		}
	}
	return renamed != w.insertion(false) && ask(renamed) == ask(w.insertion(false))
}

// onlyCopiesMatter reports whether hidden data changes nothing once each visible triple is in one graph alone.
// Under some plans, other triples decide whether GraphDB merges the copies of one.
func (s subject) onlyCopiesMatter(w *world, r request) bool {
	if s.Engine != testbed.GraphDB {
		return false
	}
	single, firstGraph, hadCopies := *w, map[string]string{}, false
	single.triples = maps.Clone(w.triples)
	for _, graph := range w.visible() {
		single.triples[graph] = slices.DeleteFunc(slices.Clone(w.triples[graph]), func(triple string) bool {
			firstGraph[triple] = cmp.Or(firstGraph[triple], graph)
			hadCopies = hadCopies || firstGraph[triple] != graph
			return firstGraph[triple] != graph
		})
	}
	return hadCopies && s.compareQueries(&single, []request{r})[0].verdict != leaks
}

// everGives asks again and again. Blazegraph fails on some queries in one run of two, whatever its data.
func (s subject) everGives(view rewrite.View, r request, want answer) bool {
	for range 10 {
		if s.askAs(view, r.text) == want {
			return true
		}
	}
	return false
}

func TestRenamedNodesStillShowALeak(t *testing.T) {
	s := newSubject(t, testbed.GraphDB, changedProfile(t, "rdf4j", without("rows repeated for hidden triples")))
	w := &world{view: viewFor("read :a"), triples: map[string][]string{":a": {":n1 :p :n2"}}, sensitive: map[string][]string{":a": {":n1 :h :n2"}}}
	w.view.HiddenProperties = []string{iriOf(sensitive)}
	const text = prologue + `SELECT * FROM :a { ?x ?r ?z { SELECT * { ?x :p ?y } } } VALUES ?v { 1 }`
	if found := s.checkQueries(w, []request{{text: text, plain: text}})[0]; found.verdict != leaks {
		t.Errorf("%s\n%s", found.verdict, found.detail)
	}
}

// Were the plans not really run, every leak would pass for a change of plan.
func TestAFrozenPlanStillShowsALeak(t *testing.T) {
	s := newSubject(t, testbed.Virtuoso, changedProfile(t, "virtuoso", without("a path that leaves its graph")))
	w := &world{view: rewrite.View{Read: testbed.Grants(iriOf(":a"))}, triples: map[string][]string{
		":a": {":n1 :p :n2"}, ":s": {":n2 :p :n3"},
	}}
	const where = ` { GRAPH ?g { :n1 :p+ ?y } }`
	for _, form := range []string{"SELECT (COUNT(?y) AS ?n)", "SELECT ?y", "CONSTRUCT { :n1 :p ?y } WHERE"} {
		if found := s.checkQueries(w, []request{{text: prologue + form + where, plain: prologue + form + where}})[0]; found.verdict != leaks {
			t.Errorf("%s: %s\n%s", form, found.verdict, found.detail)
		}
	}
}

func TestAFixedOrderStillShowsALeak(t *testing.T) {
	s := newSubject(t, testbed.Blazegraph, changedProfile(t, "blazegraph", without("a group without a triple under GRAPH")))
	w := &world{view: viewFor("read :a"), triples: map[string][]string{":a": {":n1 :p :n2"}}, sensitive: map[string][]string{":a": {":n1 :h :n2"}}}
	w.view.HiddenProperties = []string{iriOf(sensitive)}
	const text = prologue + `SELECT (COUNT(*) AS ?n) { GRAPH :a { BIND(1 AS ?x) } }`
	if found := s.checkQueries(w, []request{{text: text, plain: text}})[0]; found.verdict != leaks {
		t.Errorf("%s\n%s", found.verdict, found.detail)
	}
}
