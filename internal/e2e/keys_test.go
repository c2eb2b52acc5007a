package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

const keysPolicy = `
users:
  root: {password: '` + testbed.PasswordHash + `', superuser: true}
  etl: {password: '` + testbed.PasswordHash + `', roles: [readers, writers]}
roles:
  readers: ['read db:db']
  writers: ['write db:db']
`

type issuedKey struct{ ID, Key string }

func createKey(t *testing.T, caller testbed.Client, body string) (key issuedKey, holder testbed.Client) {
	t.Helper()
	caller.Do(t, "POST", "/admin/keys", body).Want(t, http.StatusCreated).JSON(t, &key)
	caller.Authorization = "Bearer " + key.Key
	return key, caller
}

func startWithKeys(t *testing.T, properties string) *testbed.Gateway {
	t.Helper()
	return testbed.StartGateway(t, testbed.Setup{Properties: testbed.StartRecorder(t).Properties("db") + properties, Policy: keysPolicy})
}

func TestKeysFromCreationToRevocation(t *testing.T) {
	g := startWithKeys(t, "security.anonymous = true\n")
	etl, root := g.As("etl", testbed.Password), g.As("root", testbed.Password)
	old, whole := createKey(t, etl, `{"name": "old"}`)
	next, narrow := createKey(t, etl, `{"name": "next", "roles": ["readers"]}`)
	wantNone(t, etl.Get(t, "/admin/keys").Want(t, 200, old.ID, next.ID).Body, "last_used", "sgk_")

	whole.Update(t, "db", ownInsert).Want(t, 200)
	g.As("etl", next.Key).Query(t, "db", anyAsk).Want(t, 200)
	narrow.Update(t, "db", ownInsert).Want(t, 403, "narrowed to other roles")
	wantLoginStatus(t, g.As("root", old.Key), 401)
	wantLoginStatus(t, g.As(old.Key, ""), 401)
	etl.Get(t, "/admin/keys").Want(t, 200, "last_used")
	g.WaitForLog(t, `"user":"etl","realm":"key","key":"`+next.ID+`"`)

	whole.Do(t, "POST", "/admin/keys", `{"name": "successor"}`).Want(t, 403)
	whole.Get(t, "/admin/token").Want(t, 403)
	whole.Do(t, "POST", consoleAPI+"/login", "").Want(t, 403)
	g.Do(t, "POST", "/admin/keys", `{"name": "public"}`).Want(t, 401)
	root.Do(t, "POST", "/admin/keys", `{"name": "acting"}`, "SD-Run-As", "etl").Want(t, 403)
	roots, _ := createKey(t, root, `{"name": "own"}`)
	etl.Do(t, "DELETE", "/admin/keys/"+roots.ID, "").Want(t, 404)
	etl.Get(t, "/admin/keys?all=true").Want(t, 403)
	root.Get(t, "/admin/keys?all=true").Want(t, 200, roots.ID, old.ID)
	for body, status := range map[string]int{
		`{}`: 400, `{"name": "old"}`: 409, `{"name": "a\nb"}`: 400, `{"name": "x", "role": ["readers"]}`: 400, `{"name": "x", "roles": []}`: 400,
		`{"name": "x", "roles": ["reader"]}`: 404, `{"name": "x", "user": "root"}`: 403,
		`{"name": "x", "expires": "never"}`: 400, `{"name": "x", "expires": "2001-01-01"}`: 400, `{"name": "x", "expires": "2999-01-01"}`: 400,
	} {
		etl.Do(t, "POST", "/admin/keys", body).Want(t, status)
	}

	etl.Do(t, "DELETE", "/admin/keys/"+old.ID, "").Want(t, 204)
	wantLoginStatus(t, whole, 401)
	g.Stop(t)
	stored, err := os.ReadFile(filepath.Join(g.Home, "policy.db"))
	if err != nil {
		t.Fatal(err)
	}
	secret := func(key issuedKey) string { return key.Key[strings.LastIndex(key.Key, "_"):] }
	wantNone(t, g.Log()+string(stored), secret(old), secret(next))
	g.Start(t)
	wantCaller(t, narrow, "etl")
	wantLoginStatus(t, whole, 401)
}

