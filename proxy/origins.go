package proxy

import (
	"net/http"
	"slices"
	"strings"

	"sparqlgate/proxy/internal/route"
)

// origins decides what the pages of other sites may do.
type origins struct {
	listed []string
	// anyReads lets every page read answers, with no login but what the page itself sends.
	anyReads   bool
	protection *http.CrossOriginProtection
}

func newOrigins(listed []string) origins {
	return origins{
		listed:     slices.DeleteFunc(slices.Clone(listed), func(origin string) bool { return origin == "*" }),
		anyReads:   slices.Contains(listed, "*"),
		protection: http.NewCrossOriginProtection(),
	}
}

// apply sets the CORS headers, and reports whether the request is a preflight. That carries no login and needs none.
func (o *origins) apply(call *route.Call) (preflight bool) {
	origin, header := call.R.Header.Get("Origin"), call.W.Header()
	if origin == "" {
		return false
	}
	preflight = call.R.Method == http.MethodOptions && call.R.Header.Get("Access-Control-Request-Method") != ""
	header.Set("Vary", "Origin")
	switch {
	case slices.Contains(o.listed, origin):
		header.Set("Access-Control-Allow-Origin", origin)
		header.Set("Access-Control-Allow-Credentials", "true")
	case o.anyReads:
		header.Set("Access-Control-Allow-Origin", "*")
	default:
		return preflight
	}
	if preflight {
		header.Set("Access-Control-Allow-Methods", "GET, HEAD, POST, PUT, DELETE")
		header["Access-Control-Allow-Headers"] = call.R.Header["Access-Control-Request-Headers"]
		header.Set("Access-Control-Max-Age", "600")
	} else {
		header.Set("Access-Control-Expose-Headers", "SD-Error-Code, X-Request-Id, Retry-After")
	}
	return preflight
}

// refuseCrossSite stops a change that a page of an unlisted origin has set off.
func (o *origins) refuseCrossSite(call *route.Call) error {
	r := call.R
	if slices.Contains(o.listed, r.Header.Get("Origin")) {
		return nil
	}
	// Over plain HTTP, a browser's GET for an image says nothing of the page that asked for it.
	fromBrowser := call.Route.ChangesByGET && r.Method == http.MethodGet && strings.HasPrefix(r.UserAgent(), "Mozilla/")
	call.CrossSite = fromBrowser || o.protection.Check(r) != nil
	if call.Route.ReadsByPOST {
		return nil
	}
	return call.RequireSameSite()
}
