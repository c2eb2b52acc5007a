package e2e

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

// addMaker stores a user who may create databases, virtual graphs and data sources.
func addMaker(t *testing.T, g team) testbed.Client {
	t.Helper()
	root := g.user("root")
	send(t, root, "POST /admin/users", `{"username":"maker","password":"`+testbed.Password+`"}`).Want(t, 201)
	for _, kind := range []string{"db", "virtual-graph", "data-source"} {
		send(t, root, "PUT /admin/permissions/user/maker", permissionJSON("create "+kind+":*")).Want(t, 201)
	}
	return g.user("maker")
}

func TestCreatorsGetRightsThatEndWithTheResource(t *testing.T) {
	g := startWhole(t, wholePolicy, "")
	maker := addMaker(t, g)
	held := func() string { return maker.Get(t, "/admin/permissions/user/maker").Want(t, 200).Body }
	for _, c := range []struct{ name, list, body, use string }{
		{"sales", "/admin/databases", parts("root", `{"dbname":"sales"}`), "PUT /admin/databases/sales/optimize"},
		{"crm", "/admin/virtual_graphs", `{"name":"virtual://crm"}`, "GET /admin/virtual_graphs/virtual%3A%2F%2Fcrm/options"},
		{"erp", "/admin/data_sources", `{"name":"erp"}`, "POST /admin/data_sources/erp/share"},
	} {
		g.store.Respond(func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "it exists", http.StatusConflict) })
		send(t, maker, "POST "+c.list, c.body).Want(t, 409, "it exists")
		send(t, maker, c.use, "").Want(t, 403)

		g.store.Respond(respondAsStardog())
		send(t, maker, "POST "+c.list, c.body).Want(t, 200)
		send(t, maker, c.use, "").Want(t, 200)
		wantAll(t, g.last(t).Path, c.list+"/"+c.name+"/")
		wantAll(t, held(), `"`+c.name+`"`)

		send(t, maker, "DELETE "+c.list+"/"+c.name, "").Want(t, 200)
		wantNone(t, held(), c.name)
	}
	g.WaitForLog(t, "give the creator's rights on db:sales")
	g.WaitForLog(t, "revoke every grant on data-source:erp")
}

func TestWhatIsJudgedInABodyIsWhatIsSent(t *testing.T) {
	g := startWhole(t, wholePolicy+declaredUser("modeler", false, "create virtual-graph:*", "delete virtual-graph:vg", "read data-source:src"), "")
	maker, modeler := addMaker(t, g), g.user("modeler")
	newDB := func(pairs ...string) testbed.Reply { return send(t, maker, "POST /admin/databases", parts(pairs...)) }

	newDB("root", `{"dbname":"own"}`).Want(t, 409, "configuration")
	newDB("root", `{"dbname":"OWN"}`).Want(t, 409)
	newDB("root", `{"dbname":"*"}`).Want(t, 400)
	newDB("root", `{"dbname":"a","DBName":"db"}`).Want(t, 403, "DBName")
	newDB("root", `{"dbname":"a"}`, "root", `{"dbname":"db"}`).Want(t, 400)
	newDB("root", `{"dbname":"a"} {"dbname":"db"}`).Want(t, 400, "HSJSE2")
	newDB("root", `{"dbname":"a","options":{"database.name":"db"}}`).Want(t, 403)
	newDB("root", `{"dbname":"a","files":[{"filename":"data.ttl"}]}`).Want(t, 403, "does not hold")
	newDB("root", `{"dbname":"a"}`, "propertiesFile", "graph.aliases=true").Want(t, 403)
	newDB("data.ttl", oneTriple).Want(t, 400, "root")
	send(t, maker, "POST /admin/databases", strings.TrimSuffix(parts("root", `{"dbname":"a"}`, "data.ttl", oneTriple), partsBoundary+"--\r\n")).Want(t, 400)
	send(t, maker, "POST /admin/databases", `{"dbname":"a"}`).Want(t, 415)
	send(t, g.user("all"), "POST /admin/databases/db/options", `{"Graph":{"aliases":"true"}}`).Want(t, 403, "graph.aliases")
	send(t, g.user("all"), "POST /admin/virtual_graphs/import", parts("database", "db", "database", "hidden")).Want(t, 400)
	send(t, g.user("all"), "POST /admin/virtual_graphs/import", parts("input_file", "a,b", "database", "db")).Want(t, 400)
	send(t, modeler, "POST /admin/virtual_graphs", `{"name":"a","data_source":"src","data_source":"hiddensrc"}`).Want(t, 403, "hiddensrc")
	send(t, modeler, "POST /admin/virtual_graphs", `{"name":"a","data_source":"src","Data_Source":"hiddensrc"}`).Want(t, 403)
	send(t, modeler, "POST /admin/virtual_graphs", `{"name":"a","data_source":["hiddensrc"]}`).Want(t, 400)
	send(t, modeler, "POST /admin/virtual_graphs", `{"name":"hidden#a","data_source":"src"}`).Want(t, 400)
	send(t, modeler, "POST /admin/virtual_graphs", `null`).Want(t, 400)
	send(t, modeler, "PUT /admin/virtual_graphs/vg", `{"name":"hidden","data_source":"src"}`).Want(t, 400)
	g.wantNothingSent(t)

	send(t, modeler, "POST /admin/virtual_graphs", `{"name":"a","data_source":"hiddensrc","data_source":"src"}`).Want(t, 200)
	if got, want := g.sent(t).Body, `{"data_source":"src","name":"a"}`; got != want {
		t.Errorf("the server got %s, want %s", got, want)
	}
	newDB("data.ttl", oneTriple, "root", `{"dbname":"db","dbname":"a","files":[{"filename":"data.ttl","context":"urn:g"}]}`).Want(t, 200)
	sent := g.sent(t).Body
	wantAll(t, sent, `"dbname":"a"`, `"context":"urn:g"`, `filename="data.ttl"`, oneTriple)
	wantNone(t, sent, `"db"`, partsBoundary)
}

