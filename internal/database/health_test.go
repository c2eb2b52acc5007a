package database

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"

	"sparqlgate/internal/limit"
	"sparqlgate/internal/store"
)

func TestAFailedListOfGraphsShowsTheStoreDown(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) }))
	defer server.Close()
	endpoint, err := store.ParseEndpoint(server.URL)
	if err != nil {
		t.Fatal(err)
	}
	var heard []bool
	catalog := NewCatalog(&limit.Limits{})
	defer catalog.Close()
	if err := catalog.Add("db", Endpoints{Query: endpoint}, Options{ObserveStore: func(_ string, up bool) { heard = append(heard, up) }}); err != nil {
		t.Fatal(err)
	}
	if _, err := catalog.Find("db").Graphs.Names(t.Context()); err == nil || !slices.Equal(heard, []bool{false}) {
		t.Errorf("got %v, and heard %v", err, heard)
	}
}
