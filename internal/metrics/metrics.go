// Package metrics counts what the gateway does, and serves the counts to Prometheus.
//
// Every label value is a constant of the program or the name of a configured database.
package metrics

import (
	"net/http"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Outcome sorts requests by how they ended.
type Outcome string

// The outcomes. Only Failed is the fault of the gateway or of something that it depends on.
const (
	OK              Outcome = "ok"
	Unauthenticated Outcome = "unauthenticated"
	Denied          Outcome = "denied"
	Invalid         Outcome = "invalid"
	Limited         Outcome = "limited"
	Failed          Outcome = "failed"
	Canceled        Outcome = "canceled" // the client left
)

// OutcomeOf returns the outcome of a request whose response was sent in full with this status.
func OutcomeOf(status int) Outcome {
	switch {
	case status < http.StatusBadRequest:
		return OK
	case status >= http.StatusInternalServerError:
		return Failed
	case status == http.StatusUnauthorized:
		return Unauthenticated
	case status == http.StatusForbidden:
		return Denied
	case status == http.StatusRequestEntityTooLarge, status == http.StatusTooManyRequests, status == http.StatusRequestHeaderFieldsTooLarge:
		return Limited
	}
	return Invalid
}

// Reloadable is something that the gateway reads again while it runs.
type Reloadable string

// What can be reloaded.
const (
	Configuration Reloadable = "configuration"
	Policy        Reloadable = "policy"
	Certificate   Reloadable = "certificate"
	Keytab        Reloadable = "keytab"
)

// otherDatabase labels a database that is not configured by name, since a client made that name up.
// No database can be called this.
const otherDatabase = "*"

// The gateway's own work takes microseconds, and a store may take minutes.
var (
	gatewayBuckets = []float64{.00005, .0001, .00025, .0005, .001, .0025, .005, .01, .025, .1, .5, 2.5}
	requestBuckets = []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10, 60, 300}
)

// Metrics is the registry of one server, safe for concurrent use. It outlives reloads of the configuration.
type Metrics struct {
	registry  *prometheus.Registry
	databases atomic.Pointer[map[string]string]
	probes    probes

	requests series[requestLabels, requestSeries]
	logins   series[[2]string, prometheus.Counter]
	lookups  series[[2]string, prometheus.Counter]
	denials  series[string, prometheus.Counter]
	stores   series[string, prometheus.Gauge]

	storeUp        *prometheus.GaugeVec
	directoryUp    *prometheus.GaugeVec
	reloadFailures *prometheus.CounterVec
	reloadOK       *prometheus.GaugeVec
}

type requestLabels struct {
	database, route string
	outcome         Outcome
}

type requestSeries struct {
	count                 prometheus.Counter
	total, gateway, store prometheus.Observer
}

