package e2e

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"

	"sparqlgate/internal/testbed"
)

const officePolicy = `
users:
  root: {password: '` + testbed.PasswordHash + `', superuser: true}
  lead:
    password: '` + testbed.PasswordHash + `'
    permissions: ['read db:db', 'read named-graph:db\http://x/salaries', 'grant named-graph:db\http://x/salaries']
  helper: {password: '` + testbed.PasswordHash + `', permissions: ['execute user:hank']}
roles:
  modelers:
    - read db:db
    - write db:db
    - all named-graph:db\http://x/model
    - read named-graph:db\http://x/news
    - read named-graph:db\http://x/ne*
    - read named-graph:db\http://x/drop/{user}
    - read named-graph:DB\http://x/news
`

// office is two replicas with one PostgreSQL policy store and one directory, and a browser at the first.
type office struct {
	browser
	first, second *testbed.Gateway
	store         *testbed.Store
	directory     *testbed.LDAP
}

func startOffice(t *testing.T) office {
	t.Helper()
	o := office{store: testbed.StartStore(t, testbed.Oxigraph), directory: testbed.StartLDAP(t, testbed.LDAPSetup{})}
	o.store.Update(t, consoleData+`; INSERT DATA { <urn:s> <urn:p> "unnamed" GRAPH <http://x/model> { <urn:s> <urn:p> "=1+1" } }`)
	mappings := strings.Replace(o.directory.Properties(), `"queryers":`, `"modellers": "cn=misspelt,ou=group,dc=example,dc=com", "queryers":`, 1)
	setup := testbed.Setup{Policy: officePolicy, Properties: o.store.Properties("db") + "\n" + mappings + fmt.Sprintf(`
db.half.query.url = %s
db.half.update.url = http://%s/update
security.named.graphs = true
security.named.graphs.empty.allows.access = true
security.realms = stardog, ldap
ldap.cache.invalidate.time = 1h
jwt.secret = a secret that both replicas share, and nobody else
policy.store = %s
`, o.store.QueryURL, testbed.Address(testbed.FreePort(t)), testbed.StartPostgres(t).NewDatabase(t))}
	o.first, o.second = testbed.StartGateway(t, setup), testbed.StartGateway(t, setup)
	o.browser = openConsole(t, o.first.URL)
	o.elsewhere("POST", "/admin/roles", `{"rolename": "queryers"}`)
	o.grant("role/queryers", "db", `"db"`)
	o.grant("role/queryers", "named-graph", `"db", "http://x/news"`)
	return o
}

// elsewhere changes the policy at the second replica, and waits until the first has it.
func (o office) elsewhere(method, path, body string) {
	o.t.Helper()
	if reply := o.second.As("root", testbed.Password).Do(o.t, method, path, body); reply.Status >= 300 {
		o.t.Fatal(reply)
	}
	state := func(g *testbed.Gateway) string {
		root := g.As("root", testbed.Password)
		return root.Get(o.t, "/admin/roles/list").Body + root.Get(o.t, "/admin/users/list").Body
	}
	testbed.Eventually(o.t, "the replicas to agree", func() bool { return state(o.first) == state(o.second) })
}

func (o office) grant(holder, kind, resource string) {
	o.t.Helper()
	o.elsewhere("PUT", "/admin/permissions/"+holder, fmt.Sprintf(`{"action": "read", "resource_type": %q, "resource": [%s]}`, kind, resource))
}

func (b browser) goTo(hash, title string) {
	b.t.Helper()
	evaluate[string](b, `location.hash = %s`, hash)
	b.waitForPage(title)
}

func (b browser) back() { evaluate[bool](b, "history.back(), true") }

// switchTo logs out, and in as another user.
func (b browser) switchTo(user, password string) {
	b.t.Helper()
	b.click("Log out")
	b.logIn(user, password)
	b.waitForPage("Access")
}

// saved clicks a button, and returns the file that the page hands to the browser.
func (b browser) saved(label string) string {
	b.t.Helper()
	evaluate[bool](b, `window.file = "", URL.createObjectURL = (blob) => (blob.text().then((text) => file = text), "#"),
		HTMLAnchorElement.prototype.click = () => {}, true`)
	b.click(label)
	testbed.Eventually(b.t, "a download", func() bool { return evaluate[bool](b, `file !== ""`) })
	return evaluate[string](b, "file")
}

func TestConsoleInAnOffice(t *testing.T) {
	o := startOffice(t)
	o.logIn("root", testbed.Password)
	o.waitForPage("Access")
	for _, part := range []struct {
		name string
		run  func(office)
	}{
		{"access", office.checkAccess}, {"query", office.checkQueries}, {"people", office.checkPeople},
		{"effects", office.checkEffects}, {"status", office.checkStatus}, {"own pages", office.checkOwnPages},
		{"outage", office.checkOutage},
	} {
		passed := t.Run(part.name, func(t *testing.T) {
			o := o
			o.t = t
			part.run(o)
		})
		if !passed {
			return // each part begins where the last one ended
		}
	}
}

