//go:build bench && linux

package bench

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"text/template"

	"golang.org/x/crypto/bcrypt"

	"sparqlgate/internal/testbed"
)

const directoryUser, directoryPassword = "hank", "hankpassword"

// upstreamResult is the upstream's 1 KB.
var upstreamResult = `{"head":{"vars":["name"]},"results":{"bindings":[{"name":{"type":"literal","value":"` + strings.Repeat("x", 934) + `"}}]}}`

// stage is what the proxies under load share. Its exported fields are for the templates in testdata.
type stage struct {
	Upstream  string
	Directory *testbed.LDAP
	Cert      *testbed.Cert

	ca      *testbed.Cert
	metrics string // their address on the gateway that started last
}

func newStage(t *testing.T) *stage {
	s := &stage{ca: testbed.NewCA(t)}
	s.Cert = s.ca.Issue(t, "localhost")
	loadCore.hold(t, func() {
		s.Directory = testbed.StartLDAP(t, testbed.LDAPSetup{})
		_, port := s.run(t, "nginx.conf", map[string]any{"Response": upstreamResult}, "/usr/sbin/nginx", "-e", "stderr", "-c")
		s.Upstream = testbed.Address(port)
	})
	return s
}

// run fills in a template of testdata, and starts a command whose last argument is that file.
func (s *stage) run(t *testing.T, config string, values map[string]any, command ...string) (server *testbed.Process, port int) {
	dir, port := testbed.SharedDir(t), testbed.FreePort(t)
	values["Dir"], values["Port"] = dir, port
	values["Upstream"], values["Directory"], values["Cert"] = s.Upstream, s.Directory, s.Cert
	var text strings.Builder
	must(t, template.Must(template.ParseFiles(filepath.Join("testdata", config))).Execute(&text, values))
	path := filepath.Join(dir, config)
	testbed.WriteFile(t, path, text.String())

	cmd := exec.Command(command[0], append(command[1:], path)...)
	cmd.Env = append(os.Environ(), "XDG_CONFIG_HOME="+dir, "XDG_DATA_HOME="+dir)
	server = testbed.Start(t, cmd)
	server.WaitFor(t, "its port", func() bool { return testbed.Listening(port) })
	return server, port
}

// rival starts another proxy, as one process.
func (s *stage) rival(t *testing.T, name, config string, command ...string) (proxy target) {
	hash, err := bcrypt.GenerateFromPassword([]byte(directoryPassword), bcrypt.MinCost)
	must(t, err)
	proxyCore.hold(t, func() {
		server, port := s.run(t, config, map[string]any{"User": directoryUser, "Hash": string(hash)}, command...)
		proxy = s.reach(t, name, server, port)
	})
	return proxy
}

// gateway starts sparqlgate with TLS, LDAP and metrics. The directory's user reads ten graphs.
func (s *stage) gateway(t *testing.T, profile string, others ...account) (proxy target) {
	s.metrics = testbed.Address(testbed.FreePort(t))
	setup := testbed.Setup{
		Flags: []string{"--require-ssl"},
		Properties: storeAt("http://"+s.Upstream) + s.Directory.Properties() + "security.realms = stardog, ldap\n" +
			fmt.Sprintf("db.%s.profile = %s\n", database, profile) +
			fmt.Sprintf("tls.cert.file = %s\ntls.key.file = %s\nmetrics.address = %s\n", s.Cert.CertFile, s.Cert.KeyFile, s.metrics),
	}
	proxyCore.hold(t, func() {
		g := startGateway(t, setup, append(others, account{directoryUser, "read", firstGraphs(10)})...)
		proxy = s.reach(t, "sparqlgate, "+profile, g.Process, g.Port+1)
	})
	return proxy
}

// reach returns the proxy on a port, once it has passed the upstream's response on.
func (s *stage) reach(t *testing.T, name string, server *testbed.Process, port int) target {
	transport := &http.Transport{TLSClientConfig: s.ca.ClientConfig(nil), DisableKeepAlives: true}
	client := testbed.Client{URL: "https://" + testbed.Address(port), HTTP: &http.Client{Transport: transport}}.As(directoryUser, directoryPassword)
	client.Query(t, database, testbed.TypicalQuery).Want(t, http.StatusOK, upstreamResult)
	return target{name, server, client}
}

// metric returns one of the gateway's own figures.
func (s *stage) metric(t *testing.T, name string) float64 {
	return numberAfter(t, testbed.Client{URL: "http://" + s.metrics}.Get(t, "/metrics").Body, "sparqlgate_"+name)
}