// New returns metrics for a gateway of this version.
func New(version string) *Metrics {
	m := &Metrics{registry: prometheus.NewRegistry()}
	m.databases.Store(&map[string]string{"": ""})
	prefixed := prometheus.WrapRegistererWithPrefix("sparqlgate_", m.registry)
	prefixed.MustRegister(&m.probes, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	f := factory{promauto.With(prefixed)}
	f.gauge("build_info", "Always 1; the labels tell the versions.", "version", "goversion").WithLabelValues(version, runtime.Version()).Set(1)

	m.declareRequests(f)
	logins := f.counter("logins_total", "Logins, by realm and result.", "realm", "result")
	m.logins.create = func(labels [2]string) prometheus.Counter { return logins.WithLabelValues(labels[0], labels[1]) }
	lookups := f.counter("cache_lookups_total", "Lookups in a cache, by cache and result.", "cache", "result")
	m.lookups.create = func(labels [2]string) prometheus.Counter { return lookups.WithLabelValues(labels[0], labels[1]) }
	// Few requests need the list of graphs, and a dashboard should find its series before the first.
	m.lookups.get([2]string{"graphs", "hit"})
	m.lookups.get([2]string{"graphs", "miss"})
	denials := f.counter("denials_total", "Requests that the gateway refused, by reason.", "reason")
	m.denials.create = func(reason string) prometheus.Counter { return denials.WithLabelValues(reason) }

	m.storeUp = f.gauge("store_up", "Whether the store responded to the latest call.", "database")
	m.stores.create = func(database string) prometheus.Gauge { return m.storeUp.WithLabelValues(database) }
	m.directoryUp = f.gauge("directory_up", "Whether the LDAP directory responded to the latest call.")
	m.reloadFailures = f.counter("reload_failures_total", "Reloads that failed and left the last good state in force.", "source")
	m.reloadOK = f.gauge("last_reload_successful", "Whether the latest reload succeeded.", "source")
	for _, source := range []Reloadable{Configuration, Policy, Certificate, Keytab} {
		m.reloadFailures.WithLabelValues(string(source))
		m.Reloaded(source, nil)
	}
	return m
}

func (m *Metrics) declareRequests(f factory) {
	count := f.counter("requests_total", "Requests that have ended.", "database", "route", "outcome")
	total := f.histogram("request_duration_seconds", "Time from a request's arrival to the end of its response.", requestBuckets, "database", "route", "outcome")
	gateway := f.histogram("gateway_duration_seconds", "The part of a request's time that was not the store's.", gatewayBuckets, "database")
	store := f.histogram("store_duration_seconds", "The store's part of a request's time, for requests that reached it.", requestBuckets, "database")
	m.requests.create = func(l requestLabels) requestSeries {
		return requestSeries{
			count:   count.WithLabelValues(l.database, l.route, string(l.outcome)),
			total:   total.WithLabelValues(l.database, l.route, string(l.outcome)),
			gateway: gateway.WithLabelValues(l.database),
			store:   store.WithLabelValues(l.database),
		}
	}
}

// Handler serves GET /metrics, and nothing else.
func (m *Metrics) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 8}))
	return mux
}

// Configure begins a configuration: these database names may be labels, and what was known of the
// health of stores and directory is forgotten, since they may be other servers now.
func (m *Metrics) Configure(databases []string) {
	labels := map[string]string{"": ""}
	for _, name := range databases {
		labels[name] = name
	}
	m.databases.Store(&labels)
	m.stores.reset(m.storeUp.Reset)
	m.directoryUp.Reset()
}

// database returns our own copy of the name, so that a label never holds on to a request.
func (m *Metrics) database(name string) string {
	if label, configured := (*m.databases.Load())[name]; configured {
		return label
	}
	return otherDatabase
}

// Request counts a request that has ended. The database may be any text, or "" for none; the route must be
// a constant. Of the total time, store was spent on the store; it is 0 if the store was not called.
func (m *Metrics) Request(database, route string, outcome Outcome, total, store time.Duration) {
	s := m.requests.get(requestLabels{m.database(database), route, outcome})
	s.count.Inc()
	s.total.Observe(total.Seconds())
	s.gateway.Observe(max(total-store, 0).Seconds())
	if store > 0 {
		s.store.Observe(store.Seconds())
	}
}

// Denied counts a refusal. The reason must be a constant.
func (m *Metrics) Denied(reason string) {
	m.denials.get(reason).Inc()
}

// Login counts a login, and whether it was a hit in the login cache. Realm and result must be constants.
func (m *Metrics) Login(realm, result string, cached bool) {
	m.logins.get([2]string{realm, result}).Inc()
	m.CacheLookup("login", cached)
}

// CacheLookup counts a hit or a miss. The cache's name must be a constant.
func (m *Metrics) CacheLookup(cache string, hit bool) {
	result := "miss"
	if hit {
		result = "hit"
	}
	m.lookups.get([2]string{cache, result}).Inc()
}

// StoreUp notes whether a database's store responded.
func (m *Metrics) StoreUp(database string, up bool) {
	m.stores.get(m.database(database)).Set(one(up))
}

// DirectoryUp notes whether the LDAP directory responded.
func (m *Metrics) DirectoryUp(up bool) {
	m.directoryUp.WithLabelValues().Set(one(up))
}

// Reloaded notes how a reload ended; err is nil if it succeeded.
func (m *Metrics) Reloaded(source Reloadable, err error) {
	if err != nil {
		m.reloadFailures.WithLabelValues(string(source)).Inc()
	}
	m.reloadOK.WithLabelValues(string(source)).Set(one(err == nil))
}

func one(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}
