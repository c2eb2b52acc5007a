package database

import (
	"context"
	"errors"
	"io"
	"net/http"
	"sync/atomic"
	"testing"

	"sparqlgate/internal/limit"
	"sparqlgate/internal/store"
	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

// doer is a store.Doer made of a function.
type doer func(*store.Request) (*http.Response, error)

func (d doer) Do(_ context.Context, request *store.Request) (*http.Response, error) {
	return d(request)
}

func TestChecksCostNothingOnceProven(t *testing.T) {
	oxigraph := testbed.StartStore(t, testbed.Oxigraph)
	query, _ := store.ParseEndpoint(oxigraph.QueryURL)
	graphStore, _ := store.ParseEndpoint(oxigraph.StoreURL)
	catalog := NewCatalog(&limit.Limits{})
	defer catalog.Close()
	if err := catalog.Add("db", Endpoints{Query: query, Store: graphStore}, Options{Rewrite: rewrite.Options{Profile: "oxigraph"}}); err != nil {
		t.Fatal(err)
	}
	db := catalog.Find("db")
	run := func(wantProven bool, wantErr error) {
		t.Helper()
		for _, check := range []*Check{db.Checks.Dataset, db.Checks.Separate, db.Checks.GraphStore} {
			if err := check.Run(t.Context()); !errors.Is(err, wantErr) || check.Proven() != wantProven {
				t.Errorf("got %v, and proven = %t", err, check.Proven())
			}
		}
	}
	working, down := db.Client, doer(func(*store.Request) (*http.Response, error) { return nil, io.ErrClosedPipe })

	run(false, nil)
	db.Client = down
	run(false, io.ErrClosedPipe)

	// One triple in both graphs does not make a union.
	oxigraph.Update(t, "INSERT DATA { <x:s> <x:p> 1 . GRAPH <x:g> { <x:s> <x:p> 1, 2 } }")
	db.Client = working
	run(true, nil)
	db.Client = down
	run(true, nil)
}

func TestATimeoutIsAnOutageOnlyIfAPingFailsToo(t *testing.T) {
	for _, hangs := range []bool{false, true} {
		var requests atomic.Int32
		heard := make(chan bool, 1)
		client := doer(func(*store.Request) (*http.Response, error) {
			if requests.Add(1) == 1 || hangs {
				return nil, store.ErrTimeout
			}
			return &http.Response{StatusCode: http.StatusOK, Body: http.NoBody}, nil
		})
		o := &observed{client: client, query: &store.Endpoint{}, report: func(_ string, up bool) { heard <- up }}
		if _, err := store.Column(t.Context(), o, o.query, "ASK { }"); !errors.Is(err, store.ErrTimeout) || <-heard == hangs {
			t.Errorf("a store that hangs = %t: %v", hangs, err)
		}
	}
}
