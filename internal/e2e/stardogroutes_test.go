package e2e

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

const (
	readDB, writeDB   = "read db:db", "write db:db"
	readsEveryGraph   = readDB + `, read named-graph:db\*`
	writesEveryGraph  = writeDB + `, write named-graph:db\*`
	writesOneGraph    = writeDB + `, write named-graph:db\http://x/w`
	validates         = readsEveryGraph + ", read icv-constraints:db"
	administers       = "execute admin:db"
	replacesGraph     = "create virtual-graph:*, delete virtual-graph:vg"
	replacesSource    = replacesGraph + ", create data-source:*, delete data-source:src"
	askForm           = "query=ASK%7B%7D"
	insertForm        = "query=INSERT+DATA+%7B+GRAPH+<http://x/w>+%7B+<http://x/s>+<http://x/p>+1+%7D+%7D"
	storedQueryJSON   = `{"name":"q","database":"db","query":"ASK {}","shared":true}`
	graphOnSourceJSON = `{"name":"vg","mappings":"","data_source":"src"}`
)

// wholeRoutes has each row of the reference, with the permissions that are together enough and each necessary.
// A list names in shows what those permissions make it show.
var wholeRoutes = []struct{ row, query, body, needs, shows string }{
	{row: "GET POST /{db}/query/reasoning", body: askForm, needs: readDB},
	{row: "POST /{db}/update/reasoning", body: insertForm, needs: writesOneGraph},
	{row: "GET POST /{db}/explain", body: askForm, needs: readDB},
	{row: "GET POST /{db}/{tx}/query", body: askForm, needs: readDB},
	{row: "POST /{db}/{tx}/update", body: insertForm, needs: writesOneGraph},
	{row: "POST /{db}/{tx}/add", query: "graph-uri=http://x/w", body: oneTriple, needs: writesOneGraph},
	{row: "POST /{db}/{tx}/remove", query: "graph-uri=http://x/w", body: oneTriple, needs: writesOneGraph},
	{row: "POST /{db}/{tx}/clear", needs: writesEveryGraph},
	{row: "POST /{db}/transaction/begin", needs: readDB},
	{row: "POST /{db}/transaction/begin/{tx}", needs: writeDB},
	{row: "POST /{db}/transaction/commit/{tx}", needs: writeDB},
	{row: "POST /{db}/transaction/rollback/{tx}", needs: readDB},
	{row: "GET /{db}/transaction", needs: readDB},

	{row: "GET POST /{db}/export", needs: readsEveryGraph},
	{row: "GET /{db}/size", query: "exact=true", needs: readsEveryGraph},
	{row: "GET /{db}/model", needs: readsEveryGraph},
	{row: "GET /{db}/namespaces", needs: "read metadata:db"},
	{row: "POST /{db}/namespaces", body: "@prefix x: <http://x/> .", needs: "write metadata:db"},
	{row: "GET /{db}/reasoning/consistency", needs: readsEveryGraph},
	{row: "GET /{db}/reasoning/schema", needs: readsEveryGraph},
	{row: "GET POST /{db}/reasoning/explain", body: oneTriple, needs: readsEveryGraph},
	{row: "GET POST /{db}/reasoning/{tx}/explain", body: oneTriple, needs: readsEveryGraph},
	{row: "GET POST /{db}/reasoning/explain/inconsistency", needs: readsEveryGraph},
	{row: "GET POST /{db}/reasoning/{tx}/explain/inconsistency", needs: readsEveryGraph},
	{row: "GET /{db}/docs/size", needs: readDB},
	{row: "GET /{db}/docs/{name}", needs: readDB},
	{row: "POST /{db}/docs", body: parts("a.txt", "text"), needs: writeDB},
	{row: "DELETE /{db}/docs", needs: writeDB},
	{row: "DELETE /{db}/docs/{name}", needs: writeDB},
	{row: "POST /{db}/docs/reindex", needs: writeDB},
	{row: "GET /{db}/icv", needs: "read icv-constraints:db"},
	{row: "POST /{db}/icv/convert", body: oneTriple, needs: "read icv-constraints:db"},
	{row: "POST /{db}/icv/add", body: oneTriple, needs: "write icv-constraints:db"},
	{row: "POST /{db}/icv/remove", body: oneTriple, needs: "write icv-constraints:db"},
	{row: "POST /{db}/icv/clear", needs: "write icv-constraints:db"},
	{row: "GET POST /{db}/icv/validate", body: oneTriple, needs: validates},
	{row: "GET POST /{db}/icv/{tx}/validate", body: oneTriple, needs: validates},
	{row: "GET POST /{db}/icv/violations", body: oneTriple, needs: validates},
	{row: "GET POST /{db}/icv/{tx}/violations", body: oneTriple, needs: validates},
	{row: "GET POST /{db}/icv/report", needs: validates},
	{row: "GET POST /{db}/icv/{tx}/report", needs: validates},
	{row: "GET POST /{db}/graphql", body: `{"query":"{ Human { name } }"}`, needs: readsEveryGraph},
	{row: "GET POST /{db}/graphql/{schema}", body: `{"query":"{ Human { name } }"}`, needs: readsEveryGraph},
	{row: "GET /{db}/graphql/schemas", needs: readsEveryGraph},
	{row: "GET /{db}/graphql/schemas/{name}", needs: readsEveryGraph},
	{row: "DELETE /{db}/graphql/schemas", needs: writeDB},
	{row: "POST PUT DELETE /{db}/graphql/schemas/{name}", needs: writeDB},

	{row: "GET /admin/databases", needs: readDB, shows: `"db"`},
	{row: "GET /admin/databases/options", needs: "read metadata:db", shows: `"db"`},
	{row: "POST /admin/databases", body: parts("root", `{"dbname":"new"}`), needs: "create db:*"},
	{row: "DELETE /admin/databases/{db}", needs: "delete db:db"},
	{row: "GET PUT /admin/databases/{db}/options", body: `{"search.enabled":null}`, needs: "read metadata:db"},
	{row: "POST /admin/databases/{db}/options", body: `{"search.enabled":true}`, needs: "write metadata:db"},
	{row: "PUT /admin/databases/{db}/online", needs: administers},
	{row: "PUT /admin/databases/{db}/offline", needs: "execute dbms-admin:db"},
	{row: "PUT /admin/databases/{db}/optimize", needs: administers},
	{row: "PUT /admin/databases/{db}/optimize", needs: "execute dbms-admin:db"},
	{row: "POST /admin/databases/{db}/verify", needs: administers},
	{row: "POST /admin/databases/{db}/repair", needs: administers},
	{row: "PUT /admin/databases/{db}/backup", needs: administers},
	{row: "PUT /admin/databases/{db}/copy", query: "to=new", needs: administers + ", create db:*, " + readsEveryGraph},
	{row: "GET POST PUT /admin/checkpoint/{db}", needs: administers},
	{row: "PUT /admin/databases/backup_all", needs: "execute dbms-admin:backup-all"},

	{row: "GET /admin/queries/stored", needs: readDB, shows: `"q"`},
	{row: "GET /admin/queries/stored/{name}", needs: readDB, shows: `"q"`},
	{row: "POST PUT /admin/queries/stored", body: storedQueryJSON, needs: "write metadata:db"},
	{row: "POST /admin/queries/stored/{name}", body: `{"name":"renamed"}`, needs: "write metadata:db"},
	{row: "DELETE /admin/queries/stored/{name}", needs: "write metadata:db"},

	{row: "GET /admin/virtual_graphs", needs: "read virtual-graph:virtual://vg", shows: "virtual://vg"},
	{row: "GET /admin/virtual_graphs/list", needs: "delete virtual-graph:vg", shows: `"vg"`},
	{row: "POST /admin/virtual_graphs", body: graphOnSourceJSON, needs: "create virtual-graph:*, read data-source:src"},
	{row: "POST /admin/virtual_graphs", body: `{"name":"vg","data_source":""}`, needs: "create virtual-graph:*, create data-source:*"},
	{row: "POST /admin/virtual_graphs", body: `{"name":"vg","data_source":"src","options":{"JDBC":{"url":"jdbc:h2:mem:"}}}`,
		needs: "create virtual-graph:*, create data-source:*, read data-source:src"},
	{row: "PUT /admin/virtual_graphs/{graph}", body: graphOnSourceJSON, needs: replacesGraph + ", read data-source:src"},
	{row: "DELETE /admin/virtual_graphs/{graph}", needs: "delete virtual-graph:vg"},
	{row: "POST /admin/virtual_graphs/{graph}/online", needs: replacesGraph},
	{row: "GET /admin/virtual_graphs/{graph}/info", needs: "create virtual-graph:*"},
	{row: "GET /admin/virtual_graphs/{graph}/available", needs: "delete virtual-graph:vg"},
	{row: "GET /admin/virtual_graphs/{graph}/database", needs: "read virtual-graph:vg"},
	{row: "GET /admin/virtual_graphs/{graph}/options", needs: "read virtual-graph:virtual://vg"},
	{row: "GET /admin/virtual_graphs/{graph}/mappings", needs: "read virtual-graph:vg"},
	{row: "GET /admin/virtual_graphs/{graph}/mappingsString/{syntax}", needs: "read virtual-graph:vg"},
	{row: "POST /admin/virtual_graphs/import", body: parts("database", "db", "input_file", "a,b"), needs: writesEveryGraph},
	{row: "POST /admin/virtual_graphs/import_db", body: `{"db":"db","named_graph":null,"data_source":"src"}`, needs: writesEveryGraph + ", read data-source:src"},
	{row: "GET /admin/data_sources", needs: "read data-source:src", shows: "data-source://src"},
	{row: "GET /admin/data_sources/list", needs: "read data-source:src", shows: `"src"`},
	{row: "POST /admin/data_sources", body: `{"name":"src","options":{}}`, needs: "create data-source:*"},
	{row: "PUT /admin/data_sources/{source}", body: `{"options":{}}`, needs: replacesSource},
	{row: "DELETE /admin/data_sources/{source}", query: "force=true", needs: "delete data-source:src, delete virtual-graph:vg"},
	{row: "POST /admin/data_sources/{source}/online", needs: replacesSource},
	{row: "POST /admin/data_sources/{source}/share", needs: "write data-source:src"},
	{row: "GET /admin/data_sources/{source}/info", needs: "read data-source:src"},
	{row: "GET /admin/data_sources/{source}/available", needs: "read data-source:src"},
	{row: "GET /admin/data_sources/{source}/options", needs: "read data-source:data-source://src"},

	{row: "POST /admin/cache", needs: superuserOnly},
	{row: "DELETE /admin/cache/{cache}", needs: superuserOnly},
	{row: "POST /admin/cache/refresh/{cache}", needs: superuserOnly},
	{row: "POST /admin/cache/status", needs: superuserOnly},
	{row: "GET /admin/cache/status", needs: superuserOnly},
	{row: "GET /admin/cache/graphs", needs: superuserOnly},
	{row: "GET /admin/cache/queries", needs: superuserOnly},
	{row: "GET /admin/cache/target", needs: superuserOnly},
	{row: "POST /admin/cache/target", needs: superuserOnly},
	{row: "DELETE /admin/cache/target/{target}", needs: superuserOnly},
	{row: "DELETE /admin/cache/target/{target}/orphan", needs: superuserOnly},

	{row: "POST /admin/shutdownAll", needs: "execute dbms-admin:shutdown"},
	{row: "GET HEAD POST PUT PATCH DELETE /admin/{rest...}", needs: superuserOnly},
	{row: "GET HEAD POST PUT PATCH DELETE /{db}/{rest...}", needs: superuserOnly},
}

