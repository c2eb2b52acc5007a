package store

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"sparqlgate/internal/testbed"
)

func wantNames(t *testing.T, list *GraphList, want ...string) {
	t.Helper()
	names, err := list.Names(t.Context())
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.HasPrefix(name, "http://x/") })
	if err != nil || !slices.Equal(names, want) {
		t.Errorf("got %q, %v; want %q", names, err, want)
	}
}

func TestGraphListOnVirtuoso(t *testing.T) {
	store, client := testbed.SharedStore(t, testbed.Virtuoso), newTestClient(t, Options{})
	add := func(graphs ...string) {
		for _, graph := range graphs {
			store.Update(t, "INSERT DATA { GRAPH <"+graph+"> { <http://x/s> <http://x/p> 1 } }")
		}
	}
	const a, b, c = "http://x/a", "http://x/b", "http://x/c"
	endpoint := mustEndpoint(t, store.QueryURL)
	kept, fresh := NewGraphList(client, endpoint, time.Hour, nil), NewGraphList(client, endpoint, 0, nil)
	add(b)
	wantNames(t, kept, b)
	wantNames(t, fresh, b)

	add(a, c)
	wantNames(t, kept, b)
	wantNames(t, fresh, a, b, c)

	store.Update(t, "CLEAR GRAPH <"+b+">")
	kept.Wrote([]string{a, b}, false)
	wantNames(t, kept, a)
	kept.Wrote(nil, true)
	wantNames(t, kept, a, c)

	// maxrows cuts results just as ResultSetMaxRows does.
	all := []string{a, c, "http://x/Z", "http://x/é", "http://x/a'b"}
	for i := range 20 {
		all = append(all, fmt.Sprint("http://x/", i))
	}
	add(all...)
	slices.Sort(all)
	cutting := mustEndpoint(t, store.QueryURL+"?maxrows=7")
	if rows, err := Column(t.Context(), client, cutting, "SELECT ?g { GRAPH ?g { ?s ?p ?o } }"); len(rows) != 7 {
		t.Fatalf("the store gave %d rows, %v", len(rows), err)
	}
	wantNames(t, NewGraphList(client, cutting, 0, nil), all...)
}

// cannedStore lists one graph whatever it is asked, and counts as many as it is told.
type cannedStore struct {
	count int
	lists atomic.Int32
}

func (s *cannedStore) Do(ctx context.Context, request *Request) (*http.Response, error) {
	time.Sleep(time.Second)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	term := fmt.Sprintf(`{"type":"literal","value":"%d"}`, s.count)
	if !strings.Contains(request.Form[0].Value, "COUNT") {
		s.lists.Add(1)
		term = `{"type":"uri","value":"http://x/a"}`
	}
	return &http.Response{StatusCode: 200, Body: io.NopCloser(strings.NewReader(`{"results":{"bindings":[{"g":` + term + `}]}}`))}, nil
}

func TestCutListIsAnError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		names, err := NewGraphList(&cannedStore{count: 2}, mustEndpoint(t, "http://store/"), time.Hour, nil).Names(t.Context())
		if err == nil || !strings.Contains(err.Error(), "counts 2 graphs but lists 1") {
			t.Errorf("got %q, %v", names, err)
		}
	})
}

func TestWaitersShareAFailure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store := &cannedStore{count: 2}
		list := NewGraphList(store, mustEndpoint(t, "http://store/"), time.Hour, nil)
		var callers sync.WaitGroup
		for range 20 {
			callers.Go(func() {
				if _, err := list.Names(t.Context()); err == nil {
					t.Error("no error")
				}
			})
		}
		callers.Wait()
		if n := store.lists.Load(); n != 3 { // one list and two pages
			t.Errorf("the store was asked for names %d times", n)
		}
		store.count = 1
		wantNames(t, list, "http://x/a")
	})
}

func TestCallersShareAFetchAndTheListExpires(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store := &cannedStore{count: 1}
		list := NewGraphList(store, mustEndpoint(t, "http://store/"), time.Minute, nil)
		for round := range int32(2) {
			var callers sync.WaitGroup
			for range 20 {
				callers.Go(func() { wantNames(t, list, "http://x/a") })
			}
			callers.Wait()
			if n := store.lists.Load(); n != round+1 {
				t.Errorf("%d fetches after round %d", n, round+1)
			}
			time.Sleep(time.Minute)
		}
	})
}

func TestWriteDuringAFetchIsNotLost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		list := NewGraphList(&cannedStore{count: 1}, mustEndpoint(t, "http://store/"), time.Hour, nil)
		go wantNames(t, list, "http://x/a")
		synctest.Wait()
		list.Wrote([]string{"http://x/b"}, false)
		wantNames(t, list, "http://x/a", "http://x/b")
	})
}

func TestAFetchOutlastsItsCaller(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store := &cannedStore{count: 1}
		list := NewGraphList(store, mustEndpoint(t, "http://store/"), time.Hour, nil)
		impatient := func() ([]string, error) {
			ctx, cancel := context.WithTimeout(t.Context(), 1500*time.Millisecond)
			defer cancel()
			return list.Names(ctx)
		}
		if names, err := impatient(); err == nil {
			t.Fatalf("got %q before the store had counted them", names)
		}
		if names, err := impatient(); len(names) != 1 || store.lists.Load() != 1 {
			t.Errorf("the second try got %q, %v, after %d fetches", names, err, store.lists.Load())
		}
	})
}

func TestWrittenGraphsAreListedWithoutAFetch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store := &cannedStore{count: 1}
		list := NewGraphList(store, mustEndpoint(t, "http://store/"), time.Hour, nil)
		want := []string{"http://x/a"}
		wantNames(t, list, want...)
		for i := range 100 {
			want = append(want, fmt.Sprintf("http://x/b%03d", i))
		}
		list.Wrote(want[1:], false)
		wantNames(t, list, want...)

		asked := store.lists.Load()
		list.Expect([]string{"http://x/late"})
		wantNames(t, list, append(want, "http://x/late")...)
		if asked != 1+maxRechecks || store.lists.Load() != asked {
			t.Errorf("the store was asked %d times, and then %d", asked, store.lists.Load())
		}

		list.Expect([]string{"http://x/" + strings.Repeat("a", maxAssumed)})
		wantNames(t, list, "http://x/a")
	})
}
