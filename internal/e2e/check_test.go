package e2e

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

func configCheck(t *testing.T, setup testbed.Setup, flags ...string) (home, output string, status int) {
	t.Helper()
	home = testbed.NewGateway(t, setup).Home
	output, status = testbed.Run(t, testbed.Command(t, append([]string{"config", "check", "--home", home}, flags...)...))
	return home, output, status
}

func TestConfigCheckListsEveryProblemAtOnce(t *testing.T) {
	_, output, status := configCheck(t, testbed.Setup{
		Properties: `security.named.graph = true
limits.query.size = large
krb5.keytab = not.keytab
javax.net.ssl.keyStore = absent.jks
javax.net.ssl.keyStorePassword = hunter2
javax.net.ssl.trustStore = not.keytab
audit.file = absent/audit.log
db.a.query.url = https://127.0.0.1:1/query
db.a.tls.ca.file = absent.pem
db.b.update.url = https://127.0.0.1:1/update
`,
		Policy: "roles:\n  r:\n    - reed db:a\n",
		Files:  map[string]string{"not.keytab": "plain text"},
	})
	wantAll(t, output, "properties:1: security.named.graph: ", "the nearest is security.named.graphs", "properties:2: limits.query.size: ",
		"properties:3: krb5.keytab: ", "properties:4: javax.net.ssl.keyStore: ", "properties:6: javax.net.ssl.trustStore: ",
		"properties:7: audit.file: ", "properties:9: db.a.tls.ca.file: ", "db.b.query.url: is not set", "policy.yaml:3")
	wantNone(t, output, "hunter2")
	if n := strings.Count(output, "problem: "); status != 1 || n != 9 {
		t.Errorf("exit %d with %d problems:\n%s", status, n, output)
	}
}

func TestConfigCheckWritesAndContactsNothing(t *testing.T) {
	store := testbed.StartRecorder(t)
	home, output, status := configCheck(t, testbed.Setup{
		Properties: store.Properties("a") + "audit.file = audit.log\nsecurity.admin.password = hunter2hunter2\nspatial.use.jts = true\n",
	}, "--list")
	wantAll(t, output, "security.admin.password = ********", "limits.nesting = 200", "notice: ", "spatial.use.jts", "The configuration is valid.")
	wantNone(t, output, "hunter2")
	files, _ := filepath.Glob(filepath.Join(home, "*"))
	if requests := store.Take(); status != 0 || len(files) != 1 || requests != nil {
		t.Errorf("exit %d, files %q, requests %v", status, files, requests)
	}
}

func TestConfigCheckRefusesAFileAsHome(t *testing.T) {
	output, status := testbed.Run(t, testbed.Command(t, "config", "check", "--home", os.Args[0]))
	if wantAll(t, output, "--config"); status != 1 {
		t.Errorf("exit %d", status)
	}
}

func TestHealthcheckFindsTheGatewayOnEitherPort(t *testing.T) {
	demandsCertificate := "tls.client.auth = required\ntls.client.ca.file = " + testbed.NewCA(t).CertFile
	for _, setup := range []testbed.Setup{{}, {Flags: []string{"--require-ssl"}}, {Flags: []string{"--require-ssl"}, Properties: demandsCertificate}} {
		g := testbed.StartGateway(t, setup)
		args := []string{"healthcheck", "--port", strconv.Itoa(g.Port), "--ssl-port", strconv.Itoa(g.Port + 1)}
		if output, status := testbed.Run(t, testbed.Command(t, args...)); status != 0 {
			t.Errorf("%v, running: exit %d: %s", setup, status, output)
		}
		g.Kill()
		if output, status := testbed.Run(t, testbed.Command(t, args...)); status != 1 {
			t.Errorf("%v, killed: exit %d: %s", setup, status, output)
		}
	}
}
