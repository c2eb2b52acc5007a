package e2e

import (
	"slices"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"sparqlgate/internal/testbed"
)

const (
	consolePolicy = `
users:
  root: {password: '` + testbed.PasswordHash + `', superuser: true}
  plain: {password: '` + testbed.PasswordHash + `', roles: [staff]}
  colleague: {password: '` + testbed.PasswordHash + `', roles: [payroll]}
roles:
  staff: ['read db:db', 'read named-graph:db\http://x/news', 'write db:db', 'write named-graph:db\http://x/drop/*']
  payroll: ['read db:db', 'read named-graph:db\http://x/salaries', 'read named-graph:db\http://x/misspelt']
`
	consoleData = `INSERT DATA {
		GRAPH <http://x/news> { <http://x/s> <http://x/p> "open at nine" }
		GRAPH <http://x/salaries> { <http://x/s> <http://x/p> "earns 70000" }
		GRAPH <http://x/drop/forgotten> { <http://x/s> <http://x/p> "left behind" } }`
	allFacts = "SELECT ?g ?fact { GRAPH ?g { ?s ?p ?fact } }"
)

// hiddenFromPlain is all that the user "plain" must never be shown.
var hiddenFromPlain = []string{"salaries", "70000", "forgotten", "misspelt", "colleague", "payroll", "root", "policy.yaml", "vault"}

func startConsole(t *testing.T) (*testbed.Gateway, *testbed.Store) {
	t.Helper()
	store := testbed.StartStore(t, testbed.Oxigraph)
	store.Update(t, consoleData)
	properties := "security.named.graphs = true\n" + store.Properties("db") + "\n" + store.Properties("vault")
	return testbed.StartGateway(t, testbed.Setup{Properties: properties, Policy: consolePolicy}), store
}

func TestConsoleGrantsChangeWhatAUserSees(t *testing.T) {
	g, store := startConsole(t)
	b := openConsole(t, g.URL)
	b.logIn("root", "not the password")
	b.see("The name or the password is wrong")
	b.logIn("root", testbed.Password)
	b.see("Nobody but a superuser can read 1 graph", "no members", "Grants that match no graph", "http://x/misspelt")

	b.open("Roles")
	b.click("New role")
	b.enter("Name", "auditors")
	b.click("Create role")
	b.waitForPage("auditors")
	b.click("Add permission")
	b.enter("Graph", "salaries")
	b.click("Grant")
	b.see("is not an absolute IRI")
	if field := evaluate[string](b, `document.querySelector("[aria-invalid]").name`); field != "resource" {
		t.Errorf("the error stands beside %q", field)
	}
	b.enter("Graph", "http://x/sal")
	testbed.Eventually(t, "the store's graph to be suggested", func() bool {
		return evaluate[bool](b, `!!document.querySelector("datalist option[value='http://x/salaries']")`)
	})
	b.enter("Graph", "http://x/salaries")
	b.click("Grant")
	b.see(`Granted read named-graph:db\http://x/salaries and read db:db`)

	b.open("Users")
	b.click("New user")
	b.enter("Name", "zoë")
	b.enter("Password", "a long password")
	b.click("Create user")
	b.waitForPage("zoë")
	b.open("Try a query")
	b.tryQuery("zoë", allFacts)
	wantNone(t, b.see("Refused with 403", "read db:db"), "70000")

	b.open("Users")
	b.open("zoë")
	b.click("Assign role")
	b.enter("Role", "auditors")
	b.click("Assign")
	b.see("Assigned the role auditors")
	b.open("Try a query")
	b.tryQuery("zoë", allFacts)
	wantNone(t, b.see("Allowed", "role auditors holds", "earns 70000"), "open at nine")
	wantAll(t, evaluate[string](b, `[...document.querySelectorAll("ins")].map((added) => added.textContent).join()`), "<http://x/salaries>")
	if facts := g.As("zoë", "a long password").Query(t, "db", allFacts).Column(t, "fact"); !slices.Equal(facts, []string{"earns 70000"}) {
		t.Errorf("her own query finds %q", facts)
	}

	b.tryQuery("root", "DROP ALL")
	b.see("explained and not run")
	store.Query(t, allFacts).Want(t, 200, "earns 70000")

	b.open("Access")
	b.click("auditors: read allowed, write not allowed")
	b.see(`role auditors holds 'read named-graph:db\http://x/salaries'`)
	b.do(chromedp.KeyEvent(kb.Escape), chromedp.KeyEvent(kb.ArrowRight), chromedp.KeyEvent("\r"))
	b.see("Access of the role payroll")
	b.click("Close")

	b.open("auditors")
	b.click("Delete")
	b.see("zoë", "Loses", `read named-graph:db\http://x/salaries`)
	g.As("zoë", "a long password").Query(t, "db", allFacts).Want(t, 200)
	b.click("Delete role")
	b.see("Deleted the role auditors")
	g.As("zoë", "a long password").Query(t, "db", allFacts).Want(t, 403)
}

