package route

import (
	"fmt"
	"net/http/httptest"
	"testing"

	"sparqlgate/proxy/internal/apierror"
)

func row(method, path string, treatment Treatment) Route {
	return Route{Method: method, Path: path, Treatment: treatment, Need: AnyLogin, Summary: "A route", Handle: func(*Call) error { return nil }}
}

func TestFind(t *testing.T) {
	table, err := NewTable([]Route{
		row("GET", "/admin/users/{name}", Local),
		row("GET", "/admin/users/list", Local),
		row("DELETE", "/admin/users/{name}", Local),
		row("GET", "/admin/files/{name...}", Local),
		row("GET", "/{db}/docs/{name...}", Forwarded),
		row("GET POST", "/{db}/{name}", Rewritten),
	})
	if err != nil {
		t.Fatal(err)
	}
	for request, want := range map[[2]string]string{
		{"GET", "/admin/users/list"}:         "/admin/users/list ",
		{"DELETE", "/admin/users/list"}:      "/admin/users/{name} list",
		{"GET", "/admin/users/a%2Fb"}:        "/admin/users/{name} a/b",
		{"GET", "/admin/users/a%2Fb|c"}:      "/admin/users/{name} a/b|c",
		{"GET", "/admin/users/%2541"}:        "/admin/users/{name} %41",
		{"GET", "/%61dmin/users/x"}:          "/admin/users/{name} x",
		{"GET", "/admin/files/"}:             "/admin/files/{name...} ",
		{"GET", "/admin/files/a/b"}:          "/admin/files/{name...} a/b",
		{"POST", "http://other/my-db/query"}: "/{db}/{name} query",
		{"GET", "/db/docs/a%20b/c"}:          "/{db}/docs/{name...} a b/c",
		{"PUT", "/admin/users/x"}:            "405 DELETE, GET",
		{"HEAD", "/db/query"}:                "405 GET, POST",
	} {
		if got := find(table, request[0], request[1]); got != want {
			t.Errorf("%v: got %q, want %q", request, got, want)
		}
	}
	for _, path := range []string{
		"/", "*", "//db/query", "/db/", "/db/query/", "/admin/query", "/ADMIN/query", "/Admin/users/x", "/admin%2Fusers/x",
		"/admin/users/", "/admin/users/..", "/admin/users/%2e", "/admin/users/a%00", "/admin/users/%ff", "/admin/files/a/../b",
		"/.db/query", "/d%20b/query", "/db;x/query",
		"/db/docs/a%2Fb", "/db/docs/a%5Cb", "/db/docs/..;/x", "/db/docs/%252e%252e", "/db/docs/a//b",
	} {
		if got := find(table, "GET", path); got != "404 " {
			t.Errorf("%s: got %q", path, got)
		}
	}
}

func find(table *Table, method, target string) string {
	call := &Call{W: httptest.NewRecorder(), R: httptest.NewRequest(method, target, nil)}
	if err := table.Find(call); err != nil {
		return fmt.Sprint(apierror.From(err).Status, " ", call.W.Header().Get("Allow"))
	}
	return call.Route.Path + " " + call.Value("name")
}

func TestFaultyTablesAreRefused(t *testing.T) {
	unguarded := row("GET", "/a", Local)
	unguarded.Need = Need{}
	for name, routes := range map[string][]Route{
		"no need":      {unguarded},
		"listed twice": {row("GET PUT", "/a/{x}", Local), row("PUT", "/a/{y}", Local)},
	} {
		if _, err := NewTable(routes); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
