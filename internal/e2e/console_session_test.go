package e2e

import (
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

// holdResponses keeps the page from seeing the responses to requests whose address holds the text, until release.
func (b browser) holdResponses(text string) (waitForOne, release func()) {
	b.t.Helper()
	evaluate[bool](b, `(() => {
		const real = fetch, gate = Promise.withResolvers();
		window.held = [];
		window.release = () => { window.fetch = real; gate.resolve(); };
		window.fetch = async (url, init) => {
			const response = await real(url, init);
			if (url.includes(%s)) { held.push(init); await gate.promise; }
			return response;
		};
		return true;
	})()`, text)
	waitForOne = func() {
		b.t.Helper()
		testbed.Eventually(b.t, "a response to "+text, func() bool { return evaluate[bool](b, "held.length > 0") })
	}
	// A response's body arrives in a later task, so a round trip to the gateway follows it.
	return waitForOne, func() { evaluate[string](b, `release(), fetch("api/login").then((response) => response.text())`) }
}

// endSession logs out behind the page's back.
func (b browser) endSession() {
	b.t.Helper()
	evaluate[bool](b, `fetch("api/session", {method: "DELETE"}).then((response) => response.ok)`)
}

func TestConsoleLeavesNothingForTheNextUser(t *testing.T) {
	g, _ := startConsole(t)
	b := openConsole(t, g.URL)
	b.logIn("root", testbed.Password)
	b.open("Roles")
	waitForOne, release := b.holdResponses("api/roles")
	b.click("New role")
	b.enter("Name", "merger")
	b.click("Create role")
	waitForOne()
	b.endSession()
	evaluate[bool](b, `document.querySelector("dialog").close(), true`)
	b.click("Log out")
	b.see("Log in to the console")
	release()

	b.logIn("plain", testbed.Password)
	wantNone(t, b.see("staff")+evaluate[string](b, "location.hash"), "merger", "still logged in")
}

func TestConsoleKeepsANewSessionFromTheOldOnesRefusal(t *testing.T) {
	g, _ := startConsole(t)
	b := openConsole(t, g.URL)
	b.logIn("root", testbed.Password)
	b.open("Users")
	b.endSession()
	waitForOne, release := b.holdResponses("search=slow")
	b.enter("Search users", "slow")
	waitForOne()
	evaluate[string](b, `location.hash = "#/roles"`)
	b.see("Your session has ended")
	b.logIn("root", testbed.Password)
	b.waitForPage("Roles")
	release()
	b.open("Status")
}

func TestConsoleSendsNothingThatTheLastUserWasTyping(t *testing.T) {
	g, _ := startConsole(t)
	b := openConsole(t, g.URL)
	b.logIn("root", testbed.Password)
	b.open("Users")
	evaluate[bool](b, `window.timers = [], window.setTimeout = (task) => timers.push(task), true`)
	b.enter("Search users", "colleague")
	b.click("Log out")
	b.see("You have logged out")
	b.logIn("plain", testbed.Password)
	b.see("staff")

	sent := evaluate[[]string](b, `(async () => {
		const real = fetch, sent = [];
		window.fetch = (url, init) => (sent.push(url), real(url, init));
		for (const task of timers) task();
		await real("api/login");
		return timers.length > 0 ? sent : ["no timer was set"];
	})()`)
	if len(sent) > 0 {
		t.Errorf("the next user's session sent %q", sent)
	}
}

func TestConsoleKeepsANewSessionFromARefusalBeforeIt(t *testing.T) {
	g, _ := startConsole(t)
	b := openConsole(t, g.URL)
	b.see("Log in to the console")
	waitForOne, release := b.holdResponses("people")
	evaluate[bool](b, `import("./api.js").then((api) => !void api.findNames("user", "").catch(() => {}))`)
	waitForOne()
	b.logIn("root", testbed.Password)
	b.waitForPage("Access")
	release()
	if shown := b.text(); !strings.Contains(shown, "Log out") {
		t.Errorf("the session gave way to %q", shown)
	}
}

func TestConsoleFinishesALogoutThatARefusalOvertakes(t *testing.T) {
	g, _ := startConsole(t)
	b := openConsole(t, g.URL)
	b.logIn("root", testbed.Password)
	b.open("Users")
	waitForOne, release := b.holdResponses("api/session")
	b.click("Log out")
	waitForOne()
	evaluate[bool](b, `new Promise((refused) => {
		addEventListener("unauthorized", () => refused(true));
		import("./api.js").then((api) => api.findNames("user", "")).catch(() => {});
	})`)
	release()
	b.see("You have logged out")
}

func TestConsoleLogsOutOnlyOnTheGatewaysWord(t *testing.T) {
	g, _ := startConsole(t)
	b := openConsole(t, g.URL)
	b.logIn("root", testbed.Password)
	b.waitForPage("Access")
	evaluate[bool](b, `window.real = fetch, window.fetch = async () => new Response("a load balancer's page", {status: 502}), true`)
	b.click("Log out")
	b.see("You are still logged in")
	evaluate[bool](b, `window.fetch = real, true`)

	other := b.newTab(g.URL)
	other.waitForPage("Access")
	other.click("Log out")
	wantNone(t, b.see("in another tab"), "salaries")
}

func TestConsoleDropsWhatAPageWasWaitingFor(t *testing.T) {
	g, _ := startConsole(t)
	g.As("root", testbed.Password).Do(t, "POST", "/admin/roles", `{"rolename": "auditors"}`).Want(t, 201)
	b := openConsole(t, g.URL)
	b.logIn("root", testbed.Password)
	b.open("Roles")
	b.open("auditors")
	waitForOne, release := b.holdResponses("permissions/types")
	b.click("Add permission")
	waitForOne()
	b.open("Try a query")
	release()
	wantNone(t, b.see(), "Add a permission")

	waitForOne, release = b.holdResponses("db/query")
	b.tryQuery("root", allFacts)
	waitForOne()
	evaluate[string](b, `location.hash = "#/roles"`)
	b.waitForPage("Roles")
	if !evaluate[bool](b, "!!held[0].signal?.aborted") {
		t.Error("the query runs on")
	}
	release()

	waitForOne, release = b.holdResponses("api/roles")
	b.click("New role")
	b.enter("Name", "auditors")
	b.click("Create role")
	waitForOne()
	evaluate[bool](b, `document.querySelector("dialog").close(), true`)
	release()
	b.see("already exists")
}

func TestConsoleGrantsNoWholeDatabaseWithOneGraph(t *testing.T) {
	g := startTeam(t, "security.named.graphs = false\npolicy.store = policy.db")
	root := g.user("root")
	root.Do(t, "POST", "/admin/roles", `{"rolename": "auditors"}`).Want(t, 201)
	b := openConsole(t, g.URL)
	b.logIn("root", testbed.Password)
	b.open("Roles")
	b.open("auditors")
	b.click("Add permission")
	b.enter("Graph", "http://x/a")
	b.see("Graph security is off for db")
	b.click("Grant")
	b.see("Granted")
	wantNone(t, root.Get(t, "/admin/permissions/role/auditors").Want(t, 200, "http://x/a").Body, `"resource_type":"db"`)
}

func TestConsoleSharesAGraphAndNoMore(t *testing.T) {
	store := testbed.StartRecorder(t)
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: store.Properties("db") + "\n" + store.Properties("open") + "\ndb.db.security.named.graphs = true\n",
		Policy:     consolePolicy,
	})
	root := g.As("root", testbed.Password)
	for _, name := range []string{"old", "new"} {
		root.Do(t, "POST", "/admin/users", `{"username": "`+name+`", "password": "a long password"}`).Want(t, 201)
	}
	root.Do(t, "PUT", "/admin/permissions/user/old", `{"action": "read", "resource_type": "db", "resource": ["db"]}`).Want(t, 201)
	b := openConsole(t, g.URL)
	b.logIn("root", testbed.Password)
	b.waitForPage("Access")
	b.goTo("#/share?database=db&graph=http://x/a", "Share a graph")
	b.enter("End date", "2999-01-01")
	session := startSession(t, root, "/login")
	share := func(user, database string) string {
		b.enter("Colleague", user)
		b.enter("Database", database)
		evaluate[bool](b, `document.querySelector("main form").requestSubmit(), true`)
		b.see(`Granted read named-graph:` + database + `\http://x/a to ` + user)
		return session.do(t, "GET", "/people/"+user, "").Want(t, 200).Body
	}

	for user, dated := range map[string]int{"old": 1, "new": 2} {
		if held := share(user, "db"); strings.Count(held, "2999-01-01") != dated {
			t.Errorf("%s should have %d grants with the end date: %s", user, dated, held)
		}
	}
	for _, database := range []string{"*", "open"} {
		if held := share("new", database); strings.Count(held, `"resource_type":"db"`) != 1 {
			t.Errorf("a graph in %s brought a database without graph security: %s", database, held)
		}
	}

	const offer = "/database-grant?database=db&user=new"
	session.do(t, "GET", offer, "").Want(t, 200, "2999-01-01")
	wantNone(t, startSession(t, g.As("plain", testbed.Password), "/login").do(t, "GET", offer, "").Want(t, 200).Body, "READ")
}

// Any writer chooses graph names and literals. A regular expression that backtracks on them would freeze the page.
func TestConsoleShowsVeryLongNamesAndLiterals(t *testing.T) {
	g, store := startConsole(t)
	store.Update(t, "INSERT DATA { GRAPH <http://x/"+strings.Repeat("a", 500_000)+"/long> { <http://x/s> <http://x/p> '"+strings.Repeat(" ", 500_000)+"far\u2028away' } }")
	b := openConsole(t, g.URL)
	b.logIn("root", testbed.Password)
	b.see("a/long")
	b.open("Try a query")
	b.tryQuery("root", "CONSTRUCT { ?s ?p ?o } { GRAPH ?g { ?s ?p ?o } }")
	b.see("Predicate", "away")
	if cells := evaluate[int](b, `document.querySelectorAll(".columns td").length`); cells != 4*3 {
		t.Errorf("four triples fill %d cells", cells)
	}
}
