package e2e

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
	"sparqlgate/policy"
)

// rulesPolicy is for the database "db", in which all of its users may do anything but for one rule.
var rulesPolicy = "sensitive-properties:\n  db:\n    hr: [http://x/pay]\n" + rootPolicy +
	declaredUser("hr", false, "all *:*") +
	declaredUser("denied", false, "all *:*", `deny all named-graph:db\http://x/merger*`, `deny read named-graph:*\virtual://vg`,
		`deny read named-graph:db\tag:stardog:api:docs:*`, `deny write named-graph:db\tag:stardog:api:docs:*`) +
	declaredUser("masked", false, "all db:*", "all named-graph:*", "all admin:db", "all icv-constraints:db",
		"read virtual-graph:*")

// Graph security is off here, which is where a shortcut for "reads everything" is taken first.
func TestStardogsRoutesStopAtADenyAndAtAHiddenProperty(t *testing.T) {
	g := startWhole(t, rulesPolicy, "")
	const ask = "query=ASK%7B%3Fs%20%3Fp%20%3Fo%7D"
	both, masked := []string{"denied", "masked"}, []string{"masked"}
	for _, c := range []struct {
		request, body string
		refused       []string
	}{
		{"GET /db/export", "", both},
		{"GET /db/size", "", both},
		{"GET /db/model", "", both},
		{"GET /db/reasoning/schema", "", both},
		{"POST /db/icv/report", "", both},
		{"POST /db/graphql", `{"query": "{ Person { name } }"}`, both},
		{"GET /db/docs/a.txt", "", both},
		{"POST /db/docs/reindex", "", both},
		{"POST /db/query", "query=q", both},
		{"PUT /admin/databases/db/copy?to=copy", "", both},
		{"POST /db/TX/clear", "", both},
		{"POST /db/TX/clear?graph-uri=http://x/merger", "", both},
		{"POST /db/TX/add", "GRAPH <http://x/merger> { <urn:s> <http://x/pay> 1 }", both},
		{"POST /db/TX/remove", "GRAPH <http://x/merger> { <urn:s> <http://x/pay> 1 }", both},
		{"POST /db/TX/remove?graph-uri=http://x/a", "<urn:s> <http://x/pay> 1 .", masked},
		{"POST /db/update?graph-uri=http://x/a", "query=" + url.QueryEscape("INSERT DATA { <urn:s> <urn:p> 1 }"), both},
		{"POST /db/explain", ask, masked},
		{"POST /db/query/reasoning", ask, masked},
		{"POST /db/query?reasoning=TRUE", ask, masked},
		{"POST /db/query?schema=s", ask, masked},
		{"POST /db/query?reasoning=false", ask, nil},
		{"POST /db/query?$p=" + url.QueryEscape("<http://x/pay>"), ask, masked},
		{"POST /db/transaction/begin?reasoning=true", "", masked},
	} {
		for _, user := range []string{"hr", "denied", "masked"} {
			request := c.request
			if before, after, found := strings.Cut(request, "TX"); found {
				request = before + g.begin(t, user) + after
			}
			reply := send(t, g.user(user), request, c.body)
			if want := slices.Contains(c.refused, user); (reply.Status == 403) != want || !want && reply.Status >= 300 {
				t.Errorf("%s as %s: %d %s", request, user, reply.Status, reply.Body)
			} else if want {
				g.wantNoChangeSent(t)
			}
			g.store.Take()
		}
	}
}