var wildcardValues = strings.NewReplacer("{db}", "db", "{name}", "q", "{schema}", "s", "{graph}", "vg", "{source}", "src",
	"{syntax}", "SMS2", "{cache}", "c", "{target}", "node", "{rest...}", "processes/1")

func TestEveryStardogRouteNeedsItsPermissions(t *testing.T) {
	policy := rootPolicy + declaredUser("almost", false, "all *:*")
	for i, route := range wholeRoutes {
		if needs := strings.Split(route.needs, ", "); route.needs != superuserOnly {
			policy += declaredUser(fmt.Sprint("with", i), false, needs...)
			for k := range needs {
				policy += declaredUser(fmt.Sprint("without", i, "-", k), false, slices.Delete(slices.Clone(needs), k, k+1)...)
			}
		}
	}
	g := startWhole(t, policy, teamSettings)

	for i, route := range wholeRoutes {
		allowed, refused := "root", []string{"almost"}
		if route.needs != superuserOnly {
			allowed, refused = fmt.Sprint("with", i), nil
			for k := range strings.Split(route.needs, ", ") {
				refused = append(refused, fmt.Sprint("without", i, "-", k))
			}
		}
		fields := strings.Fields(route.row)
		pattern := fields[len(fields)-1]
		for _, method := range fields[:len(fields)-1] {
			t.Run(method+" "+pattern, func(t *testing.T) {
				try := func(user string) (testbed.Reply, string) {
					path, query, body := g.pathFor(t, user, pattern), route.query, route.body
					if method == "GET" && body == askForm {
						query = body
					}
					if method == "GET" {
						body = ""
					}
					return send(t, g.user(user), method+" "+path+"?"+query, body), path
				}
				for _, user := range refused {
					reply, _ := try(user)
					g.wantNoChangeSent(t)
					switch {
					case strings.Contains(pattern, "stored/"):
						reply.Want(t, 404, "Stored query not found")
					case route.shows != "":
						wantNone(t, reply.Want(t, 200).Body, route.shows, "hidden")
					default:
						reply.Want(t, 403)
					}
				}
				reply, path := try(allowed)
				wantNone(t, reply.Want(t, 200, route.shows).Body, "hidden")
				if got, want := g.last(t).Path, strings.TrimSuffix(path, "/reasoning"); got != want {
					t.Errorf("the server got %s, want %s", got, want)
				}
				if strings.Contains(pattern, "{tx}") && !strings.Contains(pattern, "begin") {
					send(t, g.user(allowed), method+" "+g.pathFor(t, "root", pattern), "").Want(t, 403, "SEIPT2")
					g.wantNothingSent(t)
				}
			})
		}
	}
}

