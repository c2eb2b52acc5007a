package testbed

import (
	"crypto/tls"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// Password is the password behind PasswordHash, which is cheap to verify and ready for a policy file.
const (
	Password     = "testpassword"
	PasswordHash = "$2a$04$mKt.Zp..HgHFfVnRkL0Up.A5se/3WGaCnK7UB0E.jJY/PQdlFArmq"
)

// serving is in the log once the start is complete. The ports open earlier than that.
const serving = "msg=listening"

var binary struct {
	sync.Mutex
	path string
}

// Binary returns the gateway under test: $SPARQLGATE, or else a build of this checkout, made once.
func Binary(t testing.TB) string {
	t.Helper()
	if path := os.Getenv("SPARQLGATE"); path != "" {
		return path
	}
	binary.Lock()
	defer binary.Unlock()
	if binary.path == "" {
		path := filepath.Join(SharedDir(t), "sparqlgate")
		build := exec.Command("go", "build", "-o", path, "./cmd/sparqlgate")
		build.Dir = Path(t, ".")
		if output, err := build.CombinedOutput(); err != nil {
			t.Fatalf("building the gateway: %v\n%s", err, output)
		}
		// Go's test cache knows only what the test process itself looked at, and a listing covers each file's time.
		must(t, filepath.WalkDir(build.Dir, func(_ string, entry fs.DirEntry, err error) error {
			if err == nil && entry.IsDir() && entry.Name() == ".git" {
				return fs.SkipDir
			}
			return err
		}))
		binary.path = path
	}
	return binary.path
}

// Command returns a command that runs the gateway's binary, clear of the caller's own SPARQLGATE variables.
func Command(t testing.TB, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.Command(Binary(t), args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "SPARQLGATE") })
	return cmd
}

// Setup describes a gateway to run.
type Setup struct {
	Properties string            // the text of sparqlgate.properties
	Policy     string            // the text of policy.yaml; policy.file is then set too
	Files      map[string]string // further files of the home, by name
	Flags      []string          // after "server start", the home and the ports
	Env        []string          // NAME=value
}

// Gateway is the built binary, running as "server start". Its Client has no login; see [Client.As].
type Gateway struct {
	*Process
	Client
	Home string
	Port int // HTTPS, where the flags ask for it, is on the next one

	setup Setup
}

// NewGateway fills a home and picks ports, and starts nothing.
func NewGateway(t testing.TB, setup Setup) *Gateway {
	t.Helper()
	g := &Gateway{Home: SharedDir(t), Port: FreePort(t), setup: setup}
	g.URL = "http://" + Address(g.Port)
	properties := setup.Properties
	if setup.Policy != "" {
		g.WriteFile(t, "policy.yaml", setup.Policy)
		properties += "\npolicy.file = policy.yaml\n"
	}
	g.WriteFile(t, "sparqlgate.properties", properties)
	for name, text := range setup.Files {
		g.WriteFile(t, name, text)
	}
	return g
}

// StartGateway runs a gateway until the test ends. If the test fails, the end of the gateway's log is shown.
func StartGateway(t testing.TB, setup Setup) *Gateway {
	t.Helper()
	g := NewGateway(t, setup)
	g.Start(t)
	return g
}

// FailedStart runs a gateway that must refuse to start, and returns what it says.
func FailedStart(t testing.TB, setup Setup) string {
	t.Helper()
	g := NewGateway(t, setup)
	p := Start(t, g.command(t))
	p.WaitFor(t, "its exit", func() bool { return p.exited() || strings.Contains(p.Log(), serving) })
	if !p.exited() || p.Wait(t) == 0 {
		t.Fatalf("the gateway did not refuse to start:\n%s", p.Log())
	}
	return p.Log()
}

// Start runs the gateway, or runs it again after Stop or Kill, with the same home and ports and a new Log.
func (g *Gateway) Start(t testing.TB) {
	t.Helper()
	p := Start(t, g.command(t))
	g.Process = p
	p.WaitForLog(t, serving)
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the gateway's log:\n%s", p.logTail())
		}
	})
}

// HTTPS returns a client for the TLS port, under the name localhost.
func (g *Gateway) HTTPS(config *tls.Config) Client {
	transport := &http.Transport{TLSClientConfig: config, ForceAttemptHTTP2: true}
	return Client{URL: fmt.Sprintf("https://localhost:%d", g.Port+1), HTTP: &http.Client{Transport: transport, Timeout: patience}}
}

// WriteFile replaces a file of the home.
func (g *Gateway) WriteFile(t testing.TB, name, text string) {
	t.Helper()
	WriteFile(t, filepath.Join(g.Home, name), text)
}

func (g *Gateway) command(t testing.TB) *exec.Cmd {
	t.Helper()
	cmd := Command(t, "server", "start", "--home", g.Home, "--port", strconv.Itoa(g.Port), "--ssl-port", strconv.Itoa(g.Port+1))
	cmd.Args = append(cmd.Args, g.setup.Flags...)
	cmd.Env = append(cmd.Env, g.setup.Env...)
	return cmd
}
