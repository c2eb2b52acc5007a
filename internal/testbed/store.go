package testbed

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"
)

// Engine names a real SPARQL engine.
type Engine string

// The engines. OxigraphUnion is Oxigraph with all its graphs together as the default graph.
const (
	Oxigraph      Engine = "oxigraph"
	OxigraphUnion Engine = "oxigraph-union"
	Jena          Engine = "jena"
	Virtuoso      Engine = "virtuoso"
)

// Engines lists every engine.
var Engines = []Engine{Oxigraph, OxigraphUnion, Jena, Virtuoso}

// Store is a running engine, reached directly.
type Store struct {
	*Process
	Engine                        Engine
	Union                         bool // the default graph is all graphs together
	QueryURL, UpdateURL, StoreURL string

	port int
}

var sharedStores = map[Engine]*shared[*Store]{Oxigraph: {}, OxigraphUnion: {}, Jena: {}, Virtuoso: {}}

// SharedStore returns the one store of this engine that the tests of a package share.
// Each test keeps to graphs of its own, or runs alone and calls [Store.Clear].
func SharedStore(t testing.TB, engine Engine) *Store {
	t.Helper()
	return sharedStores[engine].get(func() *Store {
		store := newStore(t, engine)
		store.start(t, startShared)
		return store
	})
}

// StartStore runs an empty store until the test ends. Oxigraph starts quickest.
func StartStore(t testing.TB, engine Engine) *Store {
	t.Helper()
	store := newStore(t, engine)
	store.start(t, Start)
	return store
}

// SQL runs statements on Virtuoso as its administrator, and returns what they print.
func (s *Store) SQL(t testing.TB, statements string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
	defer cancel()
	cmd := exec.CommandContext(ctx, "isql-vt", Address(s.port+1), "dba", "dba", "VERBOSE=OFF", "BANNER=OFF", "PROMPT=OFF", "ECHO=OFF", "BLOBS=ON")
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
	s := &Store{Engine: engine, Union: engine == Virtuoso || engine == OxigraphUnion, port: FreePort(t)}
	base := "http://" + Address(s.port)
	s.QueryURL, s.UpdateURL, s.StoreURL = base+"/query", base+"/update", base+"/store"
	if engine == Virtuoso {
		s.QueryURL, s.UpdateURL, s.StoreURL = base+"/sparql", base+"/sparql", base+"/sparql-graph-crud"
	}
	return s
}

func (s *Store) start(t testing.TB, start func(testing.TB, *exec.Cmd) *Process) {
	t.Helper()
	s.Process = start(t, exec.Command(Path(t, "internal/testbed/store.sh"), string(s.Engine), strconv.Itoa(s.port), SharedDir(t)))
	// Virtuoso answers queries before it takes updates.
	probe := url.Values{"update": {"INSERT DATA { GRAPH <urn:probe> { <urn:probe> <urn:probe> 1 } }"}}.Encode()
	s.WaitFor(t, "a first update", func() bool {
		reply, err := Client{URL: s.UpdateURL}.Try(http.MethodPost, "", probe, formHeaders...)
		return err == nil && reply.Status < 300
	})
	s.Clear(t)
}

// Profile returns the value of db.NAME.profile that suits the store.
func (s *Store) Profile() string {
	return strings.TrimSuffix(string(s.Engine), "-union")
}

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
	return fmt.Sprintf("db.%[1]s.query.url = %[2]s\ndb.%[1]s.update.url = %[3]s\ndb.%[1]s.store.url = %[4]s\n", database, query, update, store)
}

// Query sends a query straight to the store.
func (s *Store) Query(t testing.TB, text string, headers ...string) Reply {
	t.Helper()
	return Client{URL: s.QueryURL}.PostForm(t, "", url.Values{"query": {text}}, headers...)
}

// Update sends an update straight to the store, and fails the test unless it succeeds.
func (s *Store) Update(t testing.TB, text string) {
	t.Helper()
	if reply := (Client{URL: s.UpdateURL}).PostForm(t, "", url.Values{"update": {text}}); reply.Status >= 300 {
		t.Fatalf("%s answered %d to %s: %s", s.Engine, reply.Status, text, reply.Body)
	}
}

// Clear removes all data but Virtuoso's own graphs.
func (s *Store) Clear(t testing.TB) {
	t.Helper()
	if s.Engine != Virtuoso {
		s.Update(t, "DROP ALL")
		return
	}
	const graphs = `SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } FILTER(!REGEX(STR(?g), "^http://(www.openlinksw.com|www.w3.org|localhost)")) }`
	for _, graph := range s.Query(t, graphs).Column(t, "g") {
		s.Update(t, "CLEAR GRAPH <"+graph+">")
	}
}
