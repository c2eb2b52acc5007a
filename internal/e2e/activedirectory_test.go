//go:build identity

package e2e

import (
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/go-ldap/ldap/v3"

	"sparqlgate/internal/testbed"
)

// corpPolicy gives the role modelers a database, so a query's status shows whether a caller has it.
const corpPolicy = `
users:
  root: {password: '` + testbed.PasswordHash + `', superuser: true}
roles:
  modelers: ['read db:db']
  members: ['read named-graph:db\urn:{group}']
`

// corp is a gateway in front of the domain.
type corp struct {
	*testbed.Gateway
	*testbed.Samba
	ca *testbed.Cert
}

func startCorp(t *testing.T, properties string) corp {
	t.Helper()
	c := corp{Samba: testbed.SharedSamba(t), ca: testbed.NewCA(t)}
	server := c.ca.Issue(t, "localhost")
	c.Gateway = testbed.StartGateway(t, testbed.Setup{
		Properties: testbed.StartRecorder(t).Properties("db") + c.Properties() + "tls.cert.file = " + server.CertFile +
			"\ntls.key.file = " + server.KeyFile + "\ntls.client.ca.file = " + c.ca.CertFile + "\n" + properties,
		Policy: corpPolicy,
		Flags:  []string{"--enable-ssl"},
	})
	return c
}

// login gives a client for one request, since a Kerberos token is good for no more.
type login func() testbed.Client

func reusable(client testbed.Client) login { return func() testbed.Client { return client } }

func (c corp) password(name string) login { return reusable(c.As(name, testbed.CorpPassword)) }

func (c corp) certificate(t *testing.T, name string) login {
	return reusable(c.HTTPS(c.ca.ClientConfig(c.ca.Issue(t, name))))
}

func (c corp) ticket(t *testing.T, kinit ...string) login {
	tickets := c.Kinit(t, kinit...)
	return func() testbed.Client {
		return testbed.Client{URL: c.Gateway.URL, Authorization: tickets.Negotiate(t, httpPrincipal)}
	}
}

// describe gives the caller's name, and "modelers" if they have that role, or else the status of the refusal.
func (l login) describe(t *testing.T) string {
	t.Helper()
	reply := l().Get(t, "/admin/status/whoami")
	switch {
	case reply.Status != http.StatusOK:
		return fmt.Sprint(reply.Status)
	case l().Query(t, "db", "ASK {}").Status == http.StatusOK:
		return reply.Body + " modelers"
	}
	return reply.Body
}

func wantLogins(t *testing.T, want string, logins map[string]login) {
	t.Helper()
	for way, l := range logins {
		if got := l.describe(t); got != want {
			t.Errorf("%s: got %q, want %q", way, got, want)
		}
	}
}

