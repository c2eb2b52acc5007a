package testbed

import (
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"
)

// Recorder stands in for a store. It keeps every request, and returns an empty result until told otherwise.
// To the gateway's checks of its settings it is an empty store, and it does not keep those.
type Recorder struct {
	URL string

	mu       sync.Mutex
	requests []Recorded
	respond  http.HandlerFunc
}

// Recorded is one request that reached a [Recorder].
type Recorded struct {
	Method string
	Path   string
	Header http.Header
	Form   url.Values // from the URL, and from the body if that is a form or an update
	Body   string
}

// SPARQL returns the request's query or update.
func (r Recorded) SPARQL() string {
	return r.Form.Get("query") + r.Form.Get("update")
}

// StartRecorder runs a Recorder until the test ends.
func StartRecorder(t testing.TB) *Recorder {
	t.Helper()
	r := &Recorder{respond: respondEmpty}
	server := httptest.NewServer(http.HandlerFunc(r.serve))
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	r.URL = server.URL
	return r
}

// Properties returns the lines that put the Recorder behind a database of the gateway.
func (r *Recorder) Properties(database string) string {
	return storeProperties(database, r.URL+"/query", r.URL+"/update", r.URL+"/store")
}

// Respond sets the handler for the requests to come. It finds the request's Form filled.
func (r *Recorder) Respond(handler http.HandlerFunc) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.respond = handler
}

// Take returns the requests since the last call.
func (r *Recorder) Take() []Recorded {
	r.mu.Lock()
	defer r.mu.Unlock()
	requests := r.requests
	r.requests = nil
	return requests
}

func (r *Recorder) serve(w http.ResponseWriter, request *http.Request) {
	body, _ := io.ReadAll(request.Body) // a body that was cut short is recorded as far as it came
	request.Form = request.URL.Query()
	if strings.HasPrefix(request.Header.Get("Content-Type"), "application/x-www-form-urlencoded") {
		form, _ := url.ParseQuery(string(body))
		for name, values := range form {
			request.Form[name] = append(request.Form[name], values...)
		}
	}
	if strings.HasPrefix(request.Header.Get("Content-Type"), "application/sparql-update") {
		request.Form.Set("update", string(body))
	}
	if strings.Contains(request.Form.Get("query")+request.Form.Get("graph"), checkMarker) {
		respondEmpty(w, request)
		return
	}
	r.mu.Lock()
	r.requests = append(r.requests, Recorded{request.Method, request.URL.Path, request.Header, maps.Clone(request.Form), string(body)})
	respond := r.respond
	r.mu.Unlock()
	respond(w, request)
}

// checkMarker is in each request of a database.Check.
const checkMarker = "sparqlgate_check"

var askKeyword = regexp.MustCompile(`(?i)(^|[\s>])ASK\b`)

func respondEmpty(w http.ResponseWriter, request *http.Request) {
	result := `{"head":{"vars":[]},"results":{"bindings":[]}}`
	if askKeyword.MatchString(request.Form.Get("query")) {
		result = `{"head":{},"boolean":false}`
	}
	w.Header().Set("Content-Type", "application/sparql-results+json")
	_, _ = io.WriteString(w, result)
}
