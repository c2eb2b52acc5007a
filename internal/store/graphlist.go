package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"sparqlgate/rewrite"
	"sparqlgate/rewrite/sparql"
)

const (
	// maxRechecks is how many written graphs are looked up one by one. Further ones are assumed to exist.
	maxRechecks = 16
	// maxAssumed bounds the bytes of those names. Beyond it, the list is fetched again.
	maxAssumed = 1 << 20
)

// GraphList is the cached list of one store's graphs. It is safe for concurrent use.
// Until it expires, it may also hold written graphs that are empty. In a dataset those match nothing.
type GraphList struct {
	// Onward, if set before the first use, hears of each write too.
	Onward func(graphs []string, unlisted bool)

	client   Doer
	endpoint *Endpoint
	keep     time.Duration
	observe  func(hit bool)
	turn     chan struct{} // held while asking the store, so that callers who wait share one result

	// The last failure to ask the store, and when it ended. Only the holder of turn touches them.
	failure  error
	failedAt time.Time

	mu      sync.Mutex
	names   []string
	asked   time.Time // when the store was asked for names; zero if they must be fetched again
	writes  uint64    // how many writes were reported
	covered uint64    // how many of those are reflected in names
	pending changes   // what the others did
}

// changes are the writes that a list does not show yet.
type changes struct {
	// written are the graphs to look up, and assumed those to list without that.
	written, assumed []string
	assumedBytes     int
	// unknown calls for a new list.
	unknown bool
}

func (c *changes) add(graph string, lookUp bool) {
	switch {
	case graph == rewrite.DefaultGraph, c.unknown, lookUp && slices.Contains(c.written, graph):
	case !sparql.IsIRI(graph), c.assumedBytes+len(graph) > maxAssumed:
		*c = changes{unknown: true}
	case lookUp && len(c.written) < maxRechecks:
		c.written = append(c.written, strings.Clone(graph)) // not the whole update that it is a part of
	default:
		c.assumed = append(c.assumed, strings.Clone(graph))
		c.assumedBytes += len(graph)
	}
}

// NewGraphList returns a list that is kept for the given time, or fetched for each call if that is zero.
// observe, unless nil, hears of each call of Names and whether it could do without the store.
func NewGraphList(client Doer, endpoint *Endpoint, keep time.Duration, observe func(hit bool)) *GraphList {
	return &GraphList{client: client, endpoint: endpoint, keep: keep, observe: observe, turn: make(chan struct{}, 1)}
}