// pathFor fills in a row's wildcards, with a transaction of the user's own if they can begin one.
func (g team) pathFor(t *testing.T, user, pattern string) string {
	t.Helper()
	tx := "11111111-1111-4111-8111-111111111111"
	if strings.Contains(pattern, "{tx}") && !strings.Contains(pattern, "begin") {
		if reply := g.user(user).Do(t, "POST", "/db/transaction/begin", ""); reply.Status == 200 {
			tx = reply.Body
		}
		g.store.Take()
	}
	return strings.Replace(wildcardValues.Replace(pattern), "{tx}", tx, 1)
}

// The reference is written from the route table, so a new row cannot escape the walk.
func TestEveryStardogRouteIsWalked(t *testing.T) {
	_, table, _ := strings.Cut(testbed.ReadFile(t, testbed.Path(t, "docs/routes.md")), "## With an upstream Stardog")
	table, _, _ = strings.Cut(table, "\n## ")
	unwalked := map[string]bool{"GET /admin/databases": true}
	for _, match := range regexp.MustCompile("(?m)^\\| ([A-Z, ]+) `([^`]+)`").FindAllStringSubmatch(table, -1) {
		unwalked[strings.ReplaceAll(match[1], ",", "")+" "+match[2]] = true
	}
	for _, route := range wholeRoutes {
		if _, listed := unwalked[route.row]; !listed {
			t.Errorf("%s is not in the reference", route.row)
		}
		unwalked[route.row] = false
	}
	for row, missing := range unwalked {
		if missing {
			t.Errorf("%s has no entry in wholeRoutes", row)
		}
	}
}