func TestADenyHoldsWithoutGraphSecurityAndIsExplained(t *testing.T) {
	t.Parallel()
	store := testbed.SharedStore(t, testbed.Oxigraph)
	const open, merger = "http://rules.example/open", "http://rules.example/merger"
	store.Update(t, fmt.Sprintf("INSERT DATA { GRAPH <%s> { <urn:rules> <urn:p> 1 } GRAPH <%s> { <urn:rules> <urn:p> 2 } }", open, merger))
	const deny = `deny all named-graph:db\` + merger + "*"
	g := team{Gateway: testbed.StartGateway(t, testbed.Setup{
		Properties: store.Properties("db") + "security.roles.everyone = all\n",
		Policy: "sensitive-properties: {db: {hr: [urn:pay]}}\nroles:\n  all: ['all db:db', '" + deny + "']\n" +
			rootPolicy + declaredUser("ann", false),
	})}
	const graphs = "SELECT ?g { GRAPH ?g { <urn:rules> ?p ?o } } ORDER BY ?g"
	for user, want := range map[string][]string{"ann": {open}, "root": {merger, open}} {
		if got := g.user(user).Query(t, "db", graphs).Want(t, 200).Column(t, "g"); !slices.Equal(got, want) {
			t.Errorf("%s sees %q", user, got)
		}
	}
	ann := g.user("ann")
	ann.Get(t, "/db?graph="+merger).Want(t, 404)
	ann.Get(t, "/db?graph=http://rules.example/open/../merger").Want(t, 404)
	wantNone(t, ann.Get(t, "/db").Want(t, 200, open).Body, merger)
	ann.Update(t, "db", "DROP ALL").Want(t, 403)
	wantNone(t, g.user("root").Get(t, "/admin/permissions/effective/user/ann").Want(t, 200, `"db"`).Body, "merger")
	wantNone(t, g.user("root").Get(t, "/admin/roles/list?details=true").Want(t, 200, `"everyone":true`).Body, "merger")

	insert := "INSERT DATA { GRAPH <" + merger + "> { <urn:rules> <urn:p> 3 } }"
	id := ann.Update(t, "db", insert).Want(t, 403).Header.Get("X-Request-Id")
	wantAll(t, g.auditLine(t, id), `"refused_by":["role all holds '`+strings.ReplaceAll(deny, `\`, `\\`)+`'"]`, `"properties_hidden":["db\\hr"]`)

	explain := testbed.Command(t, "explain", "--home", g.Home, "--db", "db", "--user", "ann")
	explain.Stdin = strings.NewReader("ASK FROM <" + merger + "> { ?s ?p ?o }")
	output, _ := testbed.Run(t, explain)
	wantAll(t, output, `no   read named-graph:db\`+merger+": role all holds '"+deny+"'", "Properties hidden\n  urn:pay\n")
}

func TestAWriteTellsNothingOfHiddenProperties(t *testing.T) {
	t.Parallel()
	store := testbed.SharedStore(t, testbed.Oxigraph)
	const graph = "http://masked.example/pay"
	store.Update(t, "INSERT DATA { GRAPH <"+graph+"> { <urn:masked> <urn:pay> 1 } }")
	ann := testbed.StartGateway(t, testbed.Setup{
		Properties: store.Properties("db") + "security.named.graphs = true\n",
		Policy: "sensitive-properties: {db: {hr: [urn:pay]}}\n" + rootPolicy +
			declaredUser("ann", false, "all db:db", `all named-graph:db\`+graph),
	}).As("ann", testbed.Password)
	for _, status := range []int{201, 204} {
		ann.Do(t, "POST", "/db?graph="+graph, "<urn:masked> <urn:p> 1 .", "Content-Type", "text/turtle").Want(t, status)
	}
	for values, want := range map[string]string{
		"<" + graph + "> <urn:pay>":    "the sensitive property",
		"<urn:other> <urn:p>":          "the graph",
		"<urn:x-arq:UnionGraph> UNDEF": "reserved",
	} {
		ann.Update(t, "db", "INSERT { GRAPH ?g { <urn:masked> ?p 2 } } WHERE { VALUES (?g ?p) { ("+values+") } }").Want(t, 403, want)
	}
}

func TestAnAccountEndsOnEveryLoginPath(t *testing.T) {
	t.Parallel()
	issuer := testbed.StartIssuer(t)
	g := testbed.StartGateway(t, testbed.Setup{Properties: issuerProperties(issuer), Policy: rootPolicy})
	root := g.As("root", testbed.Password)
	root.Do(t, "POST", "/admin/users", `{"username": "ann", "password": "annspassword"}`).Want(t, 201)
	root.Do(t, "POST", "/admin/users", `{"username": "bob", "external": true}`).Want(t, 201)
	var issued struct{ Token string }
	g.As("ann", "annspassword").Get(t, "/admin/token").Want(t, 200).JSON(t, &issued)
	token := testbed.Client{URL: g.URL, Authorization: "Bearer " + issued.Token}
	logins := []testbed.Client{g.As("ann", "annspassword"), token, {URL: g.URL, Authorization: "Bearer " + issuer.Token(t, "bob", nil)}}
	for _, login := range logins {
		wantLoginStatus(t, login, 200)
	}

	for _, user := range []string{"ann", "bob"} {
		// On a slow machine the date may pass before the gateway reads it, which is a 400.
		testbed.Eventually(t, "an end date", func() bool {
			body := fmt.Sprintf(`{"expires": %q}`, policy.FormatExpiry(time.Now().Add(time.Second)))
			return root.Do(t, "PUT", "/admin/users/"+user+"/expires", body).Status == 200
		})
	}
	g.WaitForLog(t, `"source":"clock","change":"user bob expired at`)
	for _, login := range logins {
		wantLoginStatus(t, login, 401)
	}
	root.Get(t, "/admin/status/whoami", "SD-Run-As", "ann").Want(t, 403)
	root.Get(t, "/admin/users/ann/enabled").Want(t, 200, "false")

	root.Do(t, "PUT", "/admin/users/ann/expires", `{"expires": "never"}`).Want(t, 200)
	wantLoginStatus(t, logins[0], 200)
	wantLoginStatus(t, token, 401)
}

