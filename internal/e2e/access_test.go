package e2e

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

type accessReport struct {
	Complete bool
	Gaps     []string
	Access   []struct {
		User, Action, Graph, Property string
		Ways                          []struct{ Kind, Group, Text string }
	}
}

func reportOf(t *testing.T, client testbed.Client, params ...string) (report accessReport) {
	t.Helper()
	query := url.Values{"db": {"db"}}
	for pair := range slices.Chunk(params, 2) {
		query.Set(pair[0], pair[1])
	}
	client.Get(t, "/admin/access?"+query.Encode()).Want(t, 200).JSON(t, &report)
	return report
}

// readers returns those who read by a right of their own, each with the kinds of their ways in.
func (r accessReport) readers() map[string]string {
	readers := map[string]string{}
	for _, line := range r.Access {
		for _, way := range line.Ways {
			if line.Action == "read" {
				readers[line.User] = strings.TrimSpace(readers[line.User] + " " + way.Kind)
			}
		}
	}
	return readers
}

var reportGraphs = []string{"urn:p:a", "urn:p:b", "urn:home:hank", "urn:home:nobody", "urn:team:apollo"}

// randomPolicy has users and roles of every kind of rule. The role "round" and a number tells when it is in force.
func randomPolicy(random *rand.Rand, round int) string {
	grants := []string{
		"read db:db", "read db:db", "write db:db", "all db:*", `read named-graph:db\urn:p:a`, `all named-graph:db\urn:p:*`,
		`all named-graph:*\urn:home:{user}`, `read named-graph:db\urn:team:{group}`, `write named-graph:db\*`,
		`read named-graph:db\*`, `read sensitive-properties:db\hr`, "execute user:hank", "execute user:ann", "execute user:*",
	}
	denies := []string{`deny read named-graph:db\urn:p:a`, `deny all named-graph:db\urn:p:*`, "deny write db:db"}
	ends := []string{"2001-01-01", "2100-01-01", "2100-01-01"}
	pick := func(from []string) string { return from[random.IntN(len(from))] }
	rules := func() string {
		var list []string
		for _, i := range random.Perm(len(grants) - 1)[:random.IntN(6)] {
			list = append(list, fmt.Sprintf("{permission: '%s', expires: %s}", grants[i+1], pick(ends)))
		}
		if random.IntN(4) == 0 {
			list = append(list, "'"+pick(denies)+"'")
		}
		return "[" + strings.Join(list, ", ") + "]"
	}
	text := fmt.Sprintf("sensitive-properties: {db: {hr: ['http://x/pay']}}\nroles:\n  round%d: []\n  base: ['read db:db']\n", round)
	for _, role := range []string{"modelers", "queryers", "extra", "all"} {
		text += "  " + role + ": " + rules() + "\n"
	}
	text += "users:\n  root: {password: '" + testbed.PasswordHash + "', superuser: true}\n"
	for _, name := range []string{"ann", "bob", "hank", "beth"} {
		standing := pick([]string{"", "", "", "", "enabled: false, ", "expires: 2001-01-01, "})
		if len(name) == 3 {
			standing += "password: '" + testbed.PasswordHash + "', "
		}
		text += fmt.Sprintf("  %s: {%sroles: [base, {role: %s, expires: %s}], permissions: %s}\n",
			name, standing, pick([]string{"extra", "modelers"}), pick(ends), rules())
	}
	return text
}

// reached adds what a client really gets, as "read GRAPH", "write GRAPH" and "read PROPERTY".
func reached(t *testing.T, client testbed.Client, into map[string]bool, headers ...string) {
	t.Helper()
	if client.Get(t, "/admin/status/whoami", headers...).Status != 200 {
		return
	}
	if reply := client.Query(t, "db", "SELECT ?g ?p { GRAPH ?g { ?s ?p ?o } }", headers...); reply.Status == 200 {
		for _, graph := range reply.Column(t, "g") {
			into["read "+graph] = true
		}
		if slices.Contains(reply.Column(t, "p"), "http://x/pay") {
			into["read http://x/pay"] = true
		}
	}
	for _, graph := range reportGraphs {
		if client.Update(t, "db", "DELETE DATA { GRAPH <"+graph+"> { <urn:no> <urn:such> 1 } }", headers...).Status == 200 {
			into["write "+graph] = true
		}
	}
}

