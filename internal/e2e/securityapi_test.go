package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

// declaredUser returns the line of a policy file, under users:, for a user with testbed.Password.
func declaredUser(name string, superuser bool, permissions ...string) string {
	list, _ := json.Marshal(permissions)
	return fmt.Sprintf("  %s: {password: '%s', superuser: %t, permissions: %s}\n", name, testbed.PasswordHash, superuser, list)
}

// rootPolicy declares the superuser root. More users can be appended.
var rootPolicy = "users:\n" + declaredUser("root", true)

// permissionJSON writes "read db:d" as the API takes it.
func permissionJSON(text string) string {
	action, resource, _ := strings.Cut(text, " ")
	kind, name, _ := strings.Cut(resource, ":")
	return fmt.Sprintf(`{"action": %q, "resource_type": %q, "resource": [%q]}`, action, kind, name)
}

// An apiCall is a request under /admin, written "METHOD /path body", and what must come back.
type apiCall struct {
	request string
	status  int
	reply   string // the whole JSON if it begins with {, and otherwise a part of the body
}

func sendAPI(t *testing.T, client testbed.Client, request string, headers ...string) testbed.Reply {
	t.Helper()
	parts := append(strings.SplitN(request, " ", 3), "")
	return client.Do(t, parts[0], "/admin"+parts[1], parts[2], headers...)
}

func callAPI(t *testing.T, client testbed.Client, calls ...apiCall) {
	t.Helper()
	for _, c := range calls {
		reply := sendAPI(t, client, c.request)
		matches := strings.Contains(reply.Body, c.reply)
		if strings.HasPrefix(c.reply, "{") {
			var got, want any
			matches = json.Unmarshal([]byte(reply.Body), &got) == nil && json.Unmarshal([]byte(c.reply), &want) == nil && reflect.DeepEqual(got, want)
		}
		if reply.Status != c.status || !matches {
			t.Errorf("%s:\ngot  %d %s\nwant %d %s", c.request, reply.Status, reply.Body, c.status, c.reply)
		}
		if reply.Body == "" && reply.Header.Get("Content-Type") != "" {
			t.Errorf("%s: an empty body has a media type", c.request)
		}
	}
}

// The requests are those that pystardog makes.
func TestSecurityAPIRespondsInStardogsShapes(t *testing.T) {
	t.Parallel()
	g := testbed.StartGateway(t, testbed.Setup{Properties: "security.admin.password = first"})
	const (
		write = `"action": "WRITE", "resource_type": "user", "resource": ["ann"]`
		read  = `"action": "READ", "resource_type": "user", "resource": ["ann"]`
		graph = `"action": "READ", "resource_type": "named-graph", "resource": ["d", "urn:g"]`
	)
	callAPI(t, g.As("admin", "first"), []apiCall{
		{"GET /users", 200, `{"users": ["admin"]}`},
		{"GET /roles/list", 200, `{"roles": [{"rolename": "reader", "permissions": [{"action": "READ", "resource_type": "*", "resource": ["*"]}]}]}`},
		{"GET /status", 200, "dbms.version"},
		{"GET /permissions/user/admin", 200, `"action":"ALL","resource_type":"*"`},
		{`POST /users {"username": "ann", "password": ["a", "n", "n", "s", "F", "i", "r", "s", "t"]}`, 201, ""},
		{`POST /roles {"rolename": "team"}`, 201, ""},
		{"GET /permissions/role/team", 200, `{"permissions": []}`},
		{"GET /roles/team/users", 200, `{"users": []}`},
		{"PUT /permissions/role/team " + permissionJSON(`read named-graph:d\urn:g`), 201, ""},
		{"PUT /permissions/role/team {" + graph + "}", 409, "SE0RE2"},
		{`POST /users/ann/roles {"rolename": "team"}`, 204, ""},
		{"GET /users/ann", 200, `{"enabled": true, "superuser": false, "roles": ["team"], "permissions": [
			{` + write + `, "explicit": true}, {` + read + `, "explicit": true}, {` + graph + `, "explicit": false}]}`},
		{"GET /permissions/user/ann", 200, `{"permissions": [{` + write + `}, {` + read + `}]}`},
		{"GET /permissions/effective/user/ann", 200, `{"permissions": [{` + write + `}, {` + read + `}, {` + graph + `}]}`},
		{"GET /users/nobody", 404, "User nobody does not exist"},
		{"GET /roles/none/users", 404, "Role none does not exist"},
		{"GET /users/nobody/enabled", 200, `{"enabled": false}`},
		{"GET /users/nobody/superuser", 200, `{"superuser": false}`},
		{`PUT /users/admin/enabled {"enabled": false}`, 409, "last enabled superuser"},
		{`PUT /users/admin/pwd {"password": "second", "current_password": ""}`, 400, "current_password"},
		{`PUT /users/admin/pwd {"password": "second", "current_password": "wrong"}`, 403, "current password is wrong"},
		{`PUT /users/ann/pwd {"password": "annsSecond", "current_password": ""}`, 200, ""},
	}...)
	callAPI(t, g.As("ann", "annsFirst"), apiCall{"GET /users/valid", 401, "SEAEE2"})
	callAPI(t, g.As("ann", "annsSecond"), []apiCall{
		{"GET /users", 200, `{"users": ["ann"]}`},
		{"GET /roles", 200, `{"roles": ["team"]}`},
		{"GET /users/admin", 403, "Permission [[read], [user], [admin]] denied for ann"},
		{"GET /users/nobody", 403, "denied"},
		{"GET /permissions/check?action=read&resource_type=named-graph&resource=d%5Curn:g", 200, "true"},
		{"GET /permissions/check?action=write&resource_type=db&resource=d", 200, "false"},
	}...)
	callAPI(t, g.As("admin", "first"), []apiCall{
		{"DELETE /roles/team?force=False", 409, "SERIU2"},
		{"DELETE /roles/team?force=True", 204, ""},
		{"GET /users/ann/roles", 200, `{"roles": []}`},
	}...)
}

