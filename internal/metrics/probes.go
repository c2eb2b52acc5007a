package metrics

import (
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

var (
	policyAge         = prometheus.NewDesc("policy_age_seconds", "Time since the policy in force was loaded or last changed.", nil, nil)
	policyUp          = prometheus.NewDesc("policy_up", "Whether the policy can be used. Requests are refused while it cannot.", nil, nil)
	certificateExpiry = prometheus.NewDesc("certificate_expiry_timestamp_seconds", "When the certificate being served expires.", nil, nil)
	auditUp           = prometheus.NewDesc("audit_up", "Whether the audit log is being written.", nil, nil)
	auditDropped      = prometheus.NewDesc("audit_dropped_records_total", "Audit records that were lost to a full queue.", nil, nil)
)

// AuditLog is what the metrics ask of the audit log.
type AuditLog interface {
	Failure() error
	Dropped() uint64
}

// probes are asked at each scrape. One that is nil has no metric.
type probes struct {
	mu          sync.Mutex
	policy      func() (changed time.Time, usable bool)
	certificate func() time.Time
	audit       AuditLog
}

// WatchPolicy sets, or replaces, the function that tells when the policy last changed and whether it can be used.
func (m *Metrics) WatchPolicy(state func() (changed time.Time, usable bool)) {
	m.probes.mu.Lock()
	defer m.probes.mu.Unlock()
	m.probes.policy = state
}

// WatchCertificate sets, or replaces, the function that tells when the served certificate expires.
func (m *Metrics) WatchCertificate(notAfter func() time.Time) {
	m.probes.mu.Lock()
	defer m.probes.mu.Unlock()
	m.probes.certificate = notAfter
}

// WatchAudit sets the audit log to report on.
func (m *Metrics) WatchAudit(log AuditLog) {
	m.probes.mu.Lock()
	defer m.probes.mu.Unlock()
	m.probes.audit = log
}

// Describe implements [prometheus.Collector].
func (*probes) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{policyAge, policyUp, certificateExpiry, auditUp, auditDropped} {
		out <- desc
	}
}

// Collect implements [prometheus.Collector].
func (p *probes) Collect(out chan<- prometheus.Metric) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.policy != nil {
		changed, usable := p.policy()
		out <- prometheus.MustNewConstMetric(policyAge, prometheus.GaugeValue, time.Since(changed).Seconds())
		out <- prometheus.MustNewConstMetric(policyUp, prometheus.GaugeValue, one(usable))
	}
	if p.certificate != nil {
		out <- prometheus.MustNewConstMetric(certificateExpiry, prometheus.GaugeValue, float64(p.certificate().Unix()))
	}
	if p.audit != nil {
		out <- prometheus.MustNewConstMetric(auditUp, prometheus.GaugeValue, one(p.audit.Failure() == nil))
		out <- prometheus.MustNewConstMetric(auditDropped, prometheus.CounterValue, float64(p.audit.Dropped()))
	}
}
