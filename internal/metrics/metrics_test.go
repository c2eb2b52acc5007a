package metrics

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
)

type brokenAudit struct{}

func (brokenAudit) Failure() error  { return errors.New("disk full") }
func (brokenAudit) Dropped() uint64 { return 7 }

// busy returns metrics in which every family has a sample.
func busy() *Metrics {
	m := New("1.2.3")
	m.Configure([]string{"myDb"})
	m.Request("myDb", "/{db}/query", OK, 3*time.Second, 2*time.Second)
	m.Request("myDb", "/{db}/query", Denied, time.Second, 0)
	m.Denied("permission")
	m.Login("ldap", "ok", true)
	m.StoreUp("myDb", true)
	m.DirectoryUp(false)
	m.Reloaded(Policy, errors.New("line 3"))
	m.WatchAudit(brokenAudit{})
	m.WatchPolicy(func() (time.Time, bool) { return time.Now(), true })
	m.WatchCertificate(func() time.Time { return time.Unix(1000, 0) })
	return m
}

func scrape(m *Metrics) string {
	response := httptest.NewRecorder()
	m.Handler().ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	return response.Body.String()
}

func TestEventsShowInAScrape(t *testing.T) {
	text := scrape(busy())
	for _, want := range []string{
		`requests_total{database="myDb",outcome="ok",route="/{db}/query"} 1`,
		`request_duration_seconds_sum{database="myDb",outcome="ok",route="/{db}/query"} 3`,
		`gateway_duration_seconds_sum{database="myDb"} 2`,
		`store_duration_seconds_count{database="myDb"} 1`,
		`denials_total{reason="permission"} 1`,
		`logins_total{realm="ldap",result="ok"} 1`,
		`cache_lookups_total{cache="login",result="hit"} 1`,
		`store_up{database="myDb"} 1`, `directory_up 0`, `policy_up 1`,
		`reload_failures_total{source="policy"} 1`, `reload_failures_total{source="keytab"} 0`,
		`last_reload_successful{source="policy"} 0`,
		`certificate_expiry_timestamp_seconds 1000`, `audit_up 0`, `audit_dropped_records_total 7`,
	} {
		if !strings.Contains(text, "\nsparqlgate_"+want+"\n") {
			t.Errorf("%s is missing", want)
		}
	}
	for line := range strings.Lines(text) {
		if !strings.HasPrefix(line, "#") && !strings.HasPrefix(line, "sparqlgate_") {
			t.Errorf("not under our prefix: %s", line)
		}
	}
}

func TestAClientsDatabaseNameIsNoLabel(t *testing.T) {
	m := busy()
	for _, name := range []string{"invented", "\xff"} {
		m.Request(name, "/{db}/query", Invalid, time.Second, 0)
		m.StoreUp(name, false)
	}
	if text := scrape(m); strings.Contains(text, "invented") || !strings.Contains(text, `requests_total{database="*",outcome="invalid",route="/{db}/query"} 2`) {
		t.Error(text)
	}
}

func TestANewConfigurationForgetsOldHealth(t *testing.T) {
	m := busy()
	m.Configure([]string{"myDb"})
	if text := scrape(m); strings.Contains(text, "store_up") || strings.Contains(text, "directory_up") {
		t.Error(text)
	}
	m.StoreUp("myDb", false)
	if text := scrape(m); !strings.Contains(text, `store_up{database="myDb"} 0`) {
		t.Error(text)
	}
}

func TestOutcomeOf(t *testing.T) {
	for status, want := range map[int]Outcome{204: OK, 304: OK, 400: Invalid, 401: Unauthenticated, 403: Denied, 404: Invalid, 413: Limited, 429: Limited, 431: Limited, 502: Failed} {
		if got := OutcomeOf(status); got != want {
			t.Errorf("%d is %s, want %s", status, got, want)
		}
	}
}

func countOneRequest(m *Metrics) {
	m.Login("ldap", "ok", true)
	m.StoreUp("myDb", true)
	m.Request("myDb", "/{db}/query", OK, 2*time.Millisecond, time.Millisecond)
}

func TestCountingAllocatesNothing(t *testing.T) {
	m := busy()
	if n := testing.AllocsPerRun(100, func() { countOneRequest(m) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkRequest(b *testing.B) {
	m := busy()
	for b.Loop() {
		countOneRequest(m)
	}
}

func TestPromtoolFindsNoFault(t *testing.T) {
	cmd := exec.Command("promtool", "check", "metrics")
	cmd.Stdin = strings.NewReader(scrape(busy()))
	if output, status := testbed.Run(t, cmd); status != 0 || output != "" {
		t.Errorf("exit %d: %s", status, output)
	}
}

func TestTheManualListsEveryMetric(t *testing.T) {
	manual := testbed.ReadFile(t, testbed.Path(t, "docs/monitoring.md"))
	for _, family := range regexp.MustCompile(`# TYPE (sparqlgate_(go_|process_)?\w+)`).FindAllStringSubmatch(scrape(busy()), -1) {
		if family[2] == "" && !strings.Contains(manual, "`"+family[1]+"`") {
			t.Errorf("%s is not in docs/monitoring.md", family[1])
		}
	}
}
