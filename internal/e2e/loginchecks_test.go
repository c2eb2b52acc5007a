package e2e

import (
	"encoding/json"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestConfigCheckReadsThePostgreSQLURL(t *testing.T) {
	t.Parallel()
	_, output, _ := configCheck(t, testbed.Setup{Properties: "policy.store = postgres://gate:hunter2@127.0.0.1:1/p?sslmode=sure", Policy: "rolls:"})
	wantAll(t, output, "policy.store: the PostgreSQL URL is not valid", "policy.yaml:1")
	wantNone(t, output, "hunter2")
}

func TestDoctorCallsTheProviderAndThePolicyStore(t *testing.T) {
	t.Parallel()
	provider := testbed.StartIssuer(t)
	verdicts := func(properties string) string {
		home := testbed.NewGateway(t, testbed.Setup{Properties: "oidc.audience = a\noidc.issuer = " + provider.URL + "\n" + properties}).Home
		output, _ := testbed.Command(t, "doctor", "--json", "--home", home).Output() // it fails for want of a database
		var report struct {
			Checks []struct{ Subject, Verdict string }
		}
		if err := json.Unmarshal(output, &report); err != nil {
			t.Fatal(err)
		}
		var lines strings.Builder
		for _, check := range report.Checks {
			lines.WriteString(check.Subject + ": " + strings.ToLower(check.Verdict) + "\n")
		}
		return lines.String()
	}
	wantAll(t, verdicts(""), "identity provider: ok", "policy store: ok")
	provider.Down.Store(true)
	wantAll(t, verdicts("policy.store = postgres://gate@"+testbed.Address(testbed.FreePort(t))+"/p"), "identity provider: failed", "policy store: failed")
}
