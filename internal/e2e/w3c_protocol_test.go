//go:build w3c

package e2e

import (
	"cmp"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

const w3cPolicy = `
users:
  tester:
    password: '` + testbed.PasswordHash + `'
    permissions: ['all db:db', 'all named-graph:db\http:*', 'all named-graph:db\tag:stardog:api:context:default', %s]
  loader:
    password: '` + testbed.PasswordHash + `'
    superuser: true
`

// TestW3CProtocols runs the W3C manifests of the folder $W3C_SUITE, as a caller who is confined to their graphs.
// Each test runs against the store alone too: a step may fail through the gateway only if it fails there as well.
func TestW3CProtocols(t *testing.T) {
	folder := os.Getenv("W3C_SUITE")
	if folder == "" {
		t.Fatal("set W3C_SUITE to the folder sparql11 of the W3C test suites")
	}
	parser := testbed.StartStore(t, testbed.Oxigraph)
	for file, grant := range map[string]string{
		"protocol/manifest.ttl":                      `'write named-graph:db\*'`, // its tests begin with CLEAR ALL
		"graph-store-protocol/manifest-indirect.ttl": `'all named-graph:db\urn:uuid:*'`,
	} {
		m := readManifest(t, parser, filepath.Join(folder, file))
		for _, engine := range []testbed.Engine{testbed.Oxigraph, testbed.Jena, testbed.Virtuoso} {
			t.Run(filepath.Dir(file)+"/"+string(engine), func(t *testing.T) {
				store := testbed.SharedStore(t, engine)
				setup := testbed.Setup{Properties: teamSettings + store.Properties("db") + "db.db.graphs.refresh.time = 0s", Policy: fmt.Sprintf(w3cPolicy, grant)}
				m.run(t, store, testbed.StartGateway(t, setup).As("tester", testbed.Password))
			})
		}
	}
}

// manifest holds the objects of each subject, by the local name of the predicate.
type manifest struct {
	folder  string
	parser  *testbed.Store
	objects map[[2]string][]string
}

func localName(iri string) string { return iri[strings.LastIndexAny(iri, "#/")+1:] }

func readManifest(t *testing.T, parser *testbed.Store, path string) *manifest {
	m := &manifest{folder: filepath.Dir(path), parser: parser, objects: map[[2]string][]string{}}
	for _, row := range m.parse(t, "@base <http://manifest/> .\n"+testbed.ReadFile(t, path)) {
		key := [2]string{row["s"].Value, localName(row["p"].Value)}
		m.objects[key] = append(m.objects[key], row["o"].Value)
	}
	return m
}

type w3cRow map[string]struct{ Type, Value string }

// parse has a real store read Turtle.
func (m *manifest) parse(t *testing.T, turtle string) []w3cRow {
	testbed.Client{URL: m.parser.StoreURL}.Do(t, "PUT", "?default", turtle, "Content-Type", "text/turtle")
	var result struct{ Results struct{ Bindings []w3cRow } }
	m.parser.Query(t, "SELECT * { ?s ?p ?o }").JSON(t, &result)
	return result.Results.Bindings
}

// shape is a graph's triples, sorted and without the labels of blank nodes.
func (m *manifest) shape(t *testing.T, turtle string) (triples []string) {
	for _, row := range m.parse(t, turtle) {
		triples = append(triples, regexp.MustCompile(`\{bnode \w+\}`).ReplaceAllString(fmt.Sprint(row), "[]"))
	}
	slices.Sort(triples)
	return triples
}

func (m *manifest) all(node, predicate string) []string { return m.objects[[2]string{node, predicate}] }

func (m *manifest) one(node string, path ...string) string {
	for _, predicate := range path {
		node = append(m.all(node, predicate), "")[0]
	}
	return node
}

func (m *manifest) list(node string) (items []string) {
	for ; m.one(node, "first") != ""; node = m.one(node, "rest") {
		items = append(items, m.one(node, "first"))
	}
	return items
}

func (m *manifest) run(t *testing.T, store *testbed.Store, gateway testbed.Client) {
	tests, passed := m.list(m.one("http://manifest/", "entries")), 0
	for _, test := range tests {
		faults := m.play(t, test, store, gateway, [3]string{"/db/query", "/db/update", "/db"})
		if strings.Join(faults, "") == "" {
			passed++
			continue
		}
		own := m.play(t, test, store, testbed.Client{}, [3]string{store.QueryURL, store.UpdateURL, store.StoreURL})
		for step, fault := range faults {
			if fault != "" && own[step] == "" {
				t.Errorf("%s, step %d: %s", localName(test), step+1, fault)
			}
		}
		t.Logf("%s fails on the store alone too: %.150s", localName(test), strings.Join(slices.DeleteFunc(own, func(fault string) bool { return fault == "" }), "; "))
	}
	if t.Logf("%d of %d pass", passed, len(tests)); len(tests) == 0 {
		t.Error("the manifest lists no test")
	}
}

// play sends a test's requests to the URLs for queries, updates and graphs, and returns what is wrong with each response.
func (m *manifest) play(t *testing.T, test string, store *testbed.Store, client testbed.Client, urls [3]string) (faults []string) {
	store.Clear(t)
	for _, data := range m.all(test, "graphData") {
		triples := testbed.ReadFile(t, filepath.Join(m.folder, localName(m.one(data, "graph"))))
		store.Update(t, "INSERT DATA { GRAPH <"+m.one(data, "label")+"> { "+triples+" } }")
	}
	var location string
	for step, request := range m.list(m.one(test, "action", "requests")) {
		var headers []string
		for _, header := range m.list(m.one(request, "headers")) {
			headers = append(headers, m.one(header, "fieldName"), m.one(header, "fieldValue"))
		}
		path, query, _ := strings.Cut(strings.ReplaceAll(m.one(request, "absolutePath"), "$LOCATION$", url.QueryEscape(location)), "?")
		target, body := urls[0], m.one(request, "body", "chars")
		if strings.HasPrefix(path, "/gsp") {
			target = urls[2]
		} else if step == 0 && strings.Contains(localName(test), "update") {
			target = urls[1]
		}
		sender := client
		if client.URL == "" {
			query, body, headers = asForm(query, body, headers)
		} else if strings.Contains(strings.Join(headers, " "), "multipart/") {
			sender = client.As("loader", testbed.Password) // anyone but a superuser gets 415 for it
		}
		reply := sender.Do(t, m.one(request, "methodName"), target+"?"+query, body, headers...)
		location = cmp.Or(reply.Header.Get("Location"), location)
		faults = append(faults, m.judge(t, m.one(request, "resp"), reply))
	}
	return faults
}

// asForm turns a bare text into a form, as the gateway does: Virtuoso hangs on the former.
func asForm(query, body string, headers []string) (string, string, []string) {
	for i, value := range headers {
		if name, ok := strings.CutPrefix(value, "application/sparql-"); ok && (name == "query" || name == "update") {
			headers[i] = formMedia
			return "", query + "&" + name + "=" + url.QueryEscape(body), append(headers, "Accept", "application/sparql-results+json, text/turtle")
		}
	}
	return query, body, headers
}

var (
	w3cStatuses = map[string]string{"OK": "200", "Created": "201", "NoContent": "204", "NotFound": "404", "StatusCode2xx": "2", "StatusCode3xx": "3", "StatusCode4xx": "4"}
	w3cFormats  = map[string]string{"boolean": "sparql-results", "tabular": "sparql-results|csv|tab-separated", "RDF": "turtle|n-triples|rdf\\+xml"}
	w3cBoolean  = regexp.MustCompile(`(?:"boolean"\s*:|<boolean>)\s*(true|false)`)
)

func (m *manifest) judge(t *testing.T, want string, reply testbed.Reply) string {
	mediaType, boolean, graph := reply.Header.Get("Content-Type"), m.one(want, "expectedBoolean"), m.one(want, "body", "chars")
	switch {
	case !slices.ContainsFunc(m.all(want, "expectedStatus"), func(status string) bool {
		return strings.HasPrefix(fmt.Sprint(reply.Status), w3cStatuses[localName(status)])
	}):
		return strings.TrimSpace(fmt.Sprintf("status %d %.200s", reply.Status, strings.Join(strings.Fields(reply.Body), " ")))
	case !regexp.MustCompile(w3cFormats[m.one(want, "expectedFormat")]).MatchString(mediaType):
		return "the format is " + mediaType
	case boolean != "" && !slices.Contains(w3cBoolean.FindStringSubmatch(reply.Body), boolean):
		return "the result is not the boolean " + boolean
	case graph != "" && !slices.Equal(m.shape(t, graph), m.shape(t, reply.Body)):
		return "another graph came back"
	}
	return ""
}
