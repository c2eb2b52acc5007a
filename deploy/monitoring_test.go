package deploy

import (
	"encoding/json"
	"net/http"
	"net/url"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestAlertsFireWhenTheyShould(t *testing.T) {
	run(t, "promtool", "check", "config", "prometheus/prometheus.yml")
	run(t, "promtool", "test", "rules", "prometheus/alerts_test.yml")
	tests := testbed.ReadFile(t, "prometheus/alerts_test.yml")
	for _, alert := range regexp.MustCompile(`alert: (\w+)`).FindAllStringSubmatch(testbed.ReadFile(t, "prometheus/alerts.yml"), -1) {
		if !strings.Contains(tests, "alertname: "+alert[1]+"\n") {
			t.Errorf("%s has no test", alert[1])
		}
	}
}

// startBusyGateway returns the metrics address of a gateway that has had each kind of work.
func startBusyGateway(t *testing.T) string {
	t.Helper()
	address := testbed.Address(testbed.FreePort(t))
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: testbed.StartRecorder(t).Properties("myDb") + testbed.SharedLDAP(t).Properties() +
			"security.realms = ldap\nmetrics.address = " + address,
		Policy: testbed.ReadFile(t, "demo/policy.yaml"),
		Flags:  []string{"--enable-ssl"},
	})
	hank := g.As("hank", "hankpassword")
	hank.Query(t, "myDb", "ASK {}").Want(t, http.StatusOK)
	hank.Query(t, "myDb", "ASK {}").Want(t, http.StatusOK)
	hank.Query(t, "invented", "ASK {}")
	hank.Get(t, "/invented/too")
	g.As("invented", "wrong").Query(t, "myDb", "ASK {}").Want(t, http.StatusUnauthorized)
	g.As("beth", "bethpassword").Update(t, "otherDb", "CLEAR ALL").Want(t, http.StatusForbidden)
	return address
}

// startPrometheus runs the shipped configuration, with another target and a quicker pace.
func startPrometheus(t *testing.T, target string) testbed.Client {
	t.Helper()
	dir, address := testbed.SharedDir(t), testbed.Address(testbed.FreePort(t))
	changes := strings.NewReplacer("gateway:9820", target, "15s", "1s", "alerts.yml", testbed.Path(t, "deploy/prometheus/alerts.yml"))
	testbed.WriteFile(t, filepath.Join(dir, "prometheus.yml"), changes.Replace(testbed.ReadFile(t, "prometheus/prometheus.yml")))
	cmd := exec.Command("prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address="+address)
	cmd.Dir = dir
	client := testbed.Client{URL: "http://" + address}
	testbed.Start(t, cmd).WaitFor(t, "readiness", func() bool {
		reply, err := client.Try(http.MethodGet, "/-/ready", "")
		return err == nil && reply.Status == http.StatusOK
	})
	return client
}

func dashboardQueries(t *testing.T) []string {
	t.Helper()
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	must(t, json.Unmarshal([]byte(testbed.ReadFile(t, "grafana/sparqlgate.json")), &dashboard))
	variables := strings.NewReplacer("$instance", ".*", "$database", ".*", "$__rate_interval", "5m")
	var queries []string
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, variables.Replace(target.Expr))
		}
	}
	if len(queries) == 0 {
		t.Fatal("the dashboard has no queries")
	}
	return queries
}

func TestPrometheusScrapesWhatTheDashboardAndTheAlertsAskFor(t *testing.T) {
	t.Parallel()
	address := startBusyGateway(t)
	prometheus := startPrometheus(t, address)

	queries := append(dashboardQueries(t), `up{job="sparqlgate"} == 1`, `sparqlgate_requests_total{database="myDb", outcome="ok"} == 2`)
	queries = append(queries, regexp.MustCompile(`sparqlgate_\w+`).FindAllString(testbed.ReadFile(t, "prometheus/alerts.yml"), -1)...)
	for _, query := range queries {
		testbed.Eventually(t, "data for "+query, func() bool {
			var result struct{ Data struct{ Result []any } }
			prometheus.PostForm(t, "/api/v1/query", url.Values{"query": {query}}).Want(t, http.StatusOK).JSON(t, &result)
			return len(result.Data.Result) > 0
		})
	}

	scraped := testbed.Client{URL: "http://" + address}.Get(t, "/metrics").Want(t, http.StatusOK).Body
	lint := exec.Command("promtool", "check", "metrics")
	lint.Stdin = strings.NewReader(scraped)
	if output, status := testbed.Run(t, lint); status != 0 || output != "" {
		t.Errorf("promtool: exit %d: %s", status, output)
	}
	if strings.Contains(scraped, "invented") {
		t.Errorf("a client's text became a label:\n%s", scraped)
	}
}

// Helm reads no file outside a chart, so the chart has a copy.
func TestTheChartHasTheSameAlerts(t *testing.T) {
	if testbed.ReadFile(t, "helm/sparqlgate/files/alerts.yml") != testbed.ReadFile(t, "prometheus/alerts.yml") {
		t.Error("copy deploy/prometheus/alerts.yml to deploy/helm/sparqlgate/files")
	}
}
