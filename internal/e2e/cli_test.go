package e2e

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"sparqlgate/internal/testbed"
)

// Each script has a gateway of its own, with the declared superuser root, and these commands:
//
//	gate CODE ARG...   runs sparqlgate, which must exit with CODE
//	keep NAME          puts the last word of its output into $NAME
//	until ARG...       runs sparqlgate until it succeeds
func TestCommandLine(t *testing.T) {
	t.Parallel()
	binary, ca := testbed.Binary(t), testbed.NewCA(t)
	cert := ca.Issue(t, "localhost")
	testscript.Run(t, testscript.Params{
		Dir: "testdata/cli",
		Setup: func(env *testscript.Env) error {
			g := testbed.StartGateway(env.T().(testing.TB), testbed.Setup{
				Policy:     rootPolicy,
				Properties: "tls.cert.file = " + cert.CertFile + "\ntls.key.file = " + cert.KeyFile + "\naudit.file = audit.log\n",
				Flags:      []string{"--enable-ssl"},
			})
			env.Vars = append(env.Vars,
				"PATH="+filepath.Dir(binary)+string(os.PathListSeparator)+os.Getenv("PATH"), "HOME="+env.WorkDir,
				"SPARQLGATE_SERVER="+g.URL, "SPARQLGATE_USER=root", "SPARQLGATE_PASSWORD="+testbed.Password,
				"GATE_HOME="+g.Home, "GATE_HTTPS=https://localhost:"+strconv.Itoa(g.Port+1), "GATE_CA="+ca.CertFile,
				"CLOSED=http://"+testbed.Address(testbed.FreePort(t)))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"gate": func(ts *testscript.TestScript, _ bool, args []string) {
				err, code := ts.Exec(binary, args[1:]...), 0
				if exit, ok := errors.AsType[*exec.ExitError](err); ok {
					code, err = exit.ExitCode(), nil
				}
				if ts.Check(err); strconv.Itoa(code) != args[0] {
					ts.Fatalf("exit code %d, want %s", code, args[0])
				}
			},
			"keep": func(ts *testscript.TestScript, _ bool, args []string) {
				line, _, _ := strings.Cut(strings.TrimSpace(ts.ReadFile("stdout")), "\n")
				ts.Setenv(args[0], line[strings.LastIndex(line, " ")+1:])
			},
			"until": func(ts *testscript.TestScript, _ bool, args []string) {
				testbed.Eventually(t, strings.Join(args, " "), func() bool { return ts.Exec(binary, args...) == nil })
			},
		},
	})
}

func TestCommandLineLogsInWithKerberos(t *testing.T) {
	t.Parallel()
	kdc := testbed.SharedKDC(t)
	g := testbed.StartGateway(t, testbed.Setup{Properties: "krb5.keytab = " + kdc.Keytab, Policy: "users:\n  hank: {superuser: true}\n"})
	conf := filepath.Join(t.TempDir(), "krb5.conf") // as Red Hat ships it
	testbed.WriteFile(t, conf, strings.Replace(testbed.ReadFile(t, kdc.Conf), "dns_canonicalize_hostname = false", "dns_canonicalize_hostname = fallback", 1))
	run := func(environment []string, wantCode int, want string) {
		t.Helper()
		cmd := testbed.Command(t, "--krb5", "--server", "http://localhost:"+strconv.Itoa(g.Port), "role", "grant", "reader", "-a", "write,delete", "-o", "db:d")
		cmd.Env = append(append(cmd.Env, environment...), "KRB5_CONFIG="+conf)
		if output, code := testbed.Run(t, cmd); code != wantCode || !strings.Contains(output, want) {
			t.Errorf("got %d %s, want %d %s", code, output, wantCode, want)
		}
	}
	run(kdc.Kinit(t, "hank"), 0, "Granted delete db:d") // the second request needs a token of its own
	run(kdc.Kinit(t, "beth"), 4, "denied for beth")
	run([]string{"KRB5CCNAME=KEYRING:persistent:1000"}, 3, "KRB5CCNAME=FILE:")

	cache := filepath.Join(t.TempDir(), "cache")
	run([]string{"KRB5CCNAME=FILE:" + cache}, 3, "run kinit")
	testbed.WriteFile(t, cache, "\x05\x04\x00")
	run([]string{"KRB5CCNAME=" + cache}, 3, "run kinit")
}
