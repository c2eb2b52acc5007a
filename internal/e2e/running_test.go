package e2e

import (
	"net/http"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestRunningRequestsAreListedAndCancelled(t *testing.T) {
	const text = "ASK { ?s ?p 'private' }"
	store := testbed.StartRecorder(t)
	g := team{testbed.StartGateway(t, testbed.Setup{
		Properties: teamSettings + store.Properties("db") + "security.anonymous = true\n",
		Policy: rootPolicy + declaredUser("reader", false, "read db:db") + declaredUser("other", false, "all db:db") +
			declaredUser("operator", false, "execute admin:db") + declaredUser("elsewhere", false, "execute admin:other"),
	}), store}
	for _, canceller := range []string{"reader", "operator"} {
		finish := g.holdOne(t, text)
		var list struct {
			Queries []struct{ ID, User, DB, Query string }
		}
		g.user("reader").Get(t, "/admin/queries").Want(t, 200).JSON(t, &list)
		if len(list.Queries) != 1 || list.Queries[0].Query != text || list.Queries[0].DB != "db" {
			t.Fatalf("the list is %+v", list)
		}
		path := "/admin/requests/" + list.Queries[0].ID
		g.user("root").Get(t, path).Want(t, 200, "private")
		wantNone(t, g.user("operator").Get(t, "/admin/requests").Want(t, 200, "reader").Body, "private")
		g.Get(t, "/admin/requests").Want(t, 401)
		for _, user := range []string{"other", "elsewhere"} {
			g.user(user).Get(t, "/admin/requests").Want(t, 200, `{"requests":[]}`)
			g.user(user).Do(t, "DELETE", path, "").Want(t, 404, "Query not found")
		}

		g.user(canceller).Do(t, "DELETE", path, "").Want(t, 204)
		testbed.Eventually(t, "the request ends", func() bool { return g.user("root").Get(t, path).Status == 404 })
		finish().Want(t, 500, "cancelled by "+canceller)
	}
}

func TestARoleHasItsOwnTimeLimit(t *testing.T) {
	store := testbed.StartRecorder(t)
	user := func(name, roles string) string {
		return "  " + name + ": {password: '" + testbed.PasswordHash + "', roles: [" + roles + "]}\n"
	}
	g := team{testbed.StartGateway(t, testbed.Setup{
		Properties: store.Properties("db") + "db.db.profile = jena\nlimits.role.timeouts = guest=100ms, analyst = 1h\n",
		Policy:     "roles: {guest: ['read db:db'], analyst: []}\n" + rootPolicy + user("visitor", "guest") + user("both", "guest, analyst"),
	}), store}
	for asked, want := range map[string]string{"": "timeout=3601", "9999": "timeout=3601", "7": "timeout=7"} {
		g.user("both").Get(t, with("/db/query", "query", anyAsk, "timeout", asked)).Want(t, 200)
		wantAll(t, g.sent(t).Body, want)
	}
	store.Respond(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	g.user("visitor").Query(t, "db", anyAsk).Want(t, 504, "limits.role.timeouts for guest = 100ms")
}