func TestActiveDirectoryHasOneNameForAPerson(t *testing.T) {
	c := startCorp(t, "")
	logins := map[string]login{
		"a ticket in another case":       c.ticket(t, "JMueller"),
		"a ticket for the UPN's user":    c.ticket(t, "joerg.mueller"),
		"a ticket for the UPN":           c.ticket(t, "-E", "joerg.mueller@corp.example.com"),
		"a ticket for the implicit UPN":  c.ticket(t, "-E", "JMUELLER@corp.example.com"),
		"a certificate in another case":  c.certificate(t, "JMUELLER"),
		"a certificate that has the UPN": c.certificate(t, "joerg.mueller@corp.example.com"),
	}
	logins["a token from a ticket"] = reusable(withToken(t, logins["a ticket for the UPN"]()))
	for _, name := range []string{"JMUELLER", `corp\jmueller`, `corp.example.com\JMueller`, "jmueller@CORP.example.com", "Joerg.Mueller@corp.example.com"} {
		logins[name] = c.password(name)
	}
	wantLogins(t, "jmueller modelers", logins)

	strangers := map[string]login{}
	for _, name := range []string{`OTHER\jmueller`, "jmueller@other.example.com", `CORP\`, `\jmueller`, `CORP\jm*`, "@corp.example.com", `CORP\Administrator`} {
		strangers[name] = c.password(name)
	}
	wantLogins(t, "401", strangers)
	wantLogins(t, "build-server", map[string]login{"a certificate without an entry": c.certificate(t, "build-server")})
	wantLogins(t, "401", map[string]login{"the same, where one is required": startCorp(t, "ldap.user.required = true").certificate(t, "build-server")})
}

func TestActiveDirectoryShutsAnAccountOnEveryPath(t *testing.T) {
	c := startCorp(t, "ldap.user.class.filter = (&(objectCategory=person)(!(department=Alumni)))")
	inDays := func(days int) string {
		return fmt.Sprint((time.Now().AddDate(0, 0, days).Unix() + 11_644_473_600) * 1e7)
	}
	set := func(attribute, value string) func(string) error {
		return func(dn string) error { c.Set(t, dn, attribute, value); return nil }
	}
	for event, test := range map[string]struct {
		change func(dn string) error
		stays  bool
	}{
		"disabled":         {change: set("userAccountControl", "514")},
		"expired":          {change: set("accountExpires", inDays(-1))},
		"expires tomorrow": {change: set("accountExpires", inDays(1)), stays: true},
		"never expires":    {change: set("accountExpires", "0"), stays: true},
		"filtered":         {change: set("department", "Alumni")},
		"moved out of the base": {change: func(dn string) error {
			first, _, _ := strings.Cut(dn, ",")
			return c.Admin(t).ModifyDN(ldap.NewModifyDNRequest(dn, first, true, "OU=Former,"+testbed.CorpDomain))
		}},
		"deleted": {change: func(dn string) error { return c.Admin(t).Del(ldap.NewDelRequest(dn, nil)) }},
	} {
		name, dn := c.Hire(t, "Temp")
		logins := map[string]login{event + ", password": c.password(name), event + ", ticket": c.ticket(t, "first."+name)}
		if event != "deleted" { // a certificate then has a stranger's name
			logins[event+", certificate"] = c.certificate(t, strings.ToLower(name))
		}
		_, keyHolder := createKey(t, c.password(name)(), `{"name": "job"}`)
		tokens := map[string]login{event + ", key": reusable(keyHolder)}
		for way, l := range logins {
			tokens[way+", then a token"] = reusable(withToken(t, l()))
		}
		wantLogins(t, name+" modelers", tokens)

		if err := test.change(dn); err != nil {
			t.Fatal(err)
		}
		c.As("root", testbed.Password).Do(t, "DELETE", "/admin/login-cache/"+name, "").Want(t, http.StatusNoContent)
		want := "401"
		if test.stays {
			want = name + " modelers"
		}
		wantLogins(t, want, logins)
		wantLogins(t, want, tokens)
	}
}

func TestActiveDirectoryCountsFailuresByAccount(t *testing.T) {
	c := startCorp(t, "security.login.failures = 3")
	name, _ := c.Hire(t, "guessed")
	// A wait can run out on a busy machine. But counted apart no form would get one, since each is tried three times.
	for _, forms := range [][]string{
		{name, `CORP\` + name, name + "@corp.example.com", "first." + name + "@corp.example.com"},
		{"nobody", `CORP\nobody`, `corp.example.com\nobody`, "nobody@corp.example.com"}, // or a 429 would tell who exists
	} {
		var statuses []int
		for i, form := range slices.Concat(forms, forms, forms) {
			statuses = append(statuses, c.As(form, fmt.Sprint("guess ", i)).Get(t, "/admin/status/whoami").Status)
		}
		if !slices.Equal(statuses[:3], []int{401, 401, 401}) || !slices.Contains(statuses, http.StatusTooManyRequests) {
			t.Errorf("%s: got %v", forms, statuses)
		}
	}
}

func TestActiveDirectoryGroups(t *testing.T) {
	const groups, domainUsers = ",OU=Groups," + testbed.CorpDomain, "CN=Domain Users,CN=Users," + testbed.CorpDomain
	for _, test := range []struct{ group, nested, user, want string }{
		{"CN=G300" + groups, "true", "many", "many modelers"},
		{"CN=G300" + groups, "true", "jmueller", "jmueller"},
		{"CN=Ontologists" + groups, "false", "jmueller", "jmueller"},
		{domainUsers, "false", "plain", "plain modelers"},
		{"CN=Domain Computers,CN=Users," + testbed.CorpDomain, "false", "plain", "plain"}, // which lists nobody
		{"CN=Users,CN=Builtin," + testbed.CorpDomain, "true", "plain", "plain modelers"},  // which has Domain Users in it
		{"CN=Users,CN=Builtin," + testbed.CorpDomain, "false", "plain", "plain"},
	} {
		c := startCorp(t, fmt.Sprintf("ldap.role.mappings = \"modelers\": %q\nldap.group.nested = %s", test.group, test.nested))
		wantLogins(t, test.want, map[string]login{fmt.Sprint(test): c.password(test.user)})
		wantNone(t, c.Log(), "do not fit the directory", "gives nobody its role")
	}
}

// wantGraphs asks which of some graphs the role members, which everyone must have, opens to the caller.
func wantGraphs(t *testing.T, l login, want map[string]bool) {
	t.Helper()
	for graph, readable := range want {
		l().Get(t, "/admin/permissions/check?action=read&resource_type=named-graph&resource=db%5C"+graph).Want(t, http.StatusOK, fmt.Sprint(readable))
	}
}

func TestActiveDirectoryGroupsStandInGrants(t *testing.T) {
	c := startCorp(t, "security.roles.everyone = members\nldap.group.pattern = (?:G|Dept-|Domain )(.+)\nldap.group.search.base = "+testbed.CorpDomain)
	wantGraphs(t, c.password("many"), map[string]bool{"urn:001": true, "urn:300": true, "urn:Users": true, "urn:Data": false})
	wantGraphs(t, c.ticket(t, "JMueller"), map[string]bool{"urn:001": false, "urn:Users": true, "urn:Data": true})
}

func TestActiveDirectoryTicketOpensTheConsole(t *testing.T) {
	c := startCorp(t, "")
	// On Linux, Chromium loads its Kerberos library only in a profile that has met a Negotiate challenge before.
	profile := testbed.SharedDir(t)
	testbed.WriteFile(t, filepath.Join(profile, "Local State"), `{"net": {"received_http_auth_negotiate_headers": true}}`)
	b := openConsole(t, byServiceName(c.Gateway, ""),
		chromedp.UserDataDir(profile), chromedp.Env(c.Kinit(t, "JMUELLER")...), chromedp.Flag("auth-server-allowlist", "localhost"))
	b.click("Log in with Kerberos")
	b.see("jmueller", "modelers")
	b.click("Log out")
	b.see("You have logged out")
}