func (o office) checkAccess() {
	o.elsewhere("POST", "/admin/users", `{"username": "shankar", "password": "a long password"}`)
	o.grant("user/shankar", "named-graph", `"db", "http://x/drop/forgotten"`) // without the database
	o.open("Access")
	o.see("Nobody but a superuser can read 2 graphs", "match no graph", `read named-graph:DB\http://x/news`)
	o.enter("Graph", "default graph")
	testbed.Eventually(o.t, "the search", func() bool { return !strings.Contains(o.see("The default graphNo readers"), "salaries") })
	evaluate[bool](o.browser, `(() => {
		const filter = document.querySelector("[aria-label='Any graph']");
		filter.value = "news";
		filter.dispatchEvent(new Event("input"));
		document.querySelector(".grid button").focus();
		return true;
	})()`)
	o.see("http://x/news\t")
	if !evaluate[bool](o.browser, `!!document.activeElement.closest(".grid")`) {
		o.t.Error("the grid loses the focus when it is drawn again")
	}
	o.enter("Show", "users")
	o.enter("Graph", "<http://x/news>")
	o.enter("Name", "HANK")
	testbed.Eventually(o.t, "the exact name to come first", func() bool {
		return evaluate[string](o.browser, `[...document.querySelectorAll(".grid thead a, .grid tbody th")].map((a) => a.textContent).join()`) == "hank,shankar,http://x/news"
	})
	o.click("hank: read allowed, write not allowed")
	o.see(`'read named-graph:db\http://x/news', through the group cn=stardogModelers`, `'read named-graph:db\http://x/ne*'`)
	o.click("All readers")
	o.see("6 readers", "beth", "helper can act as hank", "cn=stardogSuperUsers")
	wantAll(o.t, o.saved("CSV"), "yes,hank,directory,read,db,http://x/news")
	o.back()
	o.waitForPage("Access")
	if filter := evaluate[string](o.browser, `document.querySelector("[aria-label='Any graph']").value`); filter != "<http://x/news>" {
		o.t.Errorf("the filter is now %q", filter)
	}
}

func (o office) checkQueries() {
	o.do(chromedp.Navigate(o.first.URL + "/db/query"))
	o.see("Your databases: db, half", "You can read 5 graphs of db")
	o.tryQuery("Beth", "SELECT * { ?s ?p ?o }")
	o.see("No results", "It reads the default graph, which beth cannot read", "searches only the default graph")
	o.tryQuery("beth", "SELECT * { GRAPH ?g { ?s ?p ?o } VALUES ?g { <http://x/salaries> <http://x/nwes> } }")
	o.see("No results", "finds nothing there: http://x/salaries", "no such graph: http://x/nwes")
	o.tryQuery("bteh", allFacts)
	o.see("no such user as bteh")
	o.tryQuery("hank", "DELETE { GRAPH ?g { ?s ?p ?o } } WHERE { GRAPH ?g { ?s ?p ?o } FILTER (?g = <http://x/news>) }")
	wantNone(o.t, o.see("Depends on the data"), "Allowed")
	o.tryQuery("hank", allFacts)
	o.see("open at nine", "begins with http://x/ne*")
	wantAll(o.t, o.saved("Download CSV"), `"'=1+1"`)

	o.store.Signal(syscall.SIGSTOP)
	o.tryQuery("hank", "SELECT (COUNT(*) AS ?n) {}")
	o.see("Running")
	o.click("Cancel")
	o.see("Cancelled")
	o.store.Signal(syscall.SIGCONT)
	o.do(chromedp.Reload())
	o.waitForPage("Try a query")
	wantAll(o.t, evaluate[string](o.browser, `[...document.querySelectorAll("input, textarea")].map((c) => c.value).join()`), "hank,", "COUNT(*)")
}

func (o office) checkPeople() {
	o.open("Users")
	o.see("beth", "queryers", "Superuser\nLDAP")
	o.enter("Search users", "HAN")
	testbed.Eventually(o.t, "the search", func() bool { return !strings.Contains(o.see("shankar"), "beth") })
	o.open("hank")
	o.click("Assign role")
	o.enter("Role", "modelers")
	o.click("Assign")
	o.see("Assigned here", "From an LDAP group", "Does nothing: there is no database DB")
	o.click("Remove modelers")
	o.see("Nobody gains or loses anything")
	o.click("Remove role")
	wantNone(o.t, o.see("Removed the role"), "Assigned here")
	o.click("‹ Users")
	wantNone(o.t, o.see("shankar"), "beth")
	o.goTo("#/users/Beth", "beth")
	o.goTo("#/users/%", "%")
	o.see("No such user", "‹ Users")
	o.goTo("#/roles/modelers", "modelers")
	o.see("Members", "hank", "cn=stardogModelers")

	o.elsewhere("POST", "/admin/users", `{"username": "zed", "password": "a long password"}`)
	o.goTo("#/users/zed", "zed")
	o.click("Add permission")
	o.enter("Database", "dB")
	o.see("There is no database dB")
	o.enter("Database", "db")
	o.enter("Action", "ALL")
	o.enter("Graph", "http://x/news")
	o.click("Grant")
	o.see("and read db:db and write db:db")
	o.first.As("zed", "a long password").Query(o.t, "db", allFacts).Want(o.t, 200, "open at nine")
}

