package e2e

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

const (
	superuserOnly = "superuser"
	payGroup      = `{"database": "d", "group": "hr", "properties": ["urn:pay"]}`
	onPay         = `sensitive-properties:d\hr`
)

// securityRoutes run in this order, on the user ann and the role team, which holds read db:d.
var securityRoutes = []struct {
	route, body string
	status      int
	needs       []string
	shows       string // for a list: what it has only with the needs
}{
	{"GET /users/valid", "", 200, nil, ""},
	{"GET /permissions/types", "", 200, nil, ""},
	{"GET /permissions/check", "", 200, nil, ""},
	{"POST /users", `{"username": "ann", "password": "annsFirst"}`, 201, []string{"create user:*"}, ""},
	{"POST /roles", `{"rolename": "team"}`, 201, []string{"create role:*"}, ""},
	{"PUT /permissions/role/{role}", permissionJSON("read db:d"), 201, []string{"grant db:d", "read db:d"}, ""},
	{"PUT /permissions/user/{user}", permissionJSON("write db:d"), 201, []string{"grant db:d", "write db:d"}, ""},
	{"POST /users/{user}/roles", `{"rolename": "team"}`, 204, []string{"grant role:team", "read db:d"}, ""},
	{"PUT /users/{user}/pwd", `{"password": "annsSecond"}`, 200, []string{"write user:ann", "read db:d", "write db:d"}, ""},
	{"GET /users", "", 200, []string{"read user:ann"}, `"ann"`},
	{"GET /users/list", "", 200, []string{"read user:ann"}, `"ann"`},
	{"GET /roles", "", 200, []string{"read role:team"}, `"team"`},
	{"GET /roles/list", "", 200, []string{"read role:team"}, `"team"`},
	{"GET /users/{user}", "", 200, []string{"read user:ann"}, ""},
	{"GET /users/{user}/enabled", "", 200, []string{"read user:ann"}, ""},
	{"GET /users/{user}/superuser", "", 200, []string{"read user:ann"}, ""},
	{"GET /users/{user}/roles", "", 200, []string{"read user:ann"}, ""},
	{"GET /permissions/user/{user}", "", 200, []string{"read user:ann"}, ""},
	{"GET /permissions/effective/user/{user}", "", 200, []string{"read user:ann"}, ""},
	{"GET /permissions/role/{role}", "", 200, []string{"read role:team"}, ""},
	{"GET /roles/{role}/users", "", 200, []string{superuserOnly}, ""},
	{"PUT /users/{user}/enabled", `{"enabled": true}`, 200, []string{superuserOnly}, ""},
	{"PUT /users/{user}/superuser", `{"superuser": false}`, 200, []string{superuserOnly}, ""},
	{"PUT /users/{user}/expires", `{"expires": "never"}`, 200, []string{superuserOnly}, ""},
	{"PUT /denies/user/{user}", permissionJSON("read db:e"), 201, []string{"revoke db:e", "read db:e"}, ""},
	{"PUT /denies/role/{role}", permissionJSON("read db:e"), 201, []string{"revoke db:e", "read db:e"}, ""},
	{"GET /denies/user/{user}", "", 200, []string{"read user:ann"}, ""},
	{"GET /denies/effective/user/{user}", "", 200, []string{"read user:ann"}, ""},
	{"GET /denies/role/{role}", "", 200, []string{"read role:team"}, ""},
	{"POST /denies/user/{user}/delete", permissionJSON("read db:e"), 201, []string{"grant db:e", "read db:e"}, ""},
	{"POST /denies/role/{role}/delete", permissionJSON("read db:e"), 201, []string{"grant db:e", "read db:e"}, ""},
	{"PUT /sensitive-properties", payGroup, 200, []string{"write metadata:d", "revoke " + onPay, "read " + onPay}, ""},
	{"GET /sensitive-properties", "", 200, []string{"read " + onPay}, `"urn:pay"`},
	{"POST /sensitive-properties/delete", payGroup, 200, []string{"write metadata:d", "grant " + onPay, "read " + onPay}, ""},
	{"DELETE /users/{user}/roles/{role}", "", 204, []string{"revoke role:team", "read db:d"}, ""},
	{"PUT /users/{user}/roles", `{"roles": ["reader"]}`, 200, []string{"grant role:reader", "read *:*"}, ""},
	{"POST /permissions/user/{user}/delete", permissionJSON("write db:d"), 201, []string{"revoke db:d", "write db:d"}, ""},
	{"POST /permissions/role/{role}/delete", permissionJSON("read db:d"), 201, []string{"revoke db:d", "read db:d"}, ""},
	{"DELETE /roles/{role}", "", 204, []string{"delete role:team"}, ""},
	{"DELETE /users/{user}", "", 204, []string{"delete user:ann"}, ""},
}

func TestEverySecurityRouteWithAndWithoutItsPermission(t *testing.T) {
	t.Parallel()
	policy := "users:\n"
	for i, r := range securityRoutes {
		if slices.Contains(r.needs, superuserOnly) {
			policy += declaredUser(fmt.Sprint("has", i), true) + declaredUser(fmt.Sprint("lacks", i, "-", 0), false, "all *:*")
			continue
		}
		policy += declaredUser(fmt.Sprint("has", i), false, r.needs...)
		for j := range r.needs {
			policy += declaredUser(fmt.Sprint("lacks", i, "-", j), false, slices.Concat(r.needs[:j], r.needs[j+1:])...)
		}
	}
	g := testbed.StartGateway(t, testbed.Setup{Policy: policy})

	fill := strings.NewReplacer("{user}", "ann", "{role}", "team", "/check", "/check?action=read&resource_type=db&resource=d")
	var walked []string
	for i, r := range securityRoutes {
		request := fill.Replace(r.route) + " " + r.body
		callAPI(t, g.Client, apiCall{request, http.StatusUnauthorized, "SEAEE2"})
		for j := range r.needs {
			caller := g.As(fmt.Sprint("lacks", i, "-", j), testbed.Password)
			if r.shows == "" {
				callAPI(t, caller, apiCall{request, http.StatusForbidden, "SEAOE2"})
			} else {
				wantNone(t, sendAPI(t, caller, request).Want(t, http.StatusOK).Body, r.shows)
			}
		}
		callAPI(t, g.As(fmt.Sprint("has", i), testbed.Password), apiCall{request, r.status, r.shows})
		walked = append(walked, r.route)
	}

	// The reference is written from the route table, so a new route cannot escape this test.
	var listed []string
	row := regexp.MustCompile("([A-Z]+)[ |`]+/admin(/(?:users|roles|permissions|denies|sensitive-properties)[^`]*)`")
	for _, match := range row.FindAllStringSubmatch(testbed.ReadFile(t, testbed.Path(t, "docs/routes.md")), -1) {
		listed = append(listed, match[1]+" "+match[2])
	}
	slices.Sort(listed)
	if slices.Sort(walked); !slices.Equal(walked, listed) {
		t.Errorf("walked %q\nlisted %q", walked, listed)
	}
}
