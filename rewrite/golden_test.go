package rewrite_test

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/sparql"
)

var update = flag.Bool("update", false, "write the golden files anew")

// A golden file is a list of cases:
//
//	=== title
//	setting: value
//	text in
//	---
//	text out
//
// Settings hold until they are set again. ":" is http://x/, and the store holds storedGraphs.
type goldenCase struct {
	header, text, want string
	settings           map[string]string
}

var storedGraphs = []string{
	"http://x/a", "http://x/b", "http://x/s", "http://x/team/../s", "http://x/team/a> <b", "http://x/team/one", "http://x/team/two", "http://x/teamx",
}

var settingNames = []string{
	"profile", "default graph", "read", "write", "allow", "from", "from named", "trusted", "copies", "hide",
	"write graph", "delete graphs", "where graph", "bind",
}

func readGolden(t testing.TB, path string) (cases []goldenCase) {
	settings := map[string]string{}
	for _, block := range strings.Split("\n"+testbed.ReadFile(t, path), "\n=== ")[1:] {
		header, want, _ := strings.Cut(block, "\n---")
		lines := strings.Split(strings.TrimRight(header, "\n"), "\n")
		c := goldenCase{header: strings.Join(lines, "\n"), want: strings.TrimSpace(want)}
		for lines = lines[1:]; len(lines) > 0; lines = lines[1:] {
			name, value, _ := strings.Cut(lines[0], ":")
			if !slices.Contains(settingNames, name) {
				break
			}
			settings[name] = value
		}
		c.text, c.settings = strings.Join(lines, "\n"), maps.Clone(settings)
		cases = append(cases, c)
	}
	return cases
}

func (c goldenCase) list(setting string) []string {
	return strings.Fields(strings.NewReplacer(" :", " http://x/", " unnamed", " "+rewrite.DefaultGraph).Replace(c.settings[setting]))
}

func (c goldenCase) rewrite(t testing.TB) (rewrite.Result, error) {
	copies, _ := strconv.Atoi(strings.TrimSpace(c.settings["copies"]))
	rewriter, err := rewrite.New(rewrite.Options{
		Profile: strings.TrimSpace(c.settings["profile"]), DefaultGraph: strings.TrimSpace(c.settings["default graph"]),
		Prefixes: map[string]string{"": "http://x/", "special": "tag:stardog:api:context:"}, MaxCopies: copies, DatasetParameters: true,
		AllowServices: c.list("allow"), AllowLoads: c.list("allow"), AllowFunctions: c.list("allow"),
	})
	if err != nil {
		t.Fatal(err)
	}
	view := rewrite.View{
		Read: testbed.Grants(c.list("read")...), Write: testbed.Grants(c.list("write")...), Trusted: len(c.list("trusted")) > 0,
		Stored: func() ([]string, error) { return storedGraphs, nil }, HiddenProperties: c.list("hide"),
	}
	request := rewrite.Request{Text: c.text, DefaultGraphs: c.list("from"), NamedGraphs: c.list("from named")}
	request.WriteGraph, request.WhereGraph = strings.Join(c.list("write graph"), ""), strings.Join(c.list("where graph"), "")
	request.DeleteGraphs, request.Bindings = c.list("delete graphs"), map[string]string{}
	for binding := range strings.SplitSeq(c.settings["bind"], ",") {
		if name, value, found := strings.Cut(binding, "="); found {
			request.Bindings[strings.TrimSpace(name)] = value
		}
	}
	result, err := rewriter.Query(request, view)
	if testbed.KindOf(err) == rewrite.WrongForm {
		return rewriter.Update(request, view)
	}
	return result, err
}

var kindNames = map[rewrite.Kind]string{
	rewrite.Malformed: "malformed", rewrite.BadArgument: "bad argument", rewrite.Denied: "denied",
	rewrite.Unsupported: "unsupported", rewrite.TooManyCopies: "too many copies",
}

func describe(result rewrite.Result, err error) string {
	if err != nil {
		return fmt.Sprintf("%s: %v", kindNames[testbed.KindOf(err)], err)
	}
	text := result.Text
	for _, probe := range result.Probes {
		text += "\n# asked first:\n" + probe
	}
	if len(result.DefaultGraphs) > 0 {
		text += fmt.Sprint("\n# parameters: ", result.DefaultGraphs, " named ", result.NamedGraphs)
	}
	if len(result.Dropped) > 0 {
		text += fmt.Sprint("\n# dropped: ", result.Dropped)
	}
	if len(result.Written) > 0 {
		text += fmt.Sprint("\n# written: ", result.Written)
	}
	return text
}

func goldenFiles(t testing.TB) []string {
	paths, err := filepath.Glob("testdata/*.txt")
	if err != nil || len(paths) == 0 {
		t.Fatal("no golden files", err)
	}
	return paths
}

func TestGoldenFiles(t *testing.T) {
	for _, path := range goldenFiles(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			all := ""
			for _, c := range readGolden(t, path) {
				result, err := c.rewrite(t)
				wantWellFormed(t, result)
				got := "=== " + c.header + "\n---\n" + describe(result, err) + "\n\n"
				if all += got; !*update && describe(result, err) != c.want {
					t.Errorf("run with -update if this is right:\n%s", got)
				}
			}
			if *update {
				if err := os.WriteFile(path, []byte(all), 0o644); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

// wantWellFormed parses what would be sent, with no prefix taken for granted but Virtuoso's own.
func wantWellFormed(t testing.TB, result rewrite.Result) (parsed []*tree.Node) {
	t.Helper()
	options := sparql.Options{
		MaxNesting: 1 << 20, MaxGrowth: 1 << 30, Prefixes: map[string]string{"bif": "bif:"}, Dialect: ^tree.EarlyUpdates,
	}
	for _, text := range append(result.Probes, result.Text) {
		request, err := sparql.ParseTree(text, options)
		if err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
		parsed = append(parsed, request)
	}
	return parsed
}
