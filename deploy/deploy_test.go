// Package deploy tests the demo and the files that are shipped for running the gateway.
package deploy

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// run fails the test unless the command succeeds, and returns its output.
func run(t *testing.T, command ...string) string {
	t.Helper()
	output, status := testbed.Run(t, exec.Command(command[0], command[1:]...))
	if status != 0 {
		t.Fatalf("%q: exit %d:\n%s", command, status, output)
	}
	return output
}

func TestEveryShippedConfigurationPassesTheCheck(t *testing.T) {
	certificate := testbed.NewCA(t).Issue(t, "localhost")
	secrets := map[string]string{
		"tls.crt": testbed.ReadFile(t, certificate.CertFile), "tls.key": testbed.ReadFile(t, certificate.KeyFile),
		"admin-password": "a long password\n", "ldap-password": "secret\n",
		"jwt-secret": strings.Repeat("0123456789abcdef", 2), "postgres-url": "postgres://gateway@127.0.0.1:1/policy\n",
	}
	checked := 0
	must(t, filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".properties" {
			return err
		}
		home := t.TempDir()
		must(t, os.CopyFS(home, os.DirFS(filepath.Dir(path))))
		for name, text := range secrets {
			testbed.WriteFile(t, filepath.Join(home, name), text)
		}
		check := testbed.Command(t, "config", "check", "--home", home)
		check.Env = append(check.Env, "SPARQLGATE_AUDIT_FILE=audit.log") // the package makes the real folder
		if output, status := testbed.Run(t, check); status != 0 || output != "The configuration is valid.\n" {
			t.Errorf("%s: exit %d:\n%s", path, status, output)
		}
		checked++
		return nil
	}))
	if checked == 0 {
		t.Error("found no configuration")
	}
}