func TestTheAPIDropsNoRestriction(t *testing.T) {
	t.Parallel()
	root := testbed.StartGateway(t, testbed.Setup{Policy: rootPolicy}).As("root", testbed.Password)
	const rule = `{"action": "read", "resource_type": "db", "resource": ["d"], `
	for request, body := range map[string]string{
		"PUT /admin/permissions/role/reader": rule + `"deny": true}`,
		"PUT /admin/permissions/user/admin":  rule + `"expires": 1900000000}`,
		"PUT /admin/denies/role/reader":      rule + `"expires": "2100-01-01"}`,
		"POST /admin/roles":                  `{"rolename": "r", "expires": "2100-01-01"}`,
		"POST /admin/users/admin/roles":      `{"rolename": "reader", "expires": ""}`,
		"PUT /admin/users/admin/roles":       `{"roles": ["reader"], "expires": "2100-01-01"}`,
		"PUT /admin/users/admin/expires":     `{}`,
		"PUT /admin/sensitive-properties":    `{"database": "d", "properties": ["ex:pay"]}`,
	} {
		send(t, root, request, body).Want(t, 400)
	}
}

func TestANewProjectNeedsOnlyAGroup(t *testing.T) {
	t.Parallel()
	store, issuer, directory := testbed.SharedStore(t, testbed.Oxigraph), testbed.StartIssuer(t), testbed.SharedLDAP(t)
	const projects = "http://groups.example/"
	for _, name := range []string{"apollo", "merger", "%2A", "Modelers", "Queryers"} {
		store.Update(t, "INSERT DATA { GRAPH <"+projects+name+"/g> { <urn:groups> <urn:p> 1 } }")
	}
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: store.Properties("db") + issuerProperties(issuer) + directory.Properties() + "security.realms = ldap\n" +
			"security.named.graphs = true\nsecurity.roles.everyone = members\n" +
			"oidc.groups.claim = groups\noidc.group.pattern = project-(.*)\n" +
			"ldap.group.search.base = ou=group,dc=example,dc=com\nldap.group.pattern = stardog(.+)\n",
		Policy: "roles:\n  members:\n  - read db:db\n  - read named-graph:db\\" + projects + "{group}/*\n" +
			"  - deny read named-graph:db\\" + projects + "merger/*\n",
	})
	claims := map[string]any{"groups": []string{"project-apollo", "project-merger", "project-*", "project-", "project-..", "Modelers"}}
	for want, client := range map[string]testbed.Client{
		projects + "%2A/g " + projects + "apollo/g": {URL: g.URL, Authorization: "Bearer " + issuer.Token(t, "ann", claims)},
		projects + "Modelers/g":                     g.As("hank", "hankpassword"),
	} {
		got := client.Query(t, "db", "SELECT ?g { GRAPH ?g { <urn:groups> ?p ?o } } ORDER BY ?g").Want(t, 200).Column(t, "g")
		if strings.Join(got, " ") != want {
			t.Errorf("got %q, want %s", got, want)
		}
	}
}

func issuerProperties(issuer *testbed.Issuer) string {
	return "oidc.issuer = " + issuer.URL + "\noidc.audience = " + testbed.Audience + "\n"
}
