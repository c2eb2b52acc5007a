package audit

import (
	"net/http"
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

func (l *Log) keep(r *Record) {
	switch {
	case r.Status != http.StatusUnauthorized:
		l.denials.add(*r)
	case r.Challenge:
		l.challenges.Add(1)
	default:
		l.failedLogins.add(*r)
	}
}

// Denials returns the latest requests that lacked a permission, newest first, without their query text.
func (l *Log) Denials() []Record { return l.denials.latest() }

// FailedLogins is Denials for the requests whose credentials were refused.
func (l *Log) FailedLogins() []Record { return l.failedLogins.latest() }

// Challenges counts the requests without credentials that were asked for some.
func (l *Log) Challenges() uint64 { return l.challenges.Load() }

func (d *denials) latest() []Record {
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
	r.Query, r.GraphsWritten, r.Roles, r.CouldRead, r.CouldWrite = "", nil, nil, Reach{}, Reach{}
	r.GraphsRefused = slices.Clone(r.GraphsRefused[:min(len(r.GraphsRefused), keptGraphs)])
	for i := range r.GraphsRefused {
		detach(&r.GraphsRefused[i])
	}
	for _, text := range []*string{&r.RequestID, &r.TraceID, &r.User, &r.ActingAs, &r.Method, &r.Route, &r.Path, &r.Database, &r.Reason} {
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
