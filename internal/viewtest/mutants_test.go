package viewtest

import (
	"encoding/json"
	"flag"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

var mutate = flag.Bool("mutants", false, "also take each measure out of the rewriter, and see that a test on the real engines then fails")

// The random test is too unlikely to build what some measures guard. The loss of those shows in one of these.
const (
	found    = "TestFoundLeaksStayClosed"
	usual    = "TestUsualClausesInUsualPlaces/^virtuoso$/^virtuoso$"
	everyday = "TestEverydayQueriesAreRight/^virtuoso$/^virtuoso$"
)

// mutants take one measure each out of the rewriter's source. shows is the pairing, or the test, in which its loss should show.
// Two are not here, because other measures also stop each leak that they are known to stop: the decoy, and the fence for a
// subquery that computes. Only the golden files hold them.
var mutants = []struct{ measure, file, old, new, shows string }{

	{"the empty graph in an empty list", "dataset.go", "else if !j.dataset.open {", "else if false {", "oxigraph-union/oxigraph"},
	{"dropping hidden graphs from FROM", "selection.go", "m == ordinaryGraph && holds(j.view.Read, iri)", "m == ordinaryGraph", "jena/jena"},
	{"the grant on the unnamed graph", "selection.go", " && holds(j.view.Read, DefaultGraph)", "", "jena/jena"},
	{"hiding a named graph", "clauses.go", "m == ordinaryGraph && j.includes(named, iri)", "m == ordinaryGraph", "oxigraph/oxigraph"},
	{"restricting a graph variable", "clauses.go", "j.writeRestricted(name, c)", "j.writeGraph(name, c)", "oxigraph/oxigraph"},
	{"the triple that cannot match", "clauses.go", "if c.Traits&sparql.Anchored != 0 {", "if true {", "jena/jena"},
	{"the check that a graph exists", "clauses.go", "c.Traits&sparql.Anchored == 0 && j.dataset.sent", "false && j.dataset.sent", "jena/jena"},
	{"unrolling on Oxigraph", "variable.go", "&j.profile.unroll != 0", "&0 != 0", "oxigraph/oxigraph"},
	{"unrolling a sub-select on Virtuoso", "profile.go", "sparql.HasSubSelect | sparql.HasRepeat | sparql.HasLooseGroup |", "sparql.HasRepeat |", "virtuoso/virtuoso"},
	{"unrolling a path on Virtuoso", "profile.go", "sparql.HasRepeat |", "", "virtuoso/virtuoso"},
	{"unrolling a BIND on Virtuoso", "profile.go", "sparql.HasLooseGroup | sparql.HasInnerBind |", "sparql.HasLooseGroup |", "virtuoso/virtuoso-widened"},
	{"new labels in each copy", "pattern.go", "if j.copy == 0 {", "if true {", "oxigraph/oxigraph"},
	{"nesting an outer EXISTS", "query.go", "!j.profile.leaksOuterExists", "true", "virtuoso/virtuoso"},
	{"fences", "pattern.go", "&& j.profile.failsOnHidden", "&& false", "virtuoso/virtuoso"},
	{"refusing an intricate EXISTS as a value", "fence.go", " | sparql.IntricateValue", "", found},
	{"a function around what may be unbound", "profile.go", "comparesUnbound:  true,", "", found},
	{"the form of the test on Virtuoso", "profile.go", "mergesConditions: true,", "", "virtuoso/virtuoso"},
	{"merging lists", "variable.go", "j.dataset.hasLists &&", "false &&", everyday},
	{"binding without VALUES", "profile.go", "misjoinsValues:   true,", "", usual},
	{"listing graphs by their triples", "profile.go", "listsNoGraphs:    true,", "", everyday},
	{"the right to write", "update.go", "j.fail(j.MayWrite(graph, j.view))", "", "oxigraph/oxigraph"},
	{"the right to read a source", "update.go", "if !j.MayRead(graph, j.view) {", "if false {", "oxigraph/oxigraph"},
	{"the right to every graph", "update.go", "!holdsAll(j.view.Write) {", "false {", "oxigraph/oxigraph"},
	{"the guard", "template.go", `case variable != "" && !holdsAll(j.view.Write):`, "case false:", "oxigraph/oxigraph"},
	{"the probe", "guard.go", `" = 0) } LIMIT 1"`, `" = 2) } LIMIT 1"`, "oxigraph/oxigraph"},
}

// failure runs the test that shows, and returns the first line of its failure or nothing.
func failure(t *testing.T, shows string, flags ...string) string {
	run := []string{".", "-run", "^" + shows}
	if !strings.HasPrefix(shows, "Test") {
		run = []string{".", "-run", "^TestTheView$/^" + strings.Replace(shows, "/", "$/^", 1) + "$", "-reports", "0"}
	}
	output, err := exec.Command("go", slices.Concat([]string{"test", "-vet", "off", "-timeout", "1h"}, run, flags)...).CombinedOutput()
	line := regexp.MustCompile(firstFailure + `.*|\w+_test.go:\d+: (LEAKS|miscomputed|SELECT).*`).Find(output)
	if (err == nil) != (line == nil) {
		t.Fatalf("the run ended for another reason:\n%.3000s", output)
	}
	return string(line)
}

// Without -mutants, this only sees that the table still fits the source.
func TestTheViewFailsWithoutEachMeasure(t *testing.T) {
	for _, m := range mutants {
		t.Run(m.measure, func(t *testing.T) {
			path := testbed.Path(t, "rewrite/"+m.file)
			source := testbed.ReadFile(t, path)
			if count := strings.Count(source, m.old); count != 1 {
				t.Fatalf("%q stands %d times in %s", m.old, count, m.file)
			}
			if !*mutate {
				return
			}
			mutant, overlay := filepath.Join(t.TempDir(), "mutant.go"), filepath.Join(t.TempDir(), "overlay.json")
			replacement, _ := json.Marshal(map[string]any{"Replace": map[string]string{path: mutant}})
			testbed.WriteFile(t, mutant, strings.Replace(source, m.old, m.new, 1))
			testbed.WriteFile(t, overlay, string(replacement))

			flags, control := []string{"-overlay", overlay}, []string(nil)
			if !strings.HasPrefix(m.shows, "Test") {
				flags = append(flags, "-each", "8000")
			}
			line := failure(t, m.shows, flags...)
			if line == "" {
				t.Fatal("not caught")
			}
			if cases := regexp.MustCompile(`after (\d+) cases`).FindStringSubmatch(line); cases != nil {
				control = []string{"-each", cases[1]}
			}
			if also := failure(t, m.shows, control...); also != "" {
				t.Fatalf("the same cases fail with the measure in place: %s", also)
			}
			t.Logf("%.150s", line)
		})
	}
}
