package e2e

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestExplainSaysWhatTheServerDoes(t *testing.T) {
	g := startTeam(t, "")
	explain := func(user, text string, flags ...string) (string, int) {
		cmd := testbed.Command(t, append([]string{"explain", "--home", g.Home, "--db", "db", "--user", user}, flags...)...)
		cmd.Stdin = strings.NewReader(text)
		return testbed.Run(t, cmd)
	}
	const mixed = "SELECT * FROM <http://x/a> FROM <http://x/hidden> { ?s ?p ?o }"
	for _, c := range []struct{ user, kind, text string }{
		{"reader", "query", mixed},
		{"reader", "query", "SELECT"},
		{"reader", "update", ownInsert},
		{"stranger", "query", anyAsk},
		{"writer", "update", ownInsert},
		{"writer", "update", "DELETE WHERE { GRAPH ?g { ?s ?p ?o } }"},
		{"writer", "update", "CLEAR GRAPH <http://x/a>"},
		{"dropbox", "update", "DELETE WHERE { GRAPH <http://x/w> { ?s ?p ?o } }"},
		{"root", "query", anyAsk},
	} {
		output, status := explain(c.user, c.text, "--json")
		g.wantNothingSent(t)
		var e struct {
			Allowed            bool
			Kind, Reason, Text string
			Status             int
			Depends            bool     `json:"depends_on_data"`
			AskFirst           []string `json:"ask_first"`
			DefaultGraphs      []string `json:"default_graphs_sent"`
		}
		err := json.NewDecoder(strings.NewReader(output)).Decode(&e)
		want := map[[2]bool]int{{true, false}: 0, {false, true}: 1, {false, false}: 3}[[2]bool{e.Allowed, e.Depends}]
		if err != nil || e.Kind != c.kind || status != want || e.Depends != (len(e.AskFirst) > 0) || e.Depends && e.Allowed {
			t.Fatalf("%v: status %d, %v: %s", c, status, err, output)
		}

		reply := g.user(c.user).Do(t, "POST", "/db/sparql", c.text, "Content-Type", "application/sparql-"+c.kind)
		var sent []string
		for _, request := range g.store.Take() {
			sent = append(sent, request.SPARQL())
			if got := slices.Concat(request.Form["default-graph-uri"], request.Form["using-graph-uri"]); !slices.Equal(got, e.DefaultGraphs) {
				t.Errorf("%v: the store got the default graphs %q, but explain says %s", c, got, output)
			}
		}
		if e.Status == 0 && strings.Join(sent, "\n") != strings.Join(append(e.AskFirst, e.Text), "\n") {
			t.Errorf("%v: the store got %q, but explain says %s", c, sent, output)
		}
		if e.Status != 0 {
			var refusal struct{ Message string }
			if reply.Want(t, e.Status).JSON(t, &refusal); refusal.Message != e.Reason {
				t.Errorf("%v: the server says %q, explain %q", c, refusal.Message, e.Reason)
			}
		}
	}

	g.Stop(t)
	g.WriteFile(t, "query.rq", "\uFEFF"+mixed+"\r\n")
	output, _ := explain("reader", "", filepath.Join(g.Home, "query.rq"))
	wantAll(t, output, "Allowed: query by reader on db", `user reader holds 'read named-graph:db\http://x/a'`,
		"Graphs kept\n  http://x/a\n", "Graphs dropped\n  http://x/hidden\n", "The store gets\nSELECT")
	output, _ = explain("gone", anyAsk)
	wantAll(t, output, "Denied", "disabled")
	output, _ = explain("raeder", anyAsk)
	wantAll(t, output, "Denied", "knows raeder")
}
