package e2e

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestTheGeneratedPasswordIsShownOnce(t *testing.T) {
	t.Parallel()
	g := testbed.StartGateway(t, testbed.Setup{})
	g.WaitForLog(t, "only this once")
	shown := regexp.MustCompile(`(?m)^The password of admin is (\w+)$`).FindStringSubmatch(g.Log())
	if shown == nil {
		t.Fatal("no password was shown")
	}
	g.Kill()
	g.Start(t)
	callAPI(t, g.As("admin", "admin"), apiCall{"GET /users/valid", 401, ""})
	callAPI(t, g.As("admin", shown[1]), apiCall{"GET /users/admin/superuser", 200, "true"})
	wantNone(t, g.Log(), "password of admin")
}

// grantMany has each client grant databases to the role reader, all at once, until it has made
// limit grants or fails. It returns the names that were acknowledged.
func grantMany(limit int, progress *atomic.Int32, clients ...testbed.Client) []string {
	var mu sync.Mutex
	var acknowledged []string
	var writers sync.WaitGroup
	for w, client := range clients {
		writers.Go(func() {
			for i := range limit {
				db := fmt.Sprintf("d%d-%d", w, i)
				if reply, err := client.Try(http.MethodPut, "/admin/permissions/role/reader", permissionJSON("write db:"+db)); err != nil || reply.Status != http.StatusCreated {
					return
				}
				mu.Lock()
				acknowledged = append(acknowledged, `"`+db+`"`)
				mu.Unlock()
				progress.Add(1)
			}
		})
	}
	writers.Wait()
	return acknowledged
}

func TestAcknowledgedChangesSurviveAKill(t *testing.T) {
	t.Parallel()
	g := testbed.StartGateway(t, testbed.Setup{Policy: rootPolicy})
	root := g.As("root", testbed.Password)
	var progress atomic.Int32
	acknowledged := make(chan []string, 1)
	go func() { acknowledged <- grantMany(1_000_000, &progress, root, root, root) }()
	g.WaitFor(t, "some grants", func() bool { return progress.Load() >= 30 })
	g.Kill()
	names := <-acknowledged

	g.Start(t)
	wantAll(t, sendAPI(t, root, "GET /permissions/role/reader").Body, names...)
}

func TestReplicasFollowEachOtherAcrossADatabaseRestart(t *testing.T) {
	t.Parallel()
	postgres := testbed.StartPostgres(t)
	store := testbed.StartRecorder(t)
	properties := store.Properties("d") + "\npolicy.store = " + postgres.NewDatabase(t) + "\n"
	policy := rootPolicy + declaredUser("etl", false, "read db:d")
	patient := testbed.StartGateway(t, testbed.Setup{Policy: policy, Properties: properties + "policy.confirm.time = 1h"})
	strict := testbed.StartGateway(t, testbed.Setup{Policy: policy, Properties: properties + "policy.confirm.time = 2s"})
	awaitStatus := func(g *testbed.Gateway, user string, status int) {
		t.Helper()
		g.WaitFor(t, fmt.Sprint(status, " for ", user), func() bool { return g.As(user, testbed.Password).Query(t, "d", "ASK {}").Status == status })
	}
	root := patient.As("root", testbed.Password)

	callAPI(t, root,
		apiCall{`POST /users {"username": "ann", "password": "` + testbed.Password + `"}`, 201, ""},
		apiCall{`POST /users/ann/roles {"rolename": "reader"}`, 204, ""})
	awaitStatus(strict, "ann", http.StatusOK)

	postgres.Stop(t)
	awaitStatus(strict, "etl", http.StatusServiceUnavailable)
	strict.Get(t, "/admin/healthcheck").Want(t, http.StatusServiceUnavailable)
	patient.As("ann", testbed.Password).Query(t, "d", "ASK {}").Want(t, http.StatusOK)
	callAPI(t, root, apiCall{"DELETE /users/ann/roles/reader", 503, "did not confirm"})

	postgres.Start(t)
	patient.WaitForLog(t, "responds again")
	callAPI(t, root, apiCall{"DELETE /users/ann/roles/reader", 204, ""})
	awaitStatus(strict, "ann", http.StatusForbidden)
	logs := patient.Log() + strict.Log()
	if wantNone(t, logs, testbed.PostgresPassword); strings.Count(logs, "password of admin") != 1 {
		t.Error("exactly one replica must generate the first password")
	}

	other := testbed.StartGateway(t, testbed.Setup{Policy: policy, Properties: properties}).As("root", testbed.Password)
	names := grantMany(10, new(atomic.Int32), root, other, root, other)
	if len(names) != 40 {
		t.Errorf("%d of 40 grants were acknowledged", len(names))
	}
	testbed.Eventually(t, "every grant on a third replica", func() bool {
		body := sendAPI(t, strict.As("root", testbed.Password), "GET /permissions/role/reader").Body
		return !slices.ContainsFunc(names, func(name string) bool { return !strings.Contains(body, name) })
	})
}

func TestABadPolicySourceStopsTheStart(t *testing.T) {
	t.Parallel()
	closed := testbed.Address(testbed.FreePort(t))
	for want, setup := range map[string]testbed.Setup{
		`policy.yaml:3: "reed" is not an action`: {Policy: "roles:\n  r:\n    - reed db:d\n"},
		"policy.file: open":                      {Properties: "policy.file = missing.yaml"},
		"policy.store: failed to connect":        {Properties: "policy.store = postgres://gate:hunter2@" + closed + "/policy"},
		"policy.store: is not a postgres:// URL": {Properties: "policy.store = mysql://gate:hunter2@" + closed + "/policy"},
	} {
		output := testbed.FailedStart(t, setup)
		wantAll(t, output, want)
		wantNone(t, output, "hunter2")
	}
}