// Wrote reports a write that has ended, or may have. unlisted says that it may have touched other graphs too.
func (l *GraphList) Wrote(graphs []string, unlisted bool) {
	if l.Onward != nil {
		l.Onward(graphs, unlisted)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.writes++
	for _, graph := range graphs {
		l.pending.add(graph, true)
	}
	l.pending.unknown = l.pending.unknown || unlisted
}

// Expect reports the graphs of a write that the store may still be working on, so that a lookup would come too early.
func (l *GraphList) Expect(graphs []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.writes++
	for _, graph := range graphs {
		l.pending.add(graph, false)
	}
}

// Names returns the sorted names of all graphs, with every reported write reflected. Callers must not change the slice.
func (l *GraphList) Names(ctx context.Context) ([]string, error) {
	arrived := time.Now()
	oldest, hit := arrived.Add(-l.keep), true
	if l.observe != nil {
		defer func() { l.observe(hit) }()
	}
	l.mu.Lock()
	writes := l.writes
	l.mu.Unlock()
	if names, ok := l.cached(oldest, writes); ok {
		return names, nil
	}

	select {
	case l.turn <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if names, ok := l.cached(oldest, writes); ok {
		<-l.turn
		return names, nil
	}
	hit = false
	if l.failedAt.After(arrived) {
		defer func() { <-l.turn }()
		return nil, l.failure // or each waiter in turn would sit out a frozen store's whole timeout
	}
	return l.refreshInTurn(ctx, oldest)
}

// refreshInTurn gives the turn back once the store has responded. A list that is kept is finished even if its caller
// leaves: otherwise one that takes longer than clients wait would never be.
func (l *GraphList) refreshInTurn(ctx context.Context, oldest time.Time) ([]string, error) {
	asking := ctx
	if l.keep > 0 {
		asking = context.WithoutCancel(ctx)
	}
	var names []string
	done := make(chan error, 1)
	go func() {
		var err error
		names, err = l.refresh(asking, oldest)
		if err != nil && asking.Err() == nil {
			l.failure, l.failedAt = err, time.Now()
		}
		<-l.turn
		done <- err
	}()
	select {
	case err := <-done:
		return names, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (l *GraphList) cached(oldest time.Time, writes uint64) ([]string, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.names, l.asked.After(oldest) && l.covered >= writes
}

func (l *GraphList) refresh(ctx context.Context, oldest time.Time) (names []string, err error) {
	l.mu.Lock()
	names, asked, writes, pending := l.names, l.asked, l.writes, l.pending
	whole := pending.unknown || !asked.After(oldest)
	l.pending = changes{}
	l.mu.Unlock()

	if whole {
		asked = time.Now()
		names, err = l.fetch(ctx)
	} else {
		names, err = l.recheck(ctx, names, pending)
	}

	l.mu.Lock()
	defer l.mu.Unlock()
	if err != nil {
		l.asked = time.Time{}
		return nil, fmt.Errorf("listing the graphs of %s: %w", l.endpoint, err)
	}
	l.names, l.asked, l.covered = names, asked, writes
	return names, nil
}

// recheck returns names with each written graph added or removed, by whether it now holds a triple, and with the
// assumed ones.
func (l *GraphList) recheck(ctx context.Context, names []string, pending changes) ([]string, error) {
	for _, graph := range pending.written {
		rows, err := l.column(ctx, "SELECT ?s WHERE { GRAPH <"+graph+"> { ?s ?p ?o } } LIMIT 1")
		if err != nil {
			return nil, err
		}
		switch at, listed := slices.BinarySearch(names, graph); {
		case !listed && len(rows) > 0:
			names = slices.Concat(names[:at], []string{graph}, names[at:])
		case listed && len(rows) == 0:
			names = slices.Concat(names[:at], names[at+1:])
		}
	}
	if len(pending.assumed) > 0 {
		names = slices.Concat(names, pending.assumed)
		slices.Sort(names)
		names = slices.Compact(names)
	}
	return names, nil
}

// fetch asks for all names. Stores cut long results short silently, so the rows are checked against a count.
func (l *GraphList) fetch(ctx context.Context) ([]string, error) {
	rows, err := l.column(ctx, rewrite.GraphListQuery)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	names := iris(rows)
	before, err := l.count(ctx)
	if err != nil || len(names) >= before {
		return names, err
	}
	if names, err = l.fetchPages(ctx); err != nil {
		return nil, err
	}
	after, err := l.count(ctx)
	if err == nil && len(names) < min(before, after) {
		err = fmt.Errorf("the store counts %d graphs but lists %d: raise its limit on the rows of a result", after, len(names))
	}
	return names, err
}

// fetchPages asks for the names after the last one seen, until there are none. Unlike OFFSET, this skips no graph
// when others are dropped meanwhile.
func (l *GraphList) fetchPages(ctx context.Context) ([]string, error) {
	var all []Term
	for last := ""; ; {
		page, err := l.column(ctx, `SELECT ?g WHERE { { `+rewrite.GraphListQuery+` } FILTER(isIRI(?g) && STR(?g) > `+sparql.Quote(last)+`) } ORDER BY STR(?g)`)
		if err != nil {
			return nil, err
		}
		if len(page) == 0 || slices.Contains(all, page[len(page)-1]) {
			return iris(append(all, page...)), nil
		}
		all, last = append(all, page...), page[len(page)-1].Value
	}
}

func (l *GraphList) count(ctx context.Context) (int, error) {
	rows, err := l.column(ctx, "SELECT (COUNT(*) AS ?n) WHERE { { "+rewrite.GraphListQuery+" } FILTER(isIRI(?g)) }")
	if err != nil {
		return 0, err
	}
	if len(rows) == 1 {
		if count, err := strconv.Atoi(rows[0].Value); err == nil {
			return count, nil
		}
	}
	return 0, errors.New("the store's count of its graphs is not a number")
}

func (l *GraphList) column(ctx context.Context, query string) ([]Term, error) {
	return Column(ctx, l.client, l.endpoint, query)
}

// iris returns the IRIs among the terms, sorted and without repeats. A graph named by a blank node cannot be granted.
func iris(terms []Term) []string {
	names := make([]string, 0, len(terms))
	for _, term := range terms {
		if term.Type == "uri" {
			names = append(names, term.Value)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
