package viewtest

import (
	"encoding/json"
	"flag"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

var mutate = flag.Bool("mutants", false, "also take each measure out of the rewriter, and see that TestTheView then fails")

// mutants take one measure each out of the rewriter's source. pairing is where its loss should show.
var mutants = []struct{ measure, file, old, new, pairing string }{
	{"the dataset", "dataset.go", "d := &j.dataset; d.sent {", "d := &j.dataset; false {", "oxigraph-union/oxigraph"},
	{"the empty graph in an empty list", "dataset.go", "else if !j.dataset.open {", "else if false {", "oxigraph-union/oxigraph"},
	{"dropping hidden graphs from FROM", "selection.go", "m == ordinaryGraph && holds(j.view.Read, iri)", "m == ordinaryGraph", "jena/jena"},
	{"the grant on the unnamed graph", "selection.go", " && holds(j.view.Read, DefaultGraph)", "", "jena/jena"},
	{"hiding a named graph", "clauses.go", "m == ordinaryGraph && j.includes(named, iri)", "m == ordinaryGraph", "oxigraph/oxigraph"},
	{"restricting a graph variable", "clauses.go", "j.writeRestricted(name, c)", "j.writeGraph(name, c)", "oxigraph/oxigraph"},
	{"the triple that cannot match", "clauses.go", "if c.Traits&sparql.Anchored != 0 {", "if true {", "jena/jena"},
	{"the check that a graph exists", "clauses.go", "c.Traits&sparql.Anchored == 0 && j.dataset.sent", "false && j.dataset.sent", "jena/jena"},
	{"unrolling on Oxigraph", "clauses.go", "&j.profile.unroll != 0", "&0 != 0", "oxigraph/oxigraph"},
	{"unrolling on Virtuoso", "profile.go", "sparql.HasSubSelect | sparql.HasRepeat | sparql.HasLooseGroup |", "", "virtuoso/virtuoso"},
	{"new labels in each copy", "pattern.go", "if j.copy == 0 {", "if true {", "oxigraph/oxigraph"},
	{"nesting an outer EXISTS", "query.go", "!j.profile.leaksOuterExists", "true", "virtuoso/virtuoso"},
	{"fences", "pattern.go", "&& j.profile.failsOnHidden", "&& false", "virtuoso/virtuoso"},
	{"decoys", "profile.go", "mergesConditions: true,", "", "virtuoso/virtuoso"},
	{"the right to write", "update.go", "j.fail(j.MayWrite(graph, j.view))", "", "oxigraph/oxigraph"},
	{"the right to read a source", "update.go", "if !j.MayRead(graph, j.view) {", "if false {", "oxigraph/oxigraph"},
	{"the right to every graph", "update.go", "!holdsAll(j.view.Write) {", "false {", "oxigraph/oxigraph"},
	{"the guard", "template.go", `case variable != "" && !holdsAll(j.view.Write):`, "case false:", "oxigraph/oxigraph"},
	{"the probe", "guard.go", `" = 0) } LIMIT 1"`, `" = 2) } LIMIT 1"`, "oxigraph/oxigraph"},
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
			mutant, overlay := filepath.Join(t.TempDir(), m.file), filepath.Join(t.TempDir(), "overlay.json")
			replacement, _ := json.Marshal(map[string]any{"Replace": map[string]string{path: mutant}})
			testbed.WriteFile(t, mutant, strings.Replace(source, m.old, m.new, 1))
			testbed.WriteFile(t, overlay, string(replacement))
			engine, profile, _ := strings.Cut(m.pairing, "/")
			output, _ := exec.Command("go", "test", ".", "-overlay", overlay, "-vet", "off", "-timeout", "1h",
				"-run", "^TestTheView$/^"+engine+"$/^"+profile+"$", "-cases", "60000", "-reports", "0").CombinedOutput()
			_, found, caught := strings.Cut(string(output), firstFailure)
			if !caught {
				t.Fatalf("not caught:\n%s", output)
			}
			t.Log(strings.SplitN(found, "\n", 2)[0])
		})
	}
}
