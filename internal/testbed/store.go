package testbed

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

// Engine names a real SPARQL server in one configuration, as store.sh does.
type Engine string

// The engines. Those named Union have all their graphs together as the default graph, as have RDF4J and all after it.
const (
	Oxigraph       Engine = "oxigraph-server"
	OxigraphUnion  Engine = "oxigraph-server-union"
	Jena           Engine = "fuseki-memory" // Fuseki 5 in memory, which keeps literals as they were written
	Fuseki         Engine = "fuseki"        // Fuseki 5 on TDB2
	FusekiUnion    Engine = "fuseki-union"
	Fuseki4        Engine = "fuseki-4"
	Fuseki6        Engine = "fuseki-6" // needs Java 21
	RDF4J          Engine = "rdf4j"
	GraphDB        Engine = "graphdb"
	GraphDBRules   Engine = "graphdb-rules" // with the rule set OWL-Horst
	Blazegraph     Engine = "blazegraph"
	Virtuoso       Engine = "virtuoso-current" // 7.2.16, or Debian's on a machine without a client for conda-forge
	VirtuosoDebian Engine = "virtuoso"
)

// Engines has one engine for each server, and Variants has the other versions and configurations.
var (
	Engines  = []Engine{Fuseki, OxigraphUnion, RDF4J, GraphDB, Blazegraph, Virtuoso}
	Variants = []Engine{Oxigraph, Jena, FusekiUnion, Fuseki4, Fuseki6, GraphDBRules, VirtuosoDebian}
)

// Profile returns the value of db.NAME.profile that suits the engine.
func (e Engine) Profile() string {
	server, _, _ := strings.Cut(string(e), "-")
	switch server {
	case "fuseki":
		return "jena"
	case "graphdb":
		return "rdf4j"
	}
	return server
}

// Union reports whether the engine's default graph is all graphs together.
func (e Engine) Union() bool {
	return strings.HasSuffix(string(e), "-union") || e.Profile() != "jena" && e.Profile() != "oxigraph"
}

// paths has each profile's paths for queries, updates and the Graph Store Protocol.
var paths = map[string]struct{ query, update, store string }{
	"oxigraph":   {"/query", "/update", "/store"},
	"jena":       {"/test/query", "/test/update", "/test/data"},
	"rdf4j":      {"/repositories/test", "/repositories/test/statements", "/repositories/test/rdf-graphs/service"},
	"blazegraph": {"/sparql", "/sparql", ""},
	"virtuoso":   {"/sparql", "/sparql", "/sparql-graph-crud"},
}

// Store is a running engine, reached directly.
type Store struct {
	*Process
	Engine              Engine
	Union               bool // the default graph is all graphs together
	QueryURL, UpdateURL string
	StoreURL            string // empty for Blazegraph, which has no Graph Store Protocol

	port int
	dir  string
	env  []string
}

var sharedStores sync.Map // of Engine to *shared[*Store]

// SharedStore returns the one store of this engine that the tests of a package share.
// Each test keeps to graphs of its own, or runs alone and calls [Store.Clear].
func SharedStore(t testing.TB, engine Engine) *Store {
	t.Helper()
	entry, _ := sharedStores.LoadOrStore(engine, &shared[*Store]{})
	return entry.(*shared[*Store]).get(func() *Store {
		store := newStore(t, engine)
		store.start(t, startShared)
		return store
	})
}

// StartStore runs an empty store until the test ends. Oxigraph starts quickest.
// Each env is a NAME=value that store.sh reads.
func StartStore(t testing.TB, engine Engine, env ...string) *Store {
	t.Helper()
	store := newStore(t, engine)
	store.env = env
	store.start(t, Start)
	return store
}

// SQL runs statements on Virtuoso as its administrator, and returns what they print.
func (s *Store) SQL(t testing.TB, statements string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
	defer cancel()
	cmd := exec.CommandContext(ctx, filepath.Join(s.dir, "isql"), Address(s.port+1), "dba", "dba",
		"VERBOSE=OFF", "BANNER=OFF", "PROMPT=OFF", "ECHO=OFF", "BLOBS=ON")
	cmd.Stdin = strings.NewReader(statements + "\n")
	output, _ := cmd.CombinedOutput() // a store that has crashed shows in the output
	return string(output)
}