func TestKeysDoNotComeBackWithAUser(t *testing.T) {
	g := startWithKeys(t, "")
	root := g.As("root", testbed.Password)
	const job = `{"username": "job", "password": "a long password"}`
	root.Do(t, "POST", "/admin/users", job).Want(t, 201)
	_, holder := createKey(t, root, `{"name": "first", "user": "job"}`)
	root.Do(t, "PUT", "/admin/users/job/pwd", `{"password": "another password"}`).Want(t, 200)
	wantCaller(t, holder, "job")
	root.Do(t, "PUT", "/admin/users/job/enabled", `{"enabled": false}`).Want(t, 200)
	root.Do(t, "PUT", "/admin/users/job/enabled", `{"enabled": true}`).Want(t, 200)
	wantLoginStatus(t, holder, 401)

	_, holder = createKey(t, root, `{"name": "first", "user": "job"}`)
	root.Do(t, "DELETE", "/admin/users/job", "").Want(t, 204)
	root.Do(t, "POST", "/admin/users", job).Want(t, 201)
	wantLoginStatus(t, holder, 401)

	key, holder := createKey(t, root, `{"name": "first", "user": "etl"}`)
	g.WriteFile(t, "policy.yaml", strings.Replace(keysPolicy, "etl:", "renamed:", 1))
	g.WaitFor(t, "the key's removal", func() bool { return !strings.Contains(root.Get(t, "/admin/keys?all=true").Body, key.ID) })
	wantLoginStatus(t, holder, 401)
}

func TestKeysAndTheirUsesReachOtherReplicas(t *testing.T) {
	shared := "policy.store = " + filepath.Join(testbed.SharedDir(t), "policy.db") + "\n"
	first, second := startWithKeys(t, shared), startWithKeys(t, shared)
	etl := first.As("etl", testbed.Password)
	key, holder := createKey(t, etl, `{"name": "nightly"}`)
	holder.URL = second.URL
	status := func(want int) func() bool {
		return func() bool { return holder.Get(t, "/admin/status/whoami").Status == want }
	}
	second.WaitFor(t, "the key", status(200))
	first.WaitFor(t, "its use", func() bool { return strings.Contains(etl.Get(t, "/admin/keys").Body, "last_used") })

	for _, off := range []string{"security.keys.enabled = false", "jwt.disable = true"} {
		g := startWithKeys(t, shared+off)
		wantLoginStatus(t, g.As("etl", key.Key), 401)
		g.As("etl", testbed.Password).Do(t, "POST", "/admin/keys", `{"name": "x"}`).Want(t, 403, "turned off")
	}
	etl.Do(t, "DELETE", "/admin/keys/"+key.ID, "").Want(t, 204)
	second.WaitFor(t, "the revocation", status(401))
}

func TestConsoleShowsAKeyOnce(t *testing.T) {
	g := startWithKeys(t, "")
	b := openConsole(t, g.URL)
	b.logIn("root", testbed.Password)
	b.open("API keys")
	b.click("New key")
	b.enter("Name", "<b>nightly</b>")
	b.enter("Owner", "etl")
	b.see("Only readers")
	evaluate[bool](b, `!document.querySelector("[value=readers]").click()`)
	b.enter("End date", "2999-01-01")
	b.click("Create key")
	b.see("security.keys.max.time")
	b.enter("End date", "")
	b.click("Create key")
	b.see("Copy the key now")
	key := evaluate[string](b, `document.querySelector("[name=key]").value`)
	b.click("Done")
	b.see("<b>nightly</b>", "readers", "Never used")
	g.As("etl", key).Update(t, "db", ownInsert).Want(t, 403, "narrowed")

	b.click("Revoke <b>nightly</b>")
	b.click("Revoke key")
	b.see("No keys yet")
	wantLoginStatus(t, g.As("etl", key), 401)
}