type ownedKey struct {
	owner  string
	client testbed.Client
}

// keysOf returns, by ID, two new API keys for each owner who can log in: one with all their rights, and one with a single role's.
func keysOf(t *testing.T, root testbed.Client, clients map[string]testbed.Client, owners ...string) map[string]ownedKey {
	t.Helper()
	keys := map[string]ownedKey{}
	for _, owner := range owners {
		if clients[owner].Get(t, "/admin/status/whoami").Status != 200 {
			continue
		}
		for _, settings := range []string{`"name": "whole"`, `"name": "narrow", "roles": ["base"]`} {
			key, client := createKey(t, root, `{"user": "`+owner+`", `+settings+`}`)
			keys[key.ID] = ownedKey{owner, client}
		}
	}
	return keys
}

func TestTheAccessReportEqualsWhatRequestsGet(t *testing.T) {
	t.Parallel()
	store, directory := testbed.StartStore(t, testbed.Oxigraph), testbed.StartLDAP(t, testbed.LDAPSetup{})
	for _, graph := range reportGraphs {
		store.Update(t, "INSERT DATA { GRAPH <"+graph+"> { <urn:s> <urn:p> 1 } }")
	}
	store.Update(t, "INSERT DATA { GRAPH <urn:p:b> { <urn:s> <http://x/pay> 1 } }")
	// Cleo is a modeler through a group within a group, which spells her DN in its own way.
	directory.AddPerson(t, "uid=cleo,ou=people,dc=example,dc=com", "cleopassword")
	directory.Apply(t, "dn: cn=team-apollo,ou=group,dc=example,dc=com\nobjectClass: groupOfNames\nmember: UID=Cleo, ou=People,dc=example,dc=com\n\n"+
		"dn: cn=stardogModelers,ou=group,dc=example,dc=com\nchangetype: modify\nadd: member\nmember: cn=team-apollo,ou=group,dc=example,dc=com\n")
	g := testbed.StartGateway(t, testbed.Setup{Policy: randomPolicy(rand.New(rand.NewPCG(0, 0)), 0), Properties: store.Properties("db") + "\n" + directory.Properties() + `
security.named.graphs = true
security.realms = stardog, ldap
security.anonymous = true
security.roles.everyone = all
security.login.failures = 1000
ldap.cache.invalidate.time = 1h
ldap.group.nested = true
ldap.group.search.base = ou=group,dc=example,dc=com
ldap.group.pattern = team-(.+)
`})
	root := g.As("root", testbed.Password)
	clients := map[string]testbed.Client{"anonymous": g.Client, "ann": g.As("ann", testbed.Password), "bob": g.As("bob", testbed.Password)}
	for _, name := range []string{"hank", "beth", "cleo"} {
		clients[name] = g.As(name, name+"password")
	}
	names := slices.Sorted(maps.Keys(clients))

	kinds, narrowed := map[string]bool{}, false
	for round := 1; round <= 8; round++ {
		policy := randomPolicy(rand.New(rand.NewPCG(20, uint64(round))), round)
		g.WriteFile(t, "policy.yaml", policy)
		testbed.Eventually(t, "the policy", func() bool { return root.Get(t, fmt.Sprint("/admin/permissions/role/round", round)).Status == 200 })
		keys := keysOf(t, root, clients, "ann", "hank")
		reported := map[string]map[string]bool{}
		note := func(report accessReport) {
			if !report.Complete {
				t.Fatalf("the report has gaps: %q", report.Gaps)
			}
			for _, line := range report.Access {
				if line.Property != "" && line.Action != "read" {
					continue
				}
				for _, way := range line.Ways {
					kinds[way.Kind] = true
					who := line.User
					if way.Kind == "key" {
						who = strings.Fields(strings.TrimPrefix(way.Text, "the API key "))[0]
					}
					if reported[who] == nil {
						reported[who] = map[string]bool{}
					}
					reported[who][line.Action+" "+cmp.Or(line.Property, line.Graph)] = true
				}
			}
		}
		for _, graph := range reportGraphs {
			note(reportOf(t, root, "graph", graph))
		}
		note(reportOf(t, root, "graph", "urn:p:b", "property", "http://x/pay"))

		for id, key := range keys {
			got := map[string]bool{}
			reached(t, key.client, got)
			if !maps.Equal(got, reported[id]) {
				t.Fatalf("round %d: a key of %s gets %v, and the report says %v, under\n%s", round, key.owner, got, reported[id], policy)
			}
			narrowed = narrowed || len(got) > 0 && len(got) < len(reported[key.owner])
			root.Do(t, "DELETE", "/admin/keys/"+id, "").Want(t, 204)
		}
		for _, name := range names {
			got := map[string]bool{}
			reached(t, clients[name], got)
			for _, target := range append(slices.Clone(names), "nobody") {
				if target != name {
					reached(t, clients[name], got, "SD-Run-As", target)
				}
			}
			if !maps.Equal(got, reported[name]) {
				t.Fatalf("round %d: %s gets %v, and the report says %v, under\n%s", round, name, got, reported[name], policy)
			}
			ofUser := map[string]bool{}
			for _, line := range reportOf(t, root, "user", name).Access {
				if slices.Contains(reportGraphs, line.Graph) {
					ofUser[line.Action+" "+line.Graph] = true
				}
			}
			if delete(got, "read http://x/pay"); !maps.Equal(got, ofUser) {
				t.Fatalf("round %d: %s gets %v, and their own report says %v, under\n%s", round, name, got, ofUser, policy)
			}
		}
	}
	for _, kind := range []string{"grant", "role", "group", "everyone", "superuser", "impersonation", "key"} {
		if !kinds[kind] {
			t.Errorf("no policy had a way in by %s", kind)
		}
	}
	if !narrowed {
		t.Error("no key got only a part of what its owner gets")
	}
}