func TestThePathThatIsAuthorizedIsForwarded(t *testing.T) {
	g := startWhole(t, wholePolicy, teamSettings)
	all, root := g.user("all"), g.user("root")
	for _, path := range []string{
		"/db/docs/..%2F..%2Fhidden%2Fsize", "/db/docs/../../hidden/size", "/db/docs/%2e%2e", "/db/docs/%252e%252e", "/db/docs/a%5Cb", "/db/docs/..;x",
		"/db%2F..%2Fhidden/size", "/db//size", "/db/size/", "/db/size;x", "/ADMIN/databases", "/admin/databases/db%2F..%2Fhidden/options",
		"/admin/virtual_graphs/vg%2F..%2Fhidden/options", "/admin/virtual_graphs/virtual%3A%2F%2F../options",
		"/admin/virtual_graphs/vg/mappingsString/..%2F..%2Fhidden", "/OWN/size", "/own/size", "/admin/databases/own/options",
		"/db/update?query=CLEAR+ALL", "/db/" + foreignTransaction + "/UPDATE?query=CLEAR+ALL", "/admin/Users", "/admin/users/a/b",
	} {
		for _, client := range []testbed.Client{all, root} {
			if reply := client.Get(t, path); reply.Status < 400 || reply.Status > 404 {
				t.Errorf("%s: %d %s", path, reply.Status, reply.Body)
			}
		}
		g.wantNothingSent(t)
	}
	for _, path := range []string{"/DB/size", "/db/SIZE", "/admin/Databases", "/admin/queries", "/db/export?server-side=true", "/admin/virtual_graphs/VG/options"} {
		all.Get(t, path).Want(t, 403)
		g.wantNothingSent(t)
		root.Get(t, path, "SD-Run-As", "root", "Cookie", "a=b").Want(t, 200)
		sent := g.sent(t)
		if want, _, _ := strings.Cut(path, "?"); sent.Path != want {
			t.Errorf("%s went on as %s", path, sent.Path)
		}
		for _, name := range []string{"Authorization", "SD-Run-As", "Cookie"} {
			wantHeader(t, sent.Header, name, "")
		}
	}
	all.Get(t, "/db/docs/a%3Fb%23c%20d").Want(t, 200)
	wantAll(t, g.sent(t).Path, "/db/docs/a?b#c d")
	send(t, root, "PUT /admin/restore?from=backup", `{"a":1,"a":2}`).Want(t, 200)
	sent := g.sent(t)
	wantAll(t, sent.Body+sent.Form.Encode(), `{"a":1,"a":2}from=backup`)
	root.Get(t, "/admin/cluster/standby/pause", "User-Agent", "Mozilla/5.0").Want(t, 403)
	root.Get(t, "/admin/databases").Want(t, 200, `["db","hidden","own"]`)
}

func TestOtherServersHaveNoStardogRoutes(t *testing.T) {
	for _, profile := range []string{"jena", "rdf4j"} {
		server := testbed.StartRecorder(t)
		g := startTeam(t, "upstream.url = "+server.URL+"\nupstream.profile = "+profile)
		g.store = server
		for _, path := range []string{
			"/sales/size", "/sales/config", "/sales/statements", "/admin/virtual_graphs", "/$/datasets", "/sales/../$/datasets",
			"/sales/Query?query=ASK{}", "/sales/query//", "/sales/query%2F..%2Fdata", "/sales/%2e%2e/query",
		} {
			g.user("root").Get(t, path).Want(t, 404)
		}
		g.user("reader").Get(t, "/admin/databases").Want(t, 200, `{"databases":["db"]}`)
		g.user("stranger").Get(t, "/admin/databases").Want(t, 200, `{"databases":[]}`)
		g.wantNothingSent(t)
	}
}

func TestStardogJSWorksWithData(t *testing.T) {
	g := startWhole(t, wholePolicy, "security.named.graphs = true")
	addMaker(t, g)
	node := exec.Command("node", "testdata/stardog-data.cjs", g.URL, testbed.Password)
	node.Env = append(os.Environ(), "NODE_PATH="+filepath.Join(testbed.Cache(t), "node_modules"))
	output, _ := testbed.Run(t, node)
	wantAll(t, output, "all steps passed")
	var sent strings.Builder
	for _, request := range g.store.Take() {
		sent.WriteString(request.Path + " " + request.SPARQL() + request.Body + "\n")
	}
	wantAll(t, sent.String(), "/db/transaction/commit/", `filename="note.txt"`, `"dbname":"sales"`, "a,b")
	wantNone(t, sent.String(), "http://x/secret")
}
