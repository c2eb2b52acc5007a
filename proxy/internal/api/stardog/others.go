package stardog

import (
	"net/http"
	"slices"
	"strings"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

func otherRows() []row {
	const anyMethod = "GET HEAD POST PUT PATCH DELETE"
	return []row{
		{method: "POST", path: "/admin/shutdownAll", need: route.Permission(policy.Execute, policy.TypeDBMSAdmin, "shutdown"),
			summary: "Stops the Stardog cluster. The gateway keeps running"},
		{method: anyMethod, path: "/admin/{rest...}", need: route.Superuser, unknown: true,
			finish:  unlessOwn(1, "users", "roles", "permissions", "token", "login-cache", "peer", "console", "shutdown", "properties"),
			summary: "Any other route of the server: running queries, processes, restore, logs, cluster, catalog, stored functions"},
		{method: anyMethod, path: "/{db}/{rest...}", need: route.Superuser, unknown: true,
			finish:  unlessOwn(2, "query", "update", "sparql", "data"),
			summary: "Any other route of a database"},
	}
}

// unlessOwn finishes an unknown route, unless one of the depth segments after its first is the gateway's own. A slip of
// the method or the letter case must not reach Stardog's own accounts, or run SPARQL that nobody has parsed.
func unlessOwn(depth int, own ...string) func(*exchange) error {
	return func(e *exchange) error {
		rest := e.Call.Segments[1:]
		if slices.ContainsFunc(rest[:min(depth, len(rest))], func(segment string) bool { return slices.Contains(own, strings.ToLower(segment)) }) {
			return apierror.New(http.StatusNotFound, apierror.Other,
				"There is no such route. The gateway serves this path itself: check the method and the letter case")
		}
		if method := e.Call.R.Method; method == http.MethodGet || method == http.MethodHead {
			return e.relay()
		}
		return writing(e)
	}
}
