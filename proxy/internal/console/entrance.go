package console

import (
	"net/http"
	"net/url"
	"strings"

	"sparqlgate/internal/database"
)

// QueryPageFor returns the relative address of the query page, for a browser that opens / or a query endpoint
// without a query. For any other request it returns "". It does not depend on whether the database exists.
func QueryPageFor(r *http.Request) string {
	if r.Method != http.MethodGet || r.URL.RawQuery != "" {
		return ""
	}
	// Java's HTTP client also puts text/html first, but never names XHTML.
	if accept := r.Header.Get("Accept"); !strings.HasPrefix(accept, "text/html") || !strings.Contains(accept, "application/xhtml+xml") {
		return ""
	}
	const page = root + "/#/query"
	db, rest, nested := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	switch {
	case r.URL.Path == "/", r.URL.Path == "/sparql":
		return "." + page
	case !database.ValidName(db):
		return ""
	case !nested:
		return "." + page + "?database=" + url.QueryEscape(db)
	case rest == "query", rest == "sparql":
		return ".." + page + "?database=" + url.QueryEscape(db)
	}
	return ""
}
