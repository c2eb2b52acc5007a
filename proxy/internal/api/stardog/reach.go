package stardog

import (
	"net/http"
	"strings"

	"sparqlgate/internal/audit"
	"sparqlgate/proxy/internal/enforce"
)

// facts says which graphs a row that goes on unconfined could get to. It holds for superusers, whom nothing inspects.
func (r *row) facts(db string) (facts enforce.Facts) {
	switch {
	case r.unknown:
		facts.Read, facts.Unlisted = enforce.EveryGraph, enforce.EveryGraph
	case strings.Contains(r.need.String(), "READ on every graph"), strings.Contains(r.path, "/backup"),
		r.method == http.MethodPost && (r.path == "/admin/cache" || strings.HasPrefix(r.path, "/admin/cache/refresh")):
		facts.Read = enforce.EveryGraph
	case r.method == http.MethodGet && strings.HasPrefix(r.path, "/{db}/docs"):
		facts.Read = audit.Reach{Graphs: []string{"tag:stardog:api:docs:" + db + ":*"}}
	case r.method == http.MethodDelete && r.path == "/admin/databases/{db}":
		facts.Unlisted = enforce.EveryGraph
	}
	return facts
}