// Restart kills the store if it runs, and runs an empty one on the same port until the test ends.
func (s *Store) Restart(t testing.TB) {
	t.Helper()
	s.Kill()
	s.start(t, Start)
}

func newStore(t testing.TB, engine Engine) *Store {
	t.Helper()
	s := &Store{Engine: engine, Union: engine.Union(), port: FreePort(t)}
	base, path := "http://"+Address(s.port), paths[engine.Profile()]
	s.QueryURL, s.UpdateURL = base+path.query, base+path.update
	if path.store != "" {
		s.StoreURL = base + path.store
	}
	return s
}

func (s *Store) start(t testing.TB, start func(testing.TB, *exec.Cmd) *Process) {
	t.Helper()
	// A first download may take longer than a start is given.
	if output, err := exec.Command(Path(t, "internal/testbed/install.sh"), string(s.Engine)).CombinedOutput(); err != nil {
		t.Fatalf("installing %s: %v\n%s", s.Engine, err, output)
	}
	s.dir = SharedDir(t)
	cmd := exec.Command(Path(t, "internal/testbed/store.sh"), string(s.Engine), strconv.Itoa(s.port), s.dir)
	cmd.Env = append(os.Environ(), s.env...)
	s.Process = start(t, cmd)
	// Virtuoso and RDF4J Server listen before they take updates.
	s.WaitFor(t, "a first update", func() bool {
		reply, err := s.TryUpdate("INSERT DATA { GRAPH <urn:probe> { <urn:probe> <urn:probe> 1 } }")
		return err == nil && reply.Status < 300
	})
	s.Clear(t)
}

// Profile returns the value of db.NAME.profile that suits the store.
func (s *Store) Profile() string { return s.Engine.Profile() }

// Properties returns the lines that put the store behind a database of the gateway.
func (s *Store) Properties(database string) string {
	defaultGraph := "separate"
	if s.Union {
		defaultGraph = "union"
	}
	return storeProperties(database, s.QueryURL, s.UpdateURL, s.StoreURL) +
		fmt.Sprintf("db.%[1]s.profile = %[2]s\ndb.%[1]s.default.graph = %[3]s\n", database, s.Profile(), defaultGraph)
}

func storeProperties(database, query, update, store string) string {
	lines := fmt.Sprintf("db.%[1]s.query.url = %[2]s\ndb.%[1]s.update.url = %[3]s\n", database, query, update)
	if store != "" {
		lines += fmt.Sprintf("db.%s.store.url = %s\n", database, store)
	}
	return lines
}

// Query sends a query straight to the store.
func (s *Store) Query(t testing.TB, text string, headers ...string) Reply {
	t.Helper()
	return Client{URL: s.QueryURL}.PostForm(t, "", url.Values{"query": {text}}, headers...)
}

// TryUpdate sends an update straight to the store. It is no form, since servers limit the size of those.
func (s *Store) TryUpdate(text string) (Reply, error) {
	return Client{URL: s.UpdateURL}.Try(http.MethodPost, "", text, "Content-Type", "application/sparql-update; charset=UTF-8")
}

// Update sends an update straight to the store, and fails the test unless it succeeds.
func (s *Store) Update(t testing.TB, text string) {
	t.Helper()
	reply, err := s.TryUpdate(text)
	must(t, err)
	if reply.Status >= 300 {
		t.Fatalf("%s responded %d to %s: %s", s.Engine, reply.Status, text, reply.Body)
	}
}

// Clear removes all data but Virtuoso's own graphs.
func (s *Store) Clear(t testing.TB) {
	t.Helper()
	if s.Profile() != "virtuoso" {
		s.Update(t, "DROP ALL")
		return
	}
	const graphs = `SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } FILTER(!REGEX(STR(?g), "^http://(www.openlinksw.com|www.w3.org|localhost)")) }`
	for _, graph := range s.Query(t, graphs).Column(t, "g") {
		s.Update(t, "CLEAR GRAPH <"+graph+">")
	}
}