func TestConsoleShowsMarkupAsText(t *testing.T) {
	const (
		name = `<img src=x onerror="document.title='a/b?c#d%'">`
		// An IRI cannot hold angle brackets, so a grant or a query brings those.
		graph   = `http://x/'onmouseover='alert(1)'&lt;b&gt;`
		noGraph = `http://x/<b>bold</b>`
		fact    = `<script>alert(1)</script><b>bold</b>`
	)
	g, store := startConsole(t)
	store.Update(t, "INSERT DATA { GRAPH <"+graph+"> { <http://x/s> <http://x/p> '"+fact+"' } }")
	b := openConsole(t, g.URL)
	seeAsText := func(texts ...string) {
		t.Helper()
		b.see(texts...)
		if made := evaluate[int](b, `document.body.querySelectorAll("img:not([src='icon.svg']), script, b, [onmouseover]").length`); made > 0 {
			t.Errorf("%q made %d elements", texts, made)
		}
	}
	b.logIn("root", testbed.Password)
	b.open("Users")
	b.click("New user")
	b.enter("Name", name)
	b.enter("Password", testbed.Password)
	b.click("Create user")
	b.waitForPage(name)
	b.click("Add permission")
	b.enter("Graph", noGraph)
	b.click("Grant")
	seeAsText(noGraph)
	b.enter("Graph", graph)
	b.click("Grant")
	seeAsText("Granted", graph)

	b.open("Users")
	seeAsText(name)
	b.open("Access")
	b.enter("Show", "users")
	seeAsText(name, graph)
	b.click(name + ": read allowed, write not allowed")
	seeAsText("user " + name + " holds")
	b.click("Close")
	b.open("Try a query")
	b.tryQuery(name, allFacts+" # <b>comment</b>")
	seeAsText(name, graph, fact, "<b>comment</b>")
	b.tryQuery(name, "CONSTRUCT { ?s ?p ?o } { GRAPH ?g { ?s ?p ?o } }")
	seeAsText("Predicate", fact)
	g.As(name, testbed.Password).Update(t, "db", "CLEAR ALL").Want(t, 403)
	b.open("Status")
	seeAsText("denied for " + name)

	if evaluate[bool](b, `(() => { try { document.createElement("p").innerHTML = "<b>"; return true } catch { return false } })()`) {
		t.Error("the browser lets a string become markup")
	}
	testbed.Eventually(t, "the browser to report that attempt", func() bool { return evaluate[bool](b, "!!faults.pop()") })
}

func TestConsoleGivesAPlainUserOnlyTheirRights(t *testing.T) {
	g, _ := startConsole(t)
	g.As("colleague", testbed.Password).Update(t, "db", "CLEAR GRAPH <http://x/salaries>").Want(t, 403)
	b := openConsole(t, g.URL)
	b.logIn("root", testbed.Password)
	b.open("Try a query")
	b.tryQuery("colleague", "SELECT * { GRAPH <http://x/salaries> { ?s ?p ?o } }")
	b.see("earns 70000")
	b.click("Log out")
	b.see("You have logged out")

	b.logIn("plain", testbed.Password)
	seeOnly := func(texts ...string) {
		t.Helper()
		wantNone(t, b.see(texts...), "New user", "New role", "Add permission", "Revoke", "Delete", "Configuration", "Nobody but")
		everything := `document.documentElement.outerHTML + [...document.querySelectorAll("input, textarea")].map((control) => control.value)`
		wantNone(t, evaluate[string](b, everything), hiddenFromPlain...)
	}
	seeOnly("http://x/news", "staff")
	b.enter("Show", "users")
	b.click("plain: read allowed, write not allowed")
	seeOnly("role staff holds")
	b.click("Close")
	b.open("Users")
	seeOnly("plain", "You, and the users on whom you hold READ")
	b.open("Roles")
	b.open("staff")
	seeOnly("declared in the policy file")
	b.open("Status")
	seeOnly("Your latest denials", "No denials")
	b.open("Try a query")
	b.tryQuery("plain", allFacts)
	seeOnly("open at nine")
	b.tryQuery("colleague", allFacts)
	wantNone(t, b.see("Permission [[execute], [user], [colleague]] denied"), "70000", "salaries")

	// The pages only hide what the gateway refuses anyway.
	if status := evaluate[int](b, `fetch("api/roles", {method: "POST", body: '{"rolename": "mine"}'}).then((response) => response.status)`); status != 403 {
		t.Errorf("creating a role got %d", status)
	}
	if cookies := evaluate[string](b, "document.cookie"); cookies != "" {
		t.Errorf("a script can read %q", cookies)
	}
	g.WriteFile(t, "policy.yaml", "users: {}")
	testbed.Eventually(t, "the user's removal", func() bool { return g.As("plain", testbed.Password).Get(t, "/admin/users/valid").Status == 401 })
	b.click("Status")
	b.see("Your session has ended")
}