func (o office) checkEffects() {
	o.click(`Revoke all named-graph:db\http://x/news`)
	o.see("Gains", `named-graph:db\*`) // an empty list allows every graph
	o.click("Cancel")

	o.goTo("#/users/hank", "hank")
	o.click("Disable")
	o.click("Disable")
	o.see("Disabled hank", "LDAP", "modelers", "cannot log in")
	o.click("Delete")
	o.see("Deleting it lifts that block", "hank (LDAP)", "Gains", "login", `named-graph:db\http://x/model`)
	o.click("Delete user")
	o.see("Deleted the user hank")

	o.click("New user")
	o.enter("Name", "hank")
	o.see("shuts that person out", "hank (LDAP)", "Loses")
	o.enter("Name", "Beth")
	o.see("The directory spells this name beth")
	o.click("Cancel")

	const wide = `{"action": "read", "resource_type": "named-graph", "resource": ["db", "*"]}`
	o.elsewhere("PUT", "/admin/permissions/role/queryers", wide)
	o.goTo("#/roles/queryers", "queryers")
	o.click(`Revoke read named-graph:db\*`)
	o.see("beth (LDAP)", "Loses")
	o.elsewhere("POST", "/admin/permissions/role/queryers/delete", wide)
	o.click("Revoke")
	o.see("is gone already")
	o.click("Cancel")
	o.first.As("beth", "bethpassword").Query(o.t, "db", allFacts).Want(o.t, 200, "open at nine")

	o.grant("user/zed", "role", `"queryers"`)
	o.click("Delete")
	o.see("members of cn=stardogReaders", "beth (LDAP)", "user zed: read role:queryers")
	o.elsewhere("POST", "/admin/users/zed/roles", `{"rolename": "queryers"}`)
	o.click("Delete role")
	o.see("The policy has changed", "user zed: role queryers")
	o.click("Cancel")
}

func (o office) checkStatus() {
	o.first.As("beth", "bethpassword").Update(o.t, "db", "CLEAR ALL").Want(o.t, 403)
	o.first.As("beth", "a guess").Query(o.t, "db", allFacts).Want(o.t, 401)
	for range 210 {
		o.first.Query(o.t, "db", allFacts).Want(o.t, 401)
	}
	o.open("Status")
	o.see("Down: update", "cn=misspelt", `unknown role "modellers"`, `no database "DB"`, "Warnings in the log",
		"denied for beth", "POST /db/update", "Failed logins", "requests without credentials")
}

func (o office) checkOwnPages() {
	o.switchTo("lead", testbed.Password)
	o.click("Share")
	o.see("an administrator must grant the database")
	o.enter("Colleague", "Beth")
	o.do(chromedp.KeyEvent("\r"))
	o.see("the directory spells the name beth")
	o.enter("Colleague", "beth")
	o.do(chromedp.KeyEvent("\r"))
	o.see(`Granted read named-graph:db\http://x/salaries to beth`)
	o.first.As("beth", "bethpassword").Query(o.t, "db", allFacts).Want(o.t, 200, "70000")
	o.open("Access")
	o.see("Graphs that you may not read are hidden")

	o.switchTo("zed", "a long password")
	o.open("zed")
	o.click("Set password")
	o.enter("Current password", "a long password")
	o.enter("New password", "another long one")
	o.see("Show password")
	o.click("Set password")
	o.see("Your password is set")
	o.logIn("hank", "hankpassword")
	o.waitForPage("Access") // not zed's page
	o.open("hank")
	wantNone(o.t, o.see("From an LDAP group", "cn=stardogModelers"), "denied")
	o.open("modelers")
	wantNone(o.t, o.see("Members from LDAP", "may not read are left out"), "beth")
}

func (o office) checkOutage() {
	o.directory.Kill()
	o.first.As("root", testbed.Password).Do(o.t, "DELETE", "/admin/login-cache", "").Want(o.t, 204)
	o.click("Status")
	o.see("Directory: Down", "A local account", "Try again")
	o.directory.Restart(o.t)
	o.click("Status")
	o.see("Your latest denials")
	o.directory.Kill()
	o.first.As("root", testbed.Password).Do(o.t, "DELETE", "/admin/login-cache", "").Want(o.t, 204)
	o.switchTo("root", testbed.Password)
	o.enter("Show", "users")
	o.see("This list is not complete", "shankar")
	o.goTo("#/users/beth", "beth")
	o.click("Disable")
	o.click("Disable")
	o.see("Disabled beth", "The directory cannot be asked")
}
