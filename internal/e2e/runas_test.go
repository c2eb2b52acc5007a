package e2e

import (
	"testing"
)

func TestRunAsTakesTheTargetsRights(t *testing.T) {
	g := startTeam(t, "")
	helper := g.user("helper")
	helper.Query(t, "db", anyAsk).Want(t, 403)
	for _, target := range []string{"writer", "nobody", "root", "gone"} {
		helper.Query(t, "db", anyAsk, "SD-Run-As", target).Want(t, 403)
	}
	helper.Get(t, "/admin/token", "SD-Run-As", "reader").Want(t, 403, "SD-Run-As")
	g.user("root").Query(t, "db", anyAsk, "SD-Run-As", "stranger").Want(t, 403)
	g.wantNothingSent(t)

	helper.Get(t, "/admin/status/whoami", "SD-Run-As", "reader").Want(t, 200, "reader")
	helper.Query(t, "db", anyAsk, "SD-Run-As", "reader", "X-Request-Id", "as-reader").Want(t, 200)
	wantAll(t, g.sent(t).SPARQL(), "<http://x/a>")
	wantAll(t, g.auditLine(t, "as-reader"), `"helper"`, `"reader"`, `"allow"`, `"/{db}/query"`)
}
