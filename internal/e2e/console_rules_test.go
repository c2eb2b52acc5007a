package e2e

import (
	"slices"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestConsoleEditsDeniesEndDatesAndSensitiveProperties(t *testing.T) {
	g, _ := startConsole(t)
	root, zoe := g.As("root", testbed.Password), g.As("zoe", "a long password")
	root.Do(t, "POST", "/admin/users", `{"username": "zoe", "password": "a long password"}`).Want(t, 201)
	wantFacts := func(want ...string) {
		t.Helper()
		if got := zoe.Query(t, "db", allFacts+" ORDER BY ?fact").Want(t, 200).Column(t, "fact"); !slices.Equal(got, want) {
			t.Errorf("zoe finds %q, want %q", got, want)
		}
	}
	b := openConsole(t, g.URL)
	b.logIn("root", testbed.Password)
	b.open("Users")
	b.open("zoe")

	b.click("Assign role")
	b.enter("Role", "staff")
	b.enter("End date", "2001-03-01")
	b.click("Assign")
	b.see("has passed")
	b.enter("End date", "2100-03-01")
	b.click("Assign")
	b.see("Assigned the role staff", "Until 2100-03-01")
	b.click("Add permission")
	b.enter("Graph", "http://x/*")
	b.enter("End date", "2100-04-01")
	b.click("Grant")
	b.see("Granted", "Until 2100-04-01")
	b.click("End date")
	b.enter("End date", "2100-05-01")
	b.click("Save")
	b.see("It ends on 2100-05-01", "Until 2100-05-01")
	wantFacts("earns 70000", "left behind", "open at nine")

	b.click("Add deny")
	b.enter("Graph", "http://x/sal*")
	b.click("Deny")
	b.see(`Denied all named-graph:db\http://x/sal*`)
	wantFacts("left behind", "open at nine")
	b.click(`End date of read named-graph:db\http://x/*`)
	b.enter("End date", "")
	b.click("Save")
	wantNone(t, b.see("It has no end date"), "2100-04-01")

	b.open("Access")
	b.enter("Show", "users")
	b.see("zoe")
	b.click("zoe: read denied, write denied")
	b.see(`user zoe holds 'deny all named-graph:db\http://x/sal*'`)
	b.click("Close")

	b.open("Sensitive properties")
	b.click("Add property")
	b.enter("Group", "hr")
	b.enter("Property", "ex:pay")
	b.click("Hide property")
	b.see("is not a full IRI")
	b.enter("Property", "http://x/pay")
	b.click("Hide property")
	b.see("hr in db", `read sensitive-properties:db\hr`)
	b.open("Try a query")
	b.tryQuery("zoe", allFacts)
	wantNone(t, b.see("Denies apply: user zoe holds", "do not exist for zoe: http://x/pay", "open at nine"), "70000")

	b.open("Sensitive properties")
	b.click("Remove http://x/pay")
	b.click("Remove property")
	b.see("No sensitive properties to show")
	b.open("Users")
	b.open("zoe")
	b.click(`Lift all named-graph:db\http://x/sal*`)
	b.click("Lift deny")
	b.see("No denies")
	wantFacts("earns 70000", "left behind", "open at nine")
}