func TestAccessAndAuditCommands(t *testing.T) {
	t.Parallel()
	store, directory := testbed.StartStore(t, testbed.Oxigraph), testbed.StartLDAP(t, testbed.LDAPSetup{Global: "sizelimit 2"})
	store.Update(t, consoleData)
	log := testbed.SharedDir(t) + "/audit.log"
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: "security.named.graphs = true\nsecurity.realms = stardog, ldap\naudit.file = " + log + "\n" + store.Properties("db") + "\n" + directory.Properties(),
		Policy: consolePolicy + `  modelers: ['read db:db', 'read named-graph:db\http://x/*', 'deny read named-graph:db\http://x/drop/*']
  queryers: []
`,
	})
	root, hank := g.As("root", testbed.Password), g.As("hank", "hankpassword")
	run := func(args ...string) string {
		t.Helper()
		output, status := testbed.Run(t, testbed.Command(t, args...))
		if status != 0 {
			t.Fatalf("%q gave %d: %s", args, status, output)
		}
		return output
	}
	access := func(args ...string) string {
		t.Helper()
		return run(append([]string{"access", "--server", g.URL, "-u", "root", "-p", testbed.Password}, args...)...)
	}
	root.Do(t, "POST", "/admin/users", `{"username": "=1+1", "external": true}`).Want(t, 201)
	root.Do(t, "POST", "/admin/users/=1+1/roles", `{"rolename": "payroll"}`).Want(t, 204)
	root.Do(t, "POST", "/admin/keys", `{"name": "job", "user": "colleague"}`).Want(t, 201)

	// The directory's size limit hides nobody who is in a mapped group.
	text := access("--graph", "<http://x/salaries>")
	wantAll(t, text, "hank", "through the group cn=stardogModelers", "acts as colleague", "superuser is a superuser")
	if !strings.HasPrefix(text, "INCOMPLETE: The directory's size limit") {
		t.Errorf("the report begins otherwise:\n%s", text)
	}
	wantAll(t, access("--graph", "http://x/drop/forgotten"), "KEPT OUT", "role modelers holds 'deny read")
	wantAll(t, access("--for", "HANK", "--json"), `"graph":"http://x/news"`)
	rows, err := csv.NewReader(strings.NewReader(access("--graph", "http://x/salaries", "--csv"))).ReadAll()
	if err != nil || rows[1][0] != "incomplete" || rows[2][1] != "'=1+1" {
		t.Errorf("the CSV is %q, %v", rows, err)
	}
	own := hank.Get(t, "/admin/access?graph=http://x/salaries").Want(t, 200, "hank", "may not read are left out")
	wantNone(t, own.Body, "colleague", "payroll", "root", "SuperUsers")
	hank.Get(t, "/admin/access?user=colleague").Want(t, 403)

	hank.Query(t, "db", allFacts).Want(t, 200)
	g.As("plain", testbed.Password).Query(t, "db", allFacts).Want(t, 200)
	g.As("colleague", testbed.Password).Get(t, "/db?graph=http://x/salaries").Want(t, 200)
	g.As("plain", testbed.Password).Update(t, "db", "CLEAR GRAPH <http://x/salaries>").Want(t, 403)
	root.Update(t, "db", "DELETE WHERE { GRAPH ?g { <urn:none> ?p ?o } }").Want(t, 200)
	directory.Kill()
	root.Do(t, "DELETE", "/admin/login-cache", "").Want(t, 204)
	wantAll(t, access("--graph", "http://x/salaries"), "INCOMPLETE: The directory cannot be asked", "(cannot be listed)")
	g.Stop(t)

	found := run("audit", "--graph", "http://x/salaries", "--since", "1h", log)
	wantAll(t, found, "hank  allow 200  POST /db/query  could read", "colleague  allow 200  GET /db  could read",
		"plain  deny 403  POST /db/update  was refused", "root  allow 200  POST /db/update  could read, could write", "Records found: 4")
	wantNone(t, run("audit", "--graph", "http://x/drop/forgotten", log), "hank")
	wantAll(t, run("audit", "--user", "Hank", "--outcome", "allow", "--json", log), `"roles":["modelers"]`)
	wantAll(t, run("audit", "--user", "root", log), "added user =1+1: role payroll")
	wantAll(t, run("audit", "--until", "2001-01-01", log), "Records found: 0")
}

