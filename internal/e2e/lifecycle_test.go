package e2e

import (
	"crypto/tls"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestSIGTERMLetsRequestsFinish(t *testing.T) {
	g := startTeam(t, "")
	finish := g.holdOne(t, anyAsk)
	g.Signal(syscall.SIGTERM)
	g.WaitFor(t, "the port to close", func() bool { return !testbed.Listening(g.Port) })
	finish().Want(t, 200, "whole")
	if status := g.Wait(t); status != 0 {
		t.Errorf("exit status %d", status)
	}
	wantAll(t, g.Log(), `"held"`)
}

func TestShutdownDelayAndASecondSignal(t *testing.T) {
	g := startTeam(t, "server.shutdown.delay = 1h")
	finish := g.holdOne(t, anyAsk)
	g.user("reader").Do(t, "POST", "/admin/shutdown", "").Want(t, 403, "dbms-admin")
	g.user("operator").Get(t, "/admin/shutdown").Want(t, 200)
	g.WaitForLog(t, "msg=stopping")
	g.Get(t, "/admin/healthcheck").Want(t, 503)
	g.Get(t, "/admin/alive").Want(t, 200)
	g.user("writer").Query(t, "db", anyAsk).Want(t, 200)

	g.Stop(t)
	if reply := finish(); reply.Status == 200 {
		t.Error("a request that was cut off counted as served")
	}
	wantAll(t, g.Log(), `"held"`, "cut off")
}

func TestSIGHUPReloadsOrKeepsTheConfiguration(t *testing.T) {
	g := startTeam(t, "audit.file = audit.log")
	settings := testbed.ReadFile(t, filepath.Join(g.Home, "sparqlgate.properties"))
	finish := g.holdOne(t, anyAsk)

	g.WriteFile(t, "sparqlgate.properties", settings+g.store.Properties("more")+"limits.header.size = 1KiB")
	g.Signal(syscall.SIGHUP)
	g.WaitForLog(t, "the configuration was reloaded")
	wantAll(t, g.Log(), "change only at a restart")
	g.user("root").Query(t, "more", anyAsk, "X-Padding", strings.Repeat("a", 2000)).Want(t, 200)
	finish().Want(t, 200, "whole")

	audit := filepath.Join(g.Home, "audit.log")
	if err := os.Rename(audit, audit+".1"); err != nil {
		t.Fatal(err)
	}
	g.WriteFile(t, "sparqlgate.properties", settings+"limits.nestin = 5")
	g.Signal(syscall.SIGHUP)
	g.WaitForLog(t, "the nearest is limits.nesting")
	g.user("root").Query(t, "more", anyAsk, "X-Request-Id", "rotated").Want(t, 200)
	g.Stop(t)
	wantAll(t, testbed.ReadFile(t, audit), `"rotated"`)
}

func TestPropertiesThroughTheAPI(t *testing.T) {
	g := startTeam(t, "db.db.username = gate\ndb.db.password = storesecret\nupstream.url = http://127.0.0.1:1/?key=storesecret")
	operator := g.user("operator")
	g.user("reader").Get(t, "/admin/properties").Want(t, 403)
	g.user("reader").Do(t, "POST", "/admin/properties?name=limits.nesting&value=2", "").Want(t, 403)
	wantNone(t, operator.Get(t, "/admin/properties").Want(t, 200, "db.db.password").Body, "storesecret")

	operator.Do(t, "POST", "/admin/properties", `{"security.named.graphs": false}`).Want(t, 400, "SIGHUP")
	operator.Do(t, "POST", "/admin/properties", `{"ldap.superusers.group": "cn=mine"}`).Want(t, 403, "superuser")
	operator.Do(t, "POST", "/admin/properties", `{"limits.user.rate": 5, "limits.nesting": "deep"}`).Want(t, 400, "limits.nesting")
	operator.Do(t, "POST", "/admin/properties", `{"limits.nesting": 2}`).Want(t, 200)
	operator.Do(t, "POST", "/admin/properties?name=limits.query.size&value=2KiB", "").Want(t, 200)
	operator.Get(t, "/admin/properties?name=limits.nesting&name=limits.user.rate").Want(t, 200, `{"limits.nesting":"2","limits.user.rate":"0"}`)
	g.user("reader").Query(t, "db", "ASK {{{{}}}}").Want(t, 400, "limits.nesting")

	if err := os.Remove(filepath.Join(g.Home, "policy.yaml")); err != nil {
		t.Fatal(err)
	}
	wantNone(t, operator.Do(t, "POST", "/admin/properties", `{"limits.nesting": 9}`).Want(t, 503, "Nothing was set").Body, "policy.yaml")
}

func TestResponsesStreamAndBreakOffOverBothProtocols(t *testing.T) {
	g := startTeam(t, "", "--enable-ssl")
	for major, client := range map[int]testbed.Client{1: {URL: g.URL, HTTP: http.DefaultClient}, 2: g.HTTPS(&tls.Config{InsecureSkipVerify: true})} {
		for _, storeBreaks := range []bool{true, false} {
			seen, ended := make(chan struct{}), make(chan struct{})
			g.store.Respond(func(w http.ResponseWriter, r *http.Request) {
				defer close(ended)
				_, _ = io.WriteString(w, "first row")
				_ = http.NewResponseController(w).Flush()
				<-seen
				if storeBreaks {
					panic(http.ErrAbortHandler)
				}
				<-r.Context().Done()
			})
			request, _ := http.NewRequest("GET", client.URL+"/db/query?query=ASK%7B%7D", nil)
			request.SetBasicAuth("reader", testbed.Password)
			response, err := client.HTTP.Do(request)
			if err != nil {
				t.Fatal(err)
			}
			_, err = io.ReadFull(response.Body, make([]byte, len("first row")))
			close(seen)
			if err != nil || response.ProtoMajor != major {
				t.Fatalf("%s: %v", response.Proto, err)
			}
			if storeBreaks {
				if _, err := io.ReadAll(response.Body); err == nil {
					t.Errorf("%s: a broken response ended as if whole", response.Proto)
				}
			}
			response.Body.Close()
			<-ended // a client that leaves cancels the store's request
		}
	}
}

func TestATakenPortStopsTheStart(t *testing.T) {
	g := startTeam(t, "")
	output, status := testbed.Run(t, testbed.Command(t, "server", "start", "--home", t.TempDir(), "--port", strings.Split(g.URL, ":")[2]))
	wantAll(t, output, "--port")
	wantNone(t, output, "password")
	if status != 1 {
		t.Errorf("exit status %d", status)
	}
}
