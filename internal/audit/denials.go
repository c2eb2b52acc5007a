package audit

import (
	"slices"
	"strings"
	"sync"
)

const (
	keptDenials = 200
	keptGraphs  = 10
)

// denials is a ring of the latest denied requests.
type denials struct {
	mu    sync.Mutex
	ring  [keptDenials]Record
	added int
}

// Denials returns the latest denied requests, newest first, without their query text.
func (l *Log) Denials() []Record {
	d := &l.denials
	d.mu.Lock()
	defer d.mu.Unlock()
	latest := make([]Record, min(d.added, keptDenials))
	for i := range latest {
		latest[i] = d.ring[(d.added-1-i)%keptDenials]
	}
	return latest
}

// add keeps a copy that shares no memory with the request: a short string may be part of a huge body.
func (d *denials) add(r Record) {
	r.Query, r.GraphsWritten = "", nil
	r.GraphsRefused = slices.Clone(r.GraphsRefused[:min(len(r.GraphsRefused), keptGraphs)])
	for i := range r.GraphsRefused {
		detach(&r.GraphsRefused[i])
	}
	for _, text := range []*string{&r.RequestID, &r.TraceID, &r.User, &r.ActingAs, &r.Method, &r.Route, &r.Database, &r.Reason} {
		detach(text)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.ring[d.added%keptDenials] = r
	d.added++
}

func detach(text *string) {
	kept, mark := cut(*text, maxText)
	*text = strings.Clone(kept) + mark
}
