//go:build bench

// Command bare passes a body on with net/http and the gateway's store client, and checks nothing. It shows the
// benchmark what a request costs before the gateway has done any of its own work.
//
// Its argument is a file with four lines: the address to listen on, the store's URL, the certificate and its key.
package main

import (
	"bytes"
	"context"
	"log"
	"net/http"
	"os"
	"strings"
	"time"

	"sparqlgate/internal/convoy"
	"sparqlgate/internal/memory"
	"sparqlgate/internal/store"
)

func main() {
	text, err := os.ReadFile(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	lines := strings.Split(string(text), "\n")
	endpoint, err := store.ParseEndpoint(lines[1])
	if err != nil {
		log.Fatal(err)
	}
	go memory.Tend(context.Background())
	server := http.Server{Addr: lines[0], Handler: &forwarder{store.NewClient(store.Options{}), endpoint}, ReadTimeout: time.Minute}
	log.Fatal(server.ListenAndServeTLS(lines[2], lines[3]))
}

type forwarder struct {
	client   *store.Client
	endpoint *store.Endpoint
}

func (f *forwarder) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	convoy.Join()
	defer convoy.Leave()
	if err := f.forward(w, r); err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
	}
	convoy.Gather()
}

func (f *forwarder) forward(w http.ResponseWriter, r *http.Request) error {
	var body bytes.Buffer
	body.Grow(2 << 10) // enough for the benchmark's request, and then for its response
	if _, err := body.ReadFrom(r.Body); err != nil {
		return err
	}
	form := []store.Field{{Name: "query", Value: body.String()}}
	response, err := f.client.Do(r.Context(), &store.Request{Method: http.MethodPost, Endpoint: f.endpoint, Form: form, Repeatable: true})
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body.Reset()
	if _, err := body.ReadFrom(response.Body); err != nil {
		return err
	}
	w.Header()["Content-Type"] = response.Header["Content-Type"]
	_, err = body.WriteTo(w)
	return err
}
