package e2e

import (
	"bytes"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"sparqlgate/internal/testbed"
)

// foreignTransaction is open at the stand-in, and was not begun through the gateway.
const foreignTransaction = "ffffffff-ffff-4fff-8fff-ffffffffffff"

// standInLists are what the stand-in holds, in the shapes that Stardog's clients read.
var standInLists = map[string]string{
	"/admin/databases":         `{"databases":["db","hidden","own"]}`,
	"/admin/databases/options": `{"databases":[{"database.name":"db"},{"database.name":"hidden"},{"database.name":"own"}]}`,
	"/admin/virtual_graphs":    `{"virtual_graphs":["virtual://vg","virtual://hidden"]}`,
	"/admin/virtual_graphs/list": `{"virtual_graphs":[{"name":"vg","data_source":"data-source://src"},` +
		`{"name":"hidden","data_source":"hiddensrc"}],"total":"hidden"}`,
	"/admin/data_sources":      `{"data_sources":["data-source://src","data-source://hiddensrc"]}`,
	"/admin/data_sources/list": `{"data_sources":[{"entityName":"src"},{"entityName":"hiddensrc"},{"nameless":"hidden"}]}`,
	"/admin/queries/stored": `{"queries":[
		{"name":"q","database":"db","shared":true,"creator":"root","query":"ASK { <http://x/stored> ?p ?o }"},
		{"name":"away","database":"*","shared":true,"creator":"root","query":"ASK { SERVICE <db://other> { ?s ?p ?o } }"},
		{"name":"mine","database":"db","shared":false,"creator":"all","query":"ASK { <http://x/mine> ?p ?o }"},
		{"name":"hidden","database":"db","shared":false,"creator":"root","query":"ASK {}"},
		{"name":"hidden2","database":"hidden","shared":true,"creator":"root","query":"ASK {}"}]}`,
	"/admin/queries/stored/q": `{"queries":[{"name":"q","database":"db","shared":true}]}`,
	"/db/transaction":         `{"transactions":[{"id":"` + foreignTransaction + `","user":"hidden"},{"id":"00000000-0000-4000-8000-000000000001"}]}`,
}

// respondAsStardog returns a handler that knows no more of Stardog than its clients' code tells.
func respondAsStardog() http.HandlerFunc {
	var transactions atomic.Int64
	return func(w http.ResponseWriter, r *http.Request) {
		mediaType, body := "application/sparql-results+json", `{"head":{"vars":[]},"results":{"bindings":[]}}`
		switch query, list := r.Form.Get("query"), standInLists[r.URL.Path]; {
		case list != "" && r.Method == http.MethodGet:
			mediaType, body = "application/json", list
		case strings.HasSuffix(r.URL.Path, "/transaction/begin"):
			mediaType, body = "text/plain", fmt.Sprintf("00000000-0000-4000-8000-%012d", transactions.Add(1))
		case strings.Contains(query, "COUNT(*)"):
			body = `{"results":{"bindings":[{"n":{"type":"literal","value":"1"}}]}}`
		case strings.HasPrefix(query, "SELECT DISTINCT ?g"):
			body = `{"results":{"bindings":[{"g":{"type":"uri","value":"http://x/a"}},{"g":{"type":"uri","value":"virtual://hidden"}}]}}`
		}
		w.Header().Set("Content-Type", mediaType)
		_, _ = io.WriteString(w, body)
	}
}

// wholePolicy has one user for each kind of caller on the database "db".
var wholePolicy = rootPolicy +
	declaredUser("stranger", false) +
	declaredUser("some", false, "read db:db", "write db:db", `read named-graph:db\http://x/a`, `all named-graph:db\http://x/w`) +
	declaredUser("all", false, "read db:db", "write db:db", `all named-graph:db\*`, "all metadata:db", "all icv-constraints:db", "read virtual-graph:vg") +
	declaredUser("helper", false, "execute user:some")

// startWhole runs a gateway before a stand-in for Stardog. The database "own" is configured, and so not the stand-in's.
func startWhole(t *testing.T, policy, properties string) team {
	t.Helper()
	t.Parallel()
	server := testbed.StartRecorder(t)
	server.Respond(respondAsStardog())
	properties = "upstream.url = " + server.URL + "\nupstream.profile = stardog\n" + server.Properties("own") + properties
	return team{testbed.StartGateway(t, testbed.Setup{Properties: properties, Policy: policy}), server}
}

// last returns the latest request that has reached the stand-in, which may follow some of the gateway's own.
func (g team) last(t *testing.T) testbed.Recorded {
	t.Helper()
	requests := g.store.Take()
	if len(requests) == 0 {
		t.Fatal("the server got no request")
	}
	return requests[len(requests)-1]
}

// wantNoChangeSent allows only the gateway's own look-ups.
func (g team) wantNoChangeSent(t *testing.T) {
	t.Helper()
	for _, request := range g.store.Take() {
		if request.Method != http.MethodGet || standInLists[request.Path] == "" {
			t.Errorf("the server got %s %s", request.Method, request.Path)
		}
	}
}

func (g team) begin(t *testing.T, user string) string {
	t.Helper()
	id := g.user(user).Do(t, "POST", "/db/transaction/begin", "").Want(t, 200).Body
	g.store.Take()
	return id
}

const partsBoundary = "the-clients-boundary"

// parts returns a multipart body from pairs of name and content. A name with a dot is a file's.
func parts(pairs ...string) string {
	var body bytes.Buffer
	writer := multipart.NewWriter(&body)
	_ = writer.SetBoundary(partsBoundary)
	for pair := range slices.Chunk(pairs, 2) {
		if strings.Contains(pair[0], ".") {
			file, _ := writer.CreateFormFile(pair[0], pair[0])
			_, _ = io.WriteString(file, pair[1])
		} else {
			_ = writer.WriteField(pair[0], pair[1])
		}
	}
	writer.Close()
	return body.String()
}

// send sends "METHOD PATH" with a body, whose media type it tells by its looks.
func send(t *testing.T, client testbed.Client, request, body string, headers ...string) testbed.Reply {
	t.Helper()
	mediaType := "text/turtle"
	switch {
	case strings.HasPrefix(body, "--"):
		mediaType = "multipart/form-data; boundary=" + partsBoundary
	case strings.HasPrefix(body, "{"), strings.HasPrefix(body, "["):
		mediaType = "application/json"
	case strings.HasPrefix(body, "query="), strings.HasPrefix(body, "graph-uri="):
		mediaType = formMedia
	case strings.HasPrefix(body, "GRAPH"):
		mediaType = "application/trig"
	}
	method, path, _ := strings.Cut(request, " ")
	return client.Do(t, method, path, body, append([]string{"Content-Type", mediaType}, headers...)...)
}
