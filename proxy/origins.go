package proxy

import (
	"net/http"
	"slices"
	"strings"

	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

// origins decides what the pages of other sites may do.
type origins struct {
	listed []string
	// anyReads lets every page read responses, with no login but what the page itself sends.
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
		header.Set("Access-Control-Expose-Headers", "SD-Error-Code, X-Request-Id, Retry-After, Location, WWW-Authenticate")
	}
	return preflight
}

// refuseCrossSite marks a request that a page of an unlisted origin may have set off, and stops it if it is a change.
func (o *origins) refuseCrossSite(call *route.Call) error {
	r, changes := call.R, !call.Route.ReadsByPOST
	switch site := r.Header.Get("Sec-Fetch-Site"); {
	case slices.Contains(o.listed, r.Header.Get("Origin")):
	case r.Method == http.MethodGet, r.Method == http.MethodHead:
		// A link in a mail has the site "none". Over plain HTTP, a browser says nothing of the page that asked.
		call.CrossSite = site != "same-origin" && (site != "" || strings.HasPrefix(r.UserAgent(), "Mozilla/"))
		changes = call.Route.ChangesByGET
	default:
		call.CrossSite = o.protection.Check(r) != nil
	}
	if !changes {
		return nil
	}
	return call.RequireSameSite()
}

// explainDistrust tells a superuser why they were refused what they may usually do.
func explainDistrust(call *route.Call, refusal *apierror.Error) *apierror.Error {
	if !call.CrossSite || call.Actor == "" || !call.Subject.Superuser() || refusal.Status != http.StatusForbidden || refusal.Reason == apierror.CrossSiteReason {
		return refusal
	}
	explained := *refusal
	explained.Message += ". A superuser is no exception here, because a link or another site's page may have sent this. Send it by POST, from a client or a listed origin"
	return &explained
}
