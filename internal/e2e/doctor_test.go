package e2e

import (
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestDoctor(t *testing.T) {
	store := testbed.StartStore(t, testbed.OxigraphUnion)
	directory := testbed.SharedLDAP(t)
	cert := testbed.NewCA(t).Issue(t, "localhost")
	right := store.Properties("db") + directory.Properties() + "security.realms = ldap\nsecurity.named.graphs = true\n" +
		"krb5.keytab = " + testbed.SharedKDC(t).Keytab + "\ntls.cert.file = " + cert.CertFile + "\ntls.key.file = " + cert.KeyFile + "\n"
	for name, c := range map[string]struct {
		old, new string
		status   int
		says     []string
	}{
		"all is well":         {"", "", 0, []string{"takes the gateway's login", "usable keys", "CN=localhost", "have been removed"}},
		"a union as separate": {"= union", "= separate", 3, []string{"LEAK", "set db.db.default.graph = union"}},
		"the store is down":   {store.QueryURL, "http://" + testbed.Address(testbed.FreePort(t)), 1, []string{"FAILED", "cannot list its graphs"}},
		"so is the directory": {directory.URL, "ldap://" + testbed.Address(testbed.FreePort(t)), 1, []string{"FAILED", "ldap.provider.url"}},
		"a mistyped key":      {"security.named.graphs", "security.named.graph", 1, []string{"FAILED", "security.named.graphs"}},
	} {
		t.Run(name, func(t *testing.T) {
			home := testbed.NewGateway(t, testbed.Setup{Properties: strings.Replace(right, c.old, c.new, 1)}).Home
			output, status := testbed.Run(t, testbed.Command(t, "doctor", "--home", home, "--write-test-graphs"))
			if wantAll(t, output, c.says...); status != c.status {
				t.Errorf("exit status %d, want %d:\n%s", status, c.status, output)
			}
		})
	}
}
