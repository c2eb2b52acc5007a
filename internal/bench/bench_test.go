//go:build bench && linux

// Package bench measures the built gateway, and prints the tables of docs/performance.md. `make bench` runs it.
//
// Each test is one part. A part fails if a result is wrong, never because a figure is poor.
package bench

import (
	"cmp"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
)

var (
	rounds = flag.Int("rounds", 7, "how often the sides of a comparison take turns")
	turn   = flag.Duration("turn", 2*time.Second, "the length of one turn under wrk, in whole seconds")
)

const (
	database = "d"
	formType = "application/x-www-form-urlencoded"
	jsonType = "application/sparql-results+json"

	graphPrefix = "http://example.com/graphs/"
)

func graph(i int) string { return fmt.Sprint(graphPrefix, i) }

func firstGraphs(count int) []string {
	graphs := make([]string, count)
	for i := range graphs {
		graphs[i] = graph(i)
	}
	return graphs
}

// account is a user of the gateway, who may do one action on the database and on the graphs granted.
type account struct {
	name, action string
	grants       []string
}

// startGateway runs a gateway with graph security and the audit file on. Its accounts have testbed.Password.
func startGateway(t *testing.T, setup testbed.Setup, accounts ...account) *testbed.Gateway {
	var policy strings.Builder
	fmt.Fprintf(&policy, "users:\n  admin:\n    superuser: true\n    password: %s\n", testbed.PasswordHash)
	for _, a := range accounts {
		fmt.Fprintf(&policy, "  %s:\n", a.name)
		if a.name != directoryUser {
			fmt.Fprintf(&policy, "    password: %s\n", testbed.PasswordHash)
		}
		fmt.Fprintf(&policy, "    permissions:\n      - %s db:%s\n", a.action, database)
		for _, grant := range a.grants {
			fmt.Fprintf(&policy, "      - %s named-graph:%s\\%s\n", a.action, database, grant)
		}
	}
	setup.Policy += policy.String()
	setup.Properties += "security.named.graphs = true\naudit.file = audit.log\n"
	return testbed.StartGateway(t, setup)
}

// storeAt returns the properties of a stand-in store. It gets the default profile, which takes every precaution.
func storeAt(url string) string {
	return fmt.Sprintf("db.%[1]s.query.url = %[2]s/query\ndb.%[1]s.update.url = %[2]s/update\ndb.%[1]s.store.url = %[2]s/store\n", database, url)
}

// printHeader begins a table in Markdown.
func printHeader(columns ...string) {
	fmt.Printf("\n| %s |\n|---|%s\n", strings.Join(columns, " | "), strings.Repeat("--:|", len(columns)-1))
}

func printRow(format string, cells ...any) { fmt.Printf("| "+format+" |\n", cells...) }

func median[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1e3 }

func mebibytes(bytes float64) float64 { return bytes / (1 << 20) }

func timed(work func()) time.Duration {
	started := time.Now()
	work()
	return time.Since(started)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
