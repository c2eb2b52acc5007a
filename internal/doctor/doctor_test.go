package doctor_test

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"sparqlgate/internal/database"
	"sparqlgate/internal/doctor"
	"sparqlgate/internal/limit"
	"sparqlgate/internal/store"
	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

func databaseOn(t *testing.T, s *testbed.Store, profile, defaultGraph string) *database.Database {
	t.Helper()
	query, _ := store.ParseEndpoint(s.QueryURL)
	update, _ := store.ParseEndpoint(s.UpdateURL)
	graphStore, _ := store.ParseEndpoint(s.StoreURL)
	catalog := database.NewCatalog(&limit.Limits{StoreTime: limit.Limit[time.Duration]{Max: 2 * time.Minute}})
	t.Cleanup(catalog.Close)
	options := database.Options{GraphSecurity: true, Rewrite: rewrite.Options{Profile: profile, DefaultGraph: defaultGraph}}
	if err := catalog.Add("db", database.Endpoints{Query: query, Update: update, Store: graphStore}, options); err != nil {
		t.Fatal(err)
	}
	return catalog.Find("db")
}

func printed(report doctor.Report) string {
	var out strings.Builder
	_ = report.Print(&out)
	return out.String()
}

func wantNoTrace(t *testing.T, s *testbed.Store) {
	t.Helper()
	const marked = `SELECT ?s { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } FILTER(STRSTARTS(STR(?s), "urn:sparqlgate:")) }`
	if left := s.Query(t, marked).Column(t, "s"); len(left) > 0 {
		t.Errorf("left in the store: %v", left)
	}
}

func TestEveryEngineUnderEveryProfile(t *testing.T) {
	for _, c := range []struct {
		engine                testbed.Engine
		profile, defaultGraph string
		want                  doctor.Verdict
		findings              []string
	}{
		{testbed.Oxigraph, "oxigraph", "separate", doctor.OK, []string{"the server is Oxigraph 0.5"}},
		{testbed.Oxigraph, "generic", "separate", doctor.OK, nil},
		{testbed.Oxigraph, "generic", "union", doctor.Warning, []string{"default.graph = separate"}},
		{testbed.Oxigraph, "jena", "separate", doctor.Leak, []string{"does not see their own data", "db.profile = oxigraph", "properties: hidden"}},
		{testbed.OxigraphUnion, "oxigraph", "union", doctor.OK, nil},
		{testbed.OxigraphUnion, "generic", "union", doctor.OK, nil},
		{testbed.OxigraphUnion, "oxigraph", "separate", doctor.Leak, []string{"default.graph = union", "the default graph: hidden graphs"}},
		{testbed.OxigraphUnion, "rdf4j", "union", doctor.Leak, []string{"ignores the dataset", "the default graph: hidden graphs"}},
		{testbed.Fuseki, "jena", "separate", doctor.OK, []string{"the server is Fuseki"}},
		{testbed.Fuseki, "oxigraph", "separate", doctor.Leak, []string{"strSplit"}},
		{testbed.RDF4J, "rdf4j", "union", doctor.OK, []string{"the server is RDF4J"}},
		{testbed.RDF4J, "generic", "union", doctor.OK, nil},
		{testbed.RDF4J, "jena", "union", doctor.Leak, []string{"quoted triples: hidden", "not the caller's: DELETE { GRAPH ?g"}},
		{testbed.GraphDB, "rdf4j", "union", doctor.OK, []string{"the server is GraphDB", "sensitive properties: 11 requests hold"}},
		{testbed.GraphDB, "jena", "union", doctor.Leak, []string{"directType", "change the repository's rules"}},
		{testbed.Blazegraph, "blazegraph", "union", doctor.OK, []string{"the server is Blazegraph"}},
		{testbed.Blazegraph, "jena", "union", doctor.Leak, []string{"search#search", "not the caller's: ", "properties: hidden triples"}},
		{testbed.Virtuoso, "virtuoso", "union", doctor.OK, []string{"the server is Virtuoso 07."}},
		{testbed.Virtuoso, "generic", "union", doctor.OK, nil},
		{testbed.Virtuoso, "jena", "union", doctor.Leak, []string{"paths: hidden", "EXISTS: hidden", "bif#contains"}},
		{testbed.Virtuoso, "rdf4j", "union", doctor.Leak, []string{"fail on a hidden value: hidden", "repeated: hidden", "unbound: hidden", "batch of rows: hidden"}},
	} {
		t.Run(string(c.engine)+"/"+c.profile+"/"+c.defaultGraph, func(t *testing.T) {
			s := testbed.SharedStore(t, c.engine)
			report := doctor.Examine(t.Context(), databaseOn(t, s, c.profile, c.defaultGraph), true)
			gravest := []doctor.Verdict{doctor.Leak, doctor.Failed, doctor.Warning, doctor.OK}
			got := gravest[slices.IndexFunc(gravest, report.Has)]
			missing := slices.DeleteFunc(c.findings, func(finding string) bool { return strings.Contains(printed(report), finding) })
			if got != c.want || len(missing) > 0 {
				t.Errorf("got %s, want %s and %q in:\n%s", got, c.want, missing, printed(report))
			}
			wantNoTrace(t, s)
		})
	}
}

