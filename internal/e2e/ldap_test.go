package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

const (
	hankEntry      = "uid=hank,ou=people,dc=example,dc=com"
	modelersGroup  = "cn=stardogModelers,ou=group,dc=example,dc=com"
	directoryRoles = `
roles:
  modelers: [read db:test, 'read named-graph:test\http://logins.example/model']
  queryers: [read db:test, 'read named-graph:test\http://logins.example/public']
`
)

func wantCaller(t *testing.T, client testbed.Client, name string) {
	t.Helper()
	if got := client.Get(t, "/admin/status/whoami").Want(t, http.StatusOK).Body; got != name {
		t.Errorf("logged in as %q, want %q", got, name)
	}
}

func wantLoginStatus(t *testing.T, client testbed.Client, status int) testbed.Reply {
	t.Helper()
	return client.Get(t, "/admin/status/whoami").Want(t, status)
}

func TestDirectoryGroupsDecideWhatIsRead(t *testing.T) {
	directory, store, kdc := testbed.SharedLDAP(t), testbed.SharedStore(t, testbed.Oxigraph), testbed.SharedKDC(t)
	for _, graph := range []string{"model", "public", "secret"} {
		store.Update(t, fmt.Sprintf(`INSERT DATA { GRAPH <http://logins.example/%s> { <urn:s> <http://logins.example/in> %[1]q } }`, graph))
	}
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: store.Properties("test") + directory.Properties() + "security.realms = ldap\nldap.cache.invalidate.time = 1h\n" +
			"security.named.graphs = true\nsecurity.admin.password = adminpassword\nkrb5.admin.principal = stardog/admin\nkrb5.keytab = " + kdc.Keytab + "\n",
		Policy: directoryRoles,
	})
	withTicket := func(user string) testbed.Client {
		return testbed.Client{URL: g.URL, Authorization: kdc.Kinit(t, user).Negotiate(t, "HTTP/localhost")}
	}
	for _, test := range []struct {
		who    string
		client testbed.Client
		want   []string
	}{
		{"hank", g.As("hank", "hankpassword"), []string{"model"}},
		{"beth", g.As("beth", "bethpassword"), []string{"public"}},
		{"superuser", g.As("superuser", "superpassword"), []string{"model", "public", "secret"}},
		{"beth's ticket", withTicket("beth"), []string{"public"}},
		{"hank's token, for a ticket", withToken(t, withTicket("hank")), []string{"model"}},
		{"the admin principal", withTicket("stardog/admin"), []string{"model", "public", "secret"}},
	} {
		got := test.client.Query(t, "test", "SELECT ?o { GRAPH ?g { ?s <http://logins.example/in> ?o } }").Column(t, "o")
		if !slices.Equal(got, test.want) {
			t.Errorf("%s sees %q, want %q", test.who, got, test.want)
		}
	}
	wantCaller(t, g.As("HANK ", "hankpassword"), "hank")

	// Every refusal reads the same. The directory's admin is not the gateway's, whose password is off with its realm.
	refusal := wantLoginStatus(t, g.As("hank", "bethpassword"), http.StatusUnauthorized).Body
	for _, login := range [][2]string{{"hank", ""}, {"nobody", "x"}, {"*", "hankpassword"}, {"admin", "secret"}, {"Admin", "secret"}, {"admin", "adminpassword"}} {
		if got := wantLoginStatus(t, g.As(login[0], login[1]), http.StatusUnauthorized).Body; got != refusal {
			t.Errorf("%q gets %s", login, got)
		}
	}
	wantNone(t, g.Log(), "hankpassword", "bethpassword", "adminpassword")
}

func TestDirectoryCacheFlushAndOutage(t *testing.T) {
	directory := testbed.StartLDAP(t, testbed.LDAPSetup{})
	directory.Kill()
	metrics := fmt.Sprint("127.0.0.1:", testbed.FreePort(t))
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: testbed.StartRecorder(t).Properties("test") + directory.Properties() +
			"security.realms = local, ldap\nsecurity.admin.password = adminpassword\nldap.starttls = true\n" +
			"javax.net.ssl.trustStore = " + directory.CAFile + "\nmetrics.address = " + metrics + "\n",
		Policy: directoryRoles,
	})
	scrape := func() string { return testbed.Client{URL: "http://" + metrics}.Get(t, "/metrics").Body }
	hank, admin := g.As("hank", "hankpassword"), g.As("admin", "adminpassword")
	wantNone(t, wantLoginStatus(t, hank, http.StatusServiceUnavailable).Body, directory.URL)
	wantCaller(t, admin, "admin")
	wantAll(t, scrape(), "sparqlgate_directory_up 0")

	directory.Restart(t)
	token := withToken(t, hank)
	directory.Replace(t, modelersGroup, "member", "cn=nobody")
	hank.Query(t, "test", "ASK {}").Want(t, http.StatusOK)
	hank.Do(t, http.MethodDelete, "/admin/login-cache", "").Want(t, http.StatusForbidden)
	admin.Do(t, http.MethodDelete, "/admin/login-cache/Hank", "").Want(t, http.StatusNoContent)
	hank.Query(t, "test", "ASK {}").Want(t, http.StatusForbidden)
	token.Query(t, "test", "ASK {}").Want(t, http.StatusForbidden)

	directory.Replace(t, hankEntry, "userPassword", "another")
	admin.Do(t, http.MethodDelete, "/admin/login-cache", "").Want(t, http.StatusNoContent)
	wantLoginStatus(t, hank, http.StatusUnauthorized)
	wantLoginStatus(t, token, http.StatusUnauthorized)
	wantAll(t, scrape(), "sparqlgate_directory_up 1", `realm="ldap",result="unavailable"} 1`, `realm="ldap",result="wrong"} 1`)
}