// BenchmarkAccessReport has 10,000 graphs and 10,000 people in the directory, all of whom read the one that is asked for.
func BenchmarkAccessReport(b *testing.B) {
	const many = 10_000
	store := testbed.StartStore(b, testbed.Oxigraph)
	directory := testbed.StartLDAP(b, testbed.LDAPSetup{Global: "sizelimit unlimited", Database: "maxsize 1073741824"})
	var data, people, members, entries strings.Builder
	for i := range many {
		fmt.Fprintf(&data, "GRAPH <urn:p:%d> { <urn:s> <urn:p> 1 }\n", i)
		fmt.Fprintf(&people, "dn: uid=u%d,ou=people,dc=example,dc=com\nobjectClass: inetOrgPerson\ncn: someone\nsn: someone\n\n", i)
		fmt.Fprintf(&members, "member: uid=u%d,ou=people,dc=example,dc=com\n", i)
		fmt.Fprintf(&entries, "  u%d: {permissions: ['all named-graph:db\\urn:p:%[1]d']}\n", i)
	}
	store.Update(b, "INSERT DATA {"+data.String()+"}")
	directory.Apply(b, people.String()+"dn: cn=stardogModelers,ou=group,dc=example,dc=com\nchangetype: modify\nadd: member\n"+members.String())
	g := testbed.StartGateway(b, testbed.Setup{
		Properties: "security.named.graphs = true\nsecurity.realms = stardog, ldap\nldap.cache.invalidate.time = 1h\n" +
			store.Properties("db") + "\n" + directory.Properties(),
		Policy: strings.Replace(consolePolicy, "users:\n", "users:\n"+entries.String(), 1) + `  modelers: ['read db:db', 'read named-graph:db\urn:p:*']`,
	})
	root := g.As("root", testbed.Password)
	for _, cached := range []bool{false, true} {
		b.Run(fmt.Sprint("directory cached=", cached), func(b *testing.B) {
			for b.Loop() {
				if !cached {
					root.Do(b, "DELETE", "/admin/login-cache/u1", "").Want(b, 204)
				}
				root.Get(b, "/admin/access?graph=urn:p:7").Want(b, 200, `"complete":true`, `"u9999"`)
			}
		})
	}
}
