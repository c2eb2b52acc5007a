package testbed

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
)

// plainClient keeps no connections, so that a restarted server is never met on a dead one.
var plainClient = &http.Client{
	Timeout:       patience,
	Transport:     &http.Transport{DisableKeepAlives: true},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// Client sends requests to one server under one login.
type Client struct {
	URL           string
	Authorization string       // the header's value, or "" for none
	HTTP          *http.Client // nil for plain HTTP
}

// As returns a client that logs in with a password.
func (c Client) As(user, password string) Client {
	c.Authorization = "Basic " + base64.StdEncoding.EncodeToString([]byte(user+":"+password))
	return c
}

// Try sends a request, and returns an error if no whole response comes. Headers are pairs of name and value.
func (c Client) Try(method, path, body string, headers ...string) (Reply, error) {
	request, err := http.NewRequest(method, c.URL+path, strings.NewReader(body))
	if err != nil {
		return Reply{}, err
	}
	if c.Authorization != "" {
		request.Header.Set("Authorization", c.Authorization)
	}
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	response, err := cmp.Or(c.HTTP, plainClient).Do(request)
	if err != nil {
		return Reply{}, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	return Reply{response.StatusCode, response.Header, string(text)}, err
}

// Do is like [Client.Try], but an error fails the test.
func (c Client) Do(t testing.TB, method, path, body string, headers ...string) Reply {
	t.Helper()
	reply, err := c.Try(method, path, body, headers...)
	must(t, err)
	return reply
}

// Get sends a GET request.
func (c Client) Get(t testing.TB, path string, headers ...string) Reply {
	t.Helper()
	return c.Do(t, http.MethodGet, path, "", headers...)
}

// PostForm sends a form. Unless the headers say otherwise, it asks for JSON results;
// for CONSTRUCT and DESCRIBE, pass an Accept header.
func (c Client) PostForm(t testing.TB, path string, form url.Values, headers ...string) Reply {
	t.Helper()
	return c.Do(t, http.MethodPost, path, form.Encode(), slices.Concat(formHeaders, headers)...)
}

var formHeaders = []string{
	"Content-Type", "application/x-www-form-urlencoded; charset=UTF-8",
	"Accept", "application/sparql-results+json",
}

// Query sends a query to a database of the gateway.
func (c Client) Query(t testing.TB, database, text string, headers ...string) Reply {
	t.Helper()
	return c.PostForm(t, "/"+database+"/query", url.Values{"query": {text}}, headers...)
}

// Update sends an update to a database of the gateway.
func (c Client) Update(t testing.TB, database, text string, headers ...string) Reply {
	t.Helper()
	return c.PostForm(t, "/"+database+"/update", url.Values{"update": {text}}, headers...)
}

// Reply is a server's whole response.
type Reply struct {
	Status int
	Header http.Header
	Body   string
}

// Want fails the test unless the reply has this status, and a body that holds each of the texts.
func (r Reply) Want(t testing.TB, status int, texts ...string) Reply {
	t.Helper()
	if r.Status != status || slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(r.Body, text) }) {
		t.Fatalf("want %d with %q, got %d: %s", status, texts, r.Status, r.Body)
	}
	return r
}

// JSON decodes the body into value.
func (r Reply) JSON(t testing.TB, value any) {
	t.Helper()
	if err := json.Unmarshal([]byte(r.Body), value); err != nil {
		t.Fatalf("%v in the response %d: %s", err, r.Status, r.Body)
	}
}

// Column returns the values that a successful SELECT gave one variable, sorted.
func (r Reply) Column(t testing.TB, variable string) []string {
	t.Helper()
	var result struct {
		Results struct {
			Bindings []map[string]struct{ Value string }
		}
	}
	r.Want(t, http.StatusOK, "bindings").JSON(t, &result)
	var values []string
	for _, row := range result.Results.Bindings {
		values = append(values, row[variable].Value)
	}
	slices.Sort(values)
	return values
}