func TestDirectorySearchOverLDAPSWithoutACache(t *testing.T) {
	directory := testbed.StartLDAP(t, testbed.LDAPSetup{})
	directory.Apply(t, "dn: cn=team,ou=group,dc=example,dc=com\nobjectClass: groupOfUniqueNames\nuniqueMember: "+hankEntry+"\n")
	directory.Replace(t, modelersGroup, "member", "cn=team,ou=group,dc=example,dc=com")
	directory.Replace(t, hankEntry, "mail", "hank@example.com")
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: testbed.StartRecorder(t).Properties("test") + fmt.Sprintf(`security.realms = ldap
ldap.provider.url = ldaps://localhost:%d, %s
javax.net.ssl.trustStore = %s
ldap.security.principal = uid=admin,ou=people,dc=example,dc=com
ldap.security.credentials.file = service-password
ldap.user.search.base = dc=example,dc=com
ldap.user.search.filter = (|(uid={0})(mail={0}))
ldap.user.class.filter = (objectClass=inetOrgPerson)
ldap.role.mappings = "modelers": "CN=StardogModelers, OU=Group, DC=example, DC=com", \
                     "queryers": "cn=misspelt,ou=group,dc=example,dc=com"
ldap.group.nested = true
ldap.cache.invalidate.time = 0ms
`, testbed.FreePort(t), directory.SecureURL, directory.CAFile),
		Files:  map[string]string{"service-password": "secret\r\n"},
		Policy: directoryRoles,
	})
	g.WaitForLog(t, "cn=misspelt")
	hank := g.As("Hank@example.com", "hankpassword")
	wantCaller(t, hank, "hank")
	hank.Query(t, "test", "ASK {}").Want(t, http.StatusOK)
	directory.Replace(t, modelersGroup, "member", "cn=nobody")
	hank.Query(t, "test", "ASK {}").Want(t, http.StatusForbidden)
}

func TestAMissingGroupLiftsNoDeny(t *testing.T) {
	directory := testbed.StartLDAP(t, testbed.LDAPSetup{})
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: directory.Properties() + "security.realms = ldap\nldap.cache.invalidate.time = 0ms\n",
		Policy:     "roles: {modelers: [deny read db:test], queryers: [read db:test]}",
	})
	hank, superuser := g.As("hank", "hankpassword"), g.As("superuser", "superpassword")
	directory.Delete(t, "cn=stardogReaders,ou=group,dc=example,dc=com")
	wantCaller(t, hank, "hank")
	directory.Delete(t, modelersGroup)
	wantLoginStatus(t, hank, http.StatusServiceUnavailable)
	wantCaller(t, superuser, "superuser")
	superuser.Get(t, "/admin/status/whoami", "SD-Run-As", "hank").Want(t, http.StatusServiceUnavailable)

	explain := testbed.Command(t, "explain", "--home", g.Home, "--db", "test", "--user", "hank")
	explain.Stdin = strings.NewReader("ASK { }")
	if output, status := testbed.Run(t, explain); status != 1 || !strings.Contains(output, "503: the role modelers holds a deny") {
		t.Errorf("explain exits with %d: %s", status, output)
	}
}

func TestAMissingGroupEmptiesNoListOfGraphs(t *testing.T) {
	directory := testbed.StartLDAP(t, testbed.LDAPSetup{})
	store := testbed.SharedStore(t, testbed.Oxigraph)
	store.Update(t, `INSERT DATA { GRAPH <http://unconfined.example/secret> { <urn:s> <http://unconfined.example/in> "secret" } }`)
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: store.Properties("test") + directory.Properties() + "security.realms = ldap\nldap.cache.invalidate.time = 0ms\n" +
			"security.named.graphs = true\nsecurity.named.graphs.empty.allows.access = true\nsecurity.roles.everyone = staff\n",
		Policy: `roles: {staff: [read db:test], modelers: ['read named-graph:test\urn:model'], queryers: ['read named-graph:test\urn:public']}`,
	})
	const query = "SELECT ?o { GRAPH ?g { ?s <http://unconfined.example/in> ?o } }"
	hank, beth := g.As("hank", "hankpassword"), g.As("beth", "bethpassword")
	wantNone(t, hank.Query(t, "test", query).Want(t, http.StatusOK).Body, "secret")
	directory.Delete(t, modelersGroup)
	hank.Query(t, "test", query).Want(t, http.StatusServiceUnavailable)
	wantNone(t, beth.Query(t, "test", query).Want(t, http.StatusOK).Body, "secret") // her own role confines her
	g.As("superuser", "superpassword").Query(t, "test", query).Want(t, http.StatusOK, "secret")
}