// watched calls hook before each request.
type watched struct {
	store.Doer
	hook func(*store.Request)
}

func (w watched) Do(ctx context.Context, request *store.Request) (*http.Response, error) {
	w.hook(request)
	return w.Doer.Do(ctx, request)
}

func TestNothingIsWrittenUnasked(t *testing.T) {
	db := databaseOn(t, testbed.SharedStore(t, testbed.Oxigraph), "oxigraph", "")
	db.Client = watched{db.Client, func(request *store.Request) {
		if request.Endpoint == db.Update {
			t.Errorf("sent %v", request)
		}
	}}
	if report := doctor.Examine(t.Context(), db, false); !report.Has(doctor.Skipped) || report.Has(doctor.Failed) {
		t.Error(printed(report))
	}
}

func TestAnInterruptedRunRemovesItsGraphs(t *testing.T) {
	s := testbed.SharedStore(t, testbed.Oxigraph)
	db := databaseOn(t, s, "oxigraph", "")
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	db.Client = watched{db.Client, func(request *store.Request) {
		if strings.Contains(request.Update, ":h3") {
			interrupt()
		}
	}}
	if report := printed(doctor.Examine(ctx, db, true)); !strings.Contains(report, "cut short") || !strings.Contains(report, "have been removed") {
		t.Error(report)
	}
	wantNoTrace(t, s)
}

func TestWrongSettingsAreFoundWithoutWriting(t *testing.T) {
	s := *testbed.SharedStore(t, testbed.RDF4J)
	s.StoreURL = s.UpdateURL
	s.Update(t, "INSERT DATA { GRAPH <urn:g> { <urn:s> <urn:p> 1 } }")
	s.Update(t, "PREFIX takeover: <http://x/takeover/> INSERT DATA { GRAPH <urn:g> { takeover:s <urn:p> 1 } }")
	defer s.Clear(t)
	defer testbed.Client{URL: s.QueryURL}.Do(t, "DELETE", "/namespaces", "")
	report := printed(doctor.Examine(t.Context(), databaseOn(t, &s, "rdf4j", "separate"), false))
	for _, want := range []string{"store.url does not heed ?graph=", "set db.db.default.graph = union", "<http://x/takeover/>"} {
		if !strings.Contains(report, want) {
			t.Errorf("%q is missing from:\n%s", want, report)
		}
	}
}

func TestDataInTheReservedGraphIsFound(t *testing.T) {
	s := testbed.SharedStore(t, testbed.Oxigraph)
	s.Update(t, "INSERT DATA { GRAPH <urn:sparqlgate:empty> { <urn:s> <urn:p> 1 } }")
	defer s.Clear(t)
	if report := doctor.Examine(t.Context(), databaseOn(t, s, "oxigraph", ""), false); !report.Has(doctor.Leak) {
		t.Error(printed(report))
	}
}
