package e2e

import (
	"fmt"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestConsoleManagesOneAccountAmongTenThousand(t *testing.T) {
	g, _ := startConsole(t)
	var many strings.Builder
	for i := range 10_000 {
		fmt.Fprintf(&many, "  user%05d: {roles: [staff]}\n", i)
	}
	g.WriteFile(t, "policy.yaml", strings.Replace(consolePolicy, "users:\n", "users:\n"+many.String(), 1))
	root := g.As("root", testbed.Password)
	testbed.Eventually(t, "the users to be loaded", func() bool { return root.Get(t, "/admin/users/user09999").Status == 200 })
	root.Do(t, "POST", "/admin/users", `{"username": "zed", "password": "the first one"}`).Want(t, 201)
	root.Do(t, "POST", "/admin/users/zed/roles", `{"rolename": "staff"}`).Want(t, 204)

	b := openConsole(t, g.URL)
	b.logIn("root", testbed.Password)
	b.open("Users")
	b.click("Next")
	wantNone(t, b.see("26–50 of 10,005 users"), "user00100")
	b.click("Previous")
	b.see("1–25 of")
	if focused := evaluate[string](b, "document.activeElement.textContent"); focused != "Next" {
		t.Errorf("on the first page the focus has gone to %.40q", focused)
	}
	b.enter("Search users", "ZE")
	b.open("zed")
	confirm := func(action, verb, done string) {
		t.Helper()
		b.click(action)
		b.click(verb)
		b.see(done)
	}

	b.click("Set password")
	b.enter("New password", "the second one")
	b.click("Set password")
	b.see("The password is set")
	zed := g.As("zed", "the second one")
	confirm("Disable", "Disable", "Disabled zed")
	zed.Query(t, "db", allFacts).Want(t, 401)
	confirm("Enable", "Enable", "Enabled zed")
	zed.Query(t, "db", allFacts).Want(t, 200)
	confirm("Remove staff", "Remove role", "Removed the role staff")
	zed.Query(t, "db", allFacts).Want(t, 403)
	confirm("Revoke write user:zed", "Revoke", "Revoked write user:zed")
	zed.Get(t, "/admin/permissions/check?action=write&resource_type=user&resource=zed").Want(t, 200, "false")
	confirm("Delete", "Delete user", "Deleted the user zed")
	zed.Query(t, "db", allFacts).Want(t, 401)
}
