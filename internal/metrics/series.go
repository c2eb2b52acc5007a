package metrics

import (
	"maps"
	"sync"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// series remembers the children of a vector. The library's own lookup validates and hashes every label
// and takes a lock; this one is a read of an immutable map.
type series[Labels comparable, Child any] struct {
	create func(Labels) Child
	known  atomic.Pointer[map[Labels]Child]
	mu     sync.Mutex // held while known is replaced
}

func (s *series[Labels, Child]) get(labels Labels) Child {
	if known := s.known.Load(); known != nil {
		if child, found := (*known)[labels]; found {
			return child
		}
	}
	return s.add(labels)
}

func (s *series[Labels, Child]) add(labels Labels) Child {
	s.mu.Lock()
	defer s.mu.Unlock()
	next := map[Labels]Child{}
	if known := s.known.Load(); known != nil {
		maps.Copy(next, *known)
	}
	next[labels] = s.create(labels)
	s.known.Store(&next)
	return next[labels]
}

// reset forgets the children together with their vector.
func (s *series[Labels, Child]) reset(resetVector func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	resetVector()
	s.known.Store(nil)
}

// factory declares a metric in one line.
type factory struct{ promauto.Factory }

func (f factory) counter(name, help string, labels ...string) *prometheus.CounterVec {
	return f.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
}

func (f factory) gauge(name, help string, labels ...string) *prometheus.GaugeVec {
	return f.NewGaugeVec(prometheus.GaugeOpts{Name: name, Help: help}, labels)
}

func (f factory) histogram(name, help string, buckets []float64, labels ...string) *prometheus.HistogramVec {
	return f.NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets}, labels)
}
