//go:build bench && linux

package bench

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
)

const triple = "<http://example.com/s> <http://example.com/p> \"a value of some length\"@en .\n"

// gigabyte returns whole lines, a little more than 1 GiB of them, and their length.
func gigabyte(line string) (io.Reader, int64) {
	block := strings.Repeat(line, 1<<20/len(line)+1)
	blocks := make([]io.Reader, 1<<10)
	for i := range blocks {
		blocks[i] = strings.NewReader(block)
	}
	return io.MultiReader(blocks...), int64(len(blocks) * len(block))
}

// sink is a store that counts what it is sent, and responds to any query with a gigabyte.
type sink struct {
	received atomic.Int64
	finished atomic.Pointer[time.Time]
}

func (s *sink) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body := bufio.NewReader(r.Body)
	if start, _ := body.Peek(1 << 10); strings.Contains(r.URL.RawQuery+string(start), "sparqlgate_check") {
		passCheck(w, r)
		return
	}
	n, _ := io.Copy(io.Discard, body) // a body that broke off shows in the count
	s.received.Store(n)
	if r.URL.Path == "/query" {
		w.Header().Set("Content-Type", "application/n-triples")
		rows, _ := gigabyte(triple)
		_, _ = io.Copy(w, rows) // the client counts
		s.finished.Store(new(time.Now()))
	}
}

// passCheck responds to the gateway's checks of its settings as a fit store does.
func passCheck(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path != "/query" {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", jsonType)
	_, _ = io.WriteString(w, upstreamResult) // the gateway reports a failure
}

// startSink returns a new gateway, so that its peak of memory is that of the test alone.
func startSink(t *testing.T) (*sink, target) {
	store := &sink{}
	server := httptest.NewServer(store)
	t.Cleanup(server.Close)
	gateway := startGateway(t, testbed.Setup{Properties: storeAt(server.URL)}, account{"user", "all", firstGraphs(10)})
	return store, target{"sparqlgate", gateway.Process, gateway.As("user", testbed.Password)}
}

// post returns the body of a successful response, for the caller to close.
func post(t *testing.T, gateway target, path, mediaType string, body io.Reader) io.ReadCloser {
	request, err := http.NewRequest(http.MethodPost, gateway.URL+"/"+database+path, body)
	must(t, err)
	request.Header = http.Header{"Authorization": {gateway.Authorization}, "Content-Type": {mediaType}}
	response, err := http.DefaultClient.Do(request)
	must(t, err)
	if response.StatusCode >= http.StatusMultipleChoices {
		text, _ := io.ReadAll(response.Body)
		t.Fatalf("%s: %s", response.Status, text)
	}
	return response.Body
}

func TestStreams(t *testing.T) {
	turtle, length := gigabyte(triple)
	printHeader("1 GiB", "Seconds", "Peak resident, MiB", "First rows at the client, ms", "The store finished, ms")

	store, gateway := startSink(t)
	started := time.Now()
	body := post(t, gateway, "/query", "application/sparql-query", strings.NewReader("CONSTRUCT WHERE { ?s ?p ?o }"))
	defer body.Close()
	_, err := io.CopyN(io.Discard, body, int64(len(triple)))
	must(t, err)
	first := time.Since(started)
	if rest, err := io.Copy(io.Discard, body); err != nil || rest != length-int64(len(triple)) {
		t.Fatalf("%d of %d bytes came: %v", rest, length, err)
	}
	_, peak := resident(t, gateway.Process)
	printRow("Response | %.1f | %.0f | %.0f | %.0f", time.Since(started).Seconds(), mebibytes(peak), milliseconds(first), milliseconds(store.finished.Load().Sub(started)))

	store, gateway = startSink(t)
	took := timed(func() { post(t, gateway, "?graph="+graph(1), "text/turtle", turtle).Close() })
	if store.received.Load() < length {
		t.Fatalf("the store got %d of %d bytes", store.received.Load(), length)
	}
	_, peak = resident(t, gateway.Process)
	printRow("Turtle upload | %.1f | %.0f | | ", took.Seconds(), mebibytes(peak))
}

func TestInserts(t *testing.T) {
	printHeader("INSERT DATA", "Body, MiB", "ms", "ms a MiB", "Resident before, MiB", "Growth by one, times the body", fmt.Sprintf("By %d in a row", *rounds))
	for _, way := range []struct {
		name, mediaType string
		encode          func(string) string
	}{
		{"as it is", "application/sparql-update", func(text string) string { return text }},
		{"in a form", formType, func(text string) string { return "update=" + url.QueryEscape(text) }},
	} {
		for _, size := range []int{5, 50} {
			text := "INSERT DATA { GRAPH <" + graph(1) + "> {\n" + strings.Repeat(triple, size<<20/len(triple)) + "} }"
			body := way.encode(text)
			store, gateway := startSink(t)
			before, _ := resident(t, gateway.Process)
			var times []time.Duration
			var growth []float64
			for range *rounds {
				times = append(times, timed(func() { post(t, gateway, "/update", way.mediaType, strings.NewReader(body)).Close() }))
				if store.received.Swap(0) < int64(len(text)-len(" .\n")) { // the last dot is not passed on
					t.Fatal("the store did not get the whole update")
				}
				_, peak := resident(t, gateway.Process)
				growth = append(growth, (peak-before)/float64(len(body)))
			}
			took, sent := milliseconds(median(times)), mebibytes(float64(len(body)))
			printRow("%d MiB %s | %.0f | %.0f | %.1f | %.0f | %.1f | %.1f", size, way.name, sent, took, took/sent, mebibytes(before), growth[0], growth[len(growth)-1])
		}
	}
}
