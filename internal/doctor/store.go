package doctor

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"

	"sparqlgate/internal/database"
)

// exam is one run against one database.
type exam struct {
	db *database.Database
	// namespace marks all that this run writes. The prologue makes it the empty prefix.
	namespace, prologue string
	server              database.Server
	report              Report
	// loaded is the marked data that the store is meant to hold. wroteUnnamed is set once the unnamed graph may hold some.
	loaded       []string
	wroteUnnamed bool
}

// Examine checks a database's store. Only if mayWrite is set does it write, and then it removes what it wrote before it
// returns, even if ctx has ended.
func Examine(ctx context.Context, db *database.Database, mayWrite bool) Report {
	namespace := "urn:sparqlgate:doctor:" + strings.ToLower(rand.Text()[:12]) + ":"
	e := &exam{db: db, namespace: namespace, prologue: "PREFIX : <" + namespace + ">\n"}
	if !e.reach(ctx) {
		return e.report
	}
	switch {
	case !mayWrite:
		e.checkSettings(ctx)
		if !db.Rewriter.Union() {
			e.checkSetting(ctx, db.Checks.Separate, "the store has an unnamed graph of its own, as configured")
		}
		e.add(Skipped, "whether the store leaks is not known until it has been tried",
			"run again with --write-test-graphs; it writes five small marked graphs, and removes them")
	case db.Update == nil:
		e.add(Failed, "the test graphs cannot be written", "set "+e.key("update.url")+", if only for this run")
	default:
		if err := e.tryLeaks(ctx); err != nil {
			e.add(Failed, "the test was cut short: "+err.Error(), "see that the gateway's login may write at "+db.Update.String()+", and run again")
		}
		e.cleanUp(context.WithoutCancel(ctx))
	}
	return e.report
}

func (e *exam) add(verdict Verdict, finding, remedy string) {
	e.report = append(e.report, Check{Verdict: verdict, Subject: "db " + e.db.Name, Finding: finding, Remedy: remedy})
}

func (e *exam) key(suffix string) string { return e.db.Key(suffix) }

// reach makes the checks that only read.
func (e *exam) reach(ctx context.Context) bool {
	graphs, err := e.db.Graphs.Names(ctx)
	if err == nil {
		e.server, err = e.identify(ctx)
	}
	if err != nil {
		e.add(Failed, "the store cannot list its graphs: "+err.Error(), "see that it runs at "+e.db.Query.String()+", and takes the gateway's login")
		return false
	}
	e.add(OK, fmt.Sprintf("the store responds (graphs: %d, profile: %s)", len(graphs), e.db.Profile), "")
	e.checkProfile()
	e.checkPrefixes(ctx)
	if !e.db.GraphSecurity {
		e.add(Warning, "graph security is off: whoever has a right on the database has it on every graph", "set security.named.graphs = true")
	}
	seen, err := e.askAs(ctx, e.db.Rewriter, caller{}, "SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } } LIMIT 1")
	switch {
	case err != nil || seen == failedInStore:
		e.add(Failed, "the store does not take a query with a dataset", "allow FROM and FROM NAMED at the store")
		return false
	case seen != "":
		e.add(Leak, "a caller with no graphs sees data",
			"empty the reserved graph <urn:sparqlgate:empty>; if it is empty, the store ignores the dataset under this profile")
	default:
		e.add(OK, "a caller with no graphs sees nothing", "")
	}
	return true
}

// checkSettings runs checks that the gateway itself runs before first use. They need data in the store.
func (e *exam) checkSettings(ctx context.Context) {
	e.checkSetting(ctx, e.db.Checks.Dataset, "the store keeps a query within its dataset")
	if e.db.Store != nil {
		e.checkSetting(ctx, e.db.Checks.GraphStore, e.key("store.url")+" heeds ?graph=")
	}
}

func (e *exam) checkSetting(ctx context.Context, check *database.Check, claim string) {
	err := check.Run(ctx)
	switch wrong, isWrong := errors.AsType[*database.Misconfigured](err); {
	case isWrong:
		e.add(Leak, wrong.Finding, wrong.Remedy)
	case err != nil:
		e.add(Failed, "it cannot be tested that "+claim+": "+err.Error(), "check the store's URLs, and the rights of the gateway's login")
	case check.Proven():
		e.add(OK, claim, "")
	default:
		e.add(Skipped, "a store without named graphs cannot show that "+claim, "")
	}
}

// removeData removes all that this run has written.
func (e *exam) removeData(ctx context.Context) error {
	// Virtuoso drops only graphs that CREATE made, and other stores keep a cleared graph's name.
	for _, graph := range markedGraphs {
		_ = e.update(ctx, "CLEAR SILENT GRAPH "+graph) // cleanUp looks for what is left
		_ = e.update(ctx, "DROP SILENT GRAPH "+graph)
	}
	if e.wroteUnnamed {
		return e.update(ctx, "DELETE DATA { "+unnamedData+" . "+strayData+" }")
	}
	return nil
}

func (e *exam) cleanUp(ctx context.Context) {
	removalErr := e.removeData(ctx)
	left, err := e.contents(ctx, markedGraphs...)
	if left != "" || err != nil || removalErr != nil {
		e.add(Failed, "the test graphs may not all have been removed", "remove the graphs and subjects whose names start with "+e.namespace)
	} else {
		e.add(OK, "the test graphs have been removed", "")
	}
}

// checkDefaultGraph reports whether the store has an unnamed graph of its own.
func (e *exam) checkDefaultGraph(ctx context.Context) (separate bool, err error) {
	rows, err := e.solutions(ctx, ":n1 :p ?o")
	union, key := rows != "", e.key("default.graph")
	switch {
	case err != nil:
		return false, err
	case union && !e.db.Rewriter.Union():
		e.add(Leak, "the default graph is all graphs together, but is configured as separate: a grant of the unnamed graph opens them all",
			"set "+key+" = union")
	case union:
		e.add(OK, "the default graph is all graphs together, as configured", "")
	case e.db.Rewriter.Union():
		e.add(Warning, "the store has an unnamed graph of its own, but is configured as union: that is safe, but no grant reaches that graph",
			"set "+key+" = separate")
	default:
		e.add(OK, "the store has an unnamed graph of its own, as configured", "")
	}
	return !union, nil
}