func TestSecurityAPIGivesDetailsWhenAsked(t *testing.T) {
	t.Parallel()
	g := testbed.StartGateway(t, testbed.Setup{Policy: rootPolicy + "  etl: {roles: [odd]}\nroles:\n  odd: [execute db:d]\n"})
	callAPI(t, g.As("root", testbed.Password), []apiCall{
		{`POST /users {"username": "<b>é/1</b>", "external": true}`, 201, ""},
		{"GET /users/%3Cb%3E%C3%A9%2F1%3C%2Fb%3E?details=true", 200,
			`{"enabled": true, "superuser": false, "roles": [], "permissions": [], "source": "store", "external": true}`},
		{"GET /users/list?details=true&search=ET", 200, `{"total": 1, "users": [{"username": "etl", "enabled": true, "superuser": false,
			"roles": ["odd"], "source": "file", "external": true, "permissions": [{"action": "EXECUTE", "resource_type": "db", "resource": ["d"],
			"explicit": false, "role": "odd", "inert": "nothing needs execute on a resource of type db"}]}]}`},
		{"GET /users?details=true&offset=1&limit=2", 200, `{"total": 4, "users": ["admin", "etl"]}`},
		{"GET /users?offset=9", 200, `{"users": []}`},
		{"GET /permissions/types", 200, `"actions":["GRANT","REVOKE","EXECUTE","ALL"],"resource_type":"admin"`},
		{"DELETE /users/etl", 409, "change it in the file"},
	}...)
}

func TestSecurityAPIRefusesBadInputAndChangesNothing(t *testing.T) {
	t.Parallel()
	g := testbed.StartGateway(t, testbed.Setup{Policy: rootPolicy})
	root := g.As("root", testbed.Password)
	callAPI(t, root, apiCall{`POST /users/admin/roles {"rolename": "reader"}`, 204, ""})
	state := func() string {
		return sendAPI(t, root, "GET /users/list").Body + sendAPI(t, root, "GET /roles/list").Body
	}
	before := state()
	callAPI(t, root, []apiCall{
		{`POST /users {"username": "ann"`, 400, "HSJSE2"},
		{`POST /users null`, 400, "SERNI2"},
		{`POST /users {"username": "ann"}`, 400, "SE0IP2"},
		{`POST /users {"username": "ann", "password": "long_enough", "external": true}`, 400, "SE0IP2"},
		{`POST /users {"username": "ann", "password": ["a"]}`, 400, "SE0IP2"},
		{`POST /users {"username": "ann", "password": [1, 2, 3, 4]}`, 400, "array of characters"},
		{`POST /users {"username": "ann", "password": "long_enough", "superuser": "yes"}`, 400, "HSJSE2"},
		{`POST /users {"username": "list", "external": true}`, 400, "reserved"},
		{`POST /users {"username": "a\nb", "external": true}`, 400, "invisible"},
		{`POST /users {"username": "*", "external": true}`, 400, "SERNI2"},
		{`POST /users {"username": "admin", "external": true}`, 409, "SE0RE2"},
		{`POST /roles {"name": "r"}`, 400, "rolename"},
		{`POST /roles {"rolename": ".."}`, 400, "reserved"},
		{`PUT /users/admin/enabled {}`, 400, "enabled"},
		{`PUT /users/admin/superuser {"superuser": null}`, 400, "superuser"},
		{`PUT /users/admin/roles {}`, 400, "roles"},
		{`PUT /users/admin/roles {"roles": ["none"]}`, 404, "Role none does not exist"},
		{`PUT /users/admin/pwd {}`, 400, "SE0IP2"},
		{"PUT /permissions/role/reader " + permissionJSON("peek db:d"), 400, "not an action"},
		{"PUT /permissions/role/reader " + permissionJSON("read table:d"), 400, "SERTI2"},
		{"PUT /permissions/role/reader " + permissionJSON(`read named-graph:d\not an IRI`), 400, "not a graph IRI"},
		{`PUT /permissions/role/reader {"action": "read", "resource_type": "db", "resource": []}`, 400, "one name"},
		{`PUT /permissions/role/reader {"action": "read", "resource_type": "db", "resource": ["a", "b"]}`, 400, "one name"},
		{"POST /permissions/role/reader/delete " + permissionJSON("read db:d"), 404, "as it was granted"},
		{"GET /users?limit=-1", 400, "limit"},
		{"GET /permissions/check", 400, "not an action"},
	}...)
	if after := state(); after != before {
		t.Errorf("the policy went from %s to %s", before, after)
	}
}

func TestPolicyChangesAreAuditedWithoutSecrets(t *testing.T) {
	t.Parallel()
	policy := rootPolicy + declaredUser("desk", false, "create user:*")
	g := testbed.StartGateway(t, testbed.Setup{Properties: "audit.file = audit.log", Policy: policy})
	root := g.As("root", testbed.Password)
	sendAPI(t, root, `POST /users {"username": "ann", "password": "annsSecret"}`, "SD-Run-As", "desk").Want(t, http.StatusCreated)
	sendAPI(t, root, `POST /roles {"rolename": "refused"}`, "SD-Run-As", "desk").Want(t, http.StatusForbidden)
	g.WriteFile(t, "policy.yaml", policy+"  hank: {}\n")

	var trail string
	testbed.Eventually(t, "the file's change in the audit log", func() bool {
		trail = testbed.ReadFile(t, filepath.Join(g.Home, "audit.log"))
		return strings.Contains(trail, "add user hank")
	})
	for line := range strings.Lines(trail) {
		if strings.Contains(line, "create user ann") {
			wantAll(t, line, `"root"`, `"desk"`)
		}
	}
	wantAll(t, trail, "create user ann")
	wantNone(t, trail+g.Log(), "annsSecret", "$argon2", testbed.PasswordHash, "create role refused")
}

func TestDirectoryUsersHoldGrantsAndKeepTheirNames(t *testing.T) {
	t.Parallel()
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: "security.realms = local, ldap\n" + testbed.SharedLDAP(t).Properties(),
		Policy:     rootPolicy + declaredUser("desk", false, "all user:*") + "roles:\n  modelers: [read db:d]\n",
	})
	root, hank := g.As("root", testbed.Password), g.As("hank", "hankpassword")
	callAPI(t, root, []apiCall{
		{"GET /users/hank?details=true", 200, `"source":"realm","external":true,"realm_roles":["modelers"]`},
		{"PUT /permissions/user/hank " + permissionJSON("write db:d"), 201, ""},
		{"PUT /permissions/user/nobody " + permissionJSON("write db:d"), 404, "User nobody does not exist"},
		{"DELETE /users/hank/roles/modelers", 404, "changed there"},
		{`PUT /users/superuser/superuser {"superuser": false}`, 409, "directory"},
		{`PUT /users/j*/enabled {"enabled": false}`, 400, "holds a *"},
	}...)
	callAPI(t, hank, apiCall{"GET /permissions/check?action=write&resource_type=db&resource=d", 200, "true"})

	callAPI(t, root, apiCall{`PUT /users/beth/enabled {"enabled": false}`, 200, ""})
	callAPI(t, g.As("desk", testbed.Password), []apiCall{
		{`POST /users {"username": "superuser", "password": "mineFromNow"}`, 403, "logs in elsewhere"},
		{`POST /users {"username": "SuperUser", "password": "mineFromNow"}`, 403, "logs in elsewhere"},
		{`PUT /users/hank/pwd {"password": "mineFromNow"}`, 403, "logs in elsewhere"},
		{"DELETE /users/beth", 403, "keeps beth from logging in"},
		{`POST /users {"username": "newcomer", "password": "welcomeHere"}`, 201, ""},
	}...)
	callAPI(t, g.As("beth", "bethpassword"), apiCall{"GET /users/valid", 401, ""})
}
