package console

import (
	"cmp"
	"embed"
	"net/http"
	"path"

	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

//go:embed assets
var assets embed.FS

// contentPolicy allows the console's own files and nothing inline. Trusted Types with no policy make the browser refuse
// every way of turning a string into markup or script.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// mediaTypes does not depend on the machine, as package mime would.
var mediaTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

func serveFile(call *route.Call) error {
	name := cmp.Or(call.Value("file"), "index.html")
	content, err := assets.ReadFile("assets/" + name)
	if err != nil {
		return apierror.New(http.StatusNotFound, apierror.Other, "The console has no such page. It starts at %s/", root)
	}
	header := call.W.Header()
	header.Set("Content-Security-Policy", contentPolicy)
	header.Set("Cross-Origin-Opener-Policy", "same-origin")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("Referrer-Policy", "same-origin")
	return call.Text(http.StatusOK, mediaTypes[path.Ext(name)], string(content))
}

// addSlash leads to the address against which the page's relative links work.
func addSlash(call *route.Call) error {
	call.W.Header().Set("Location", path.Base(root)+"/")
	return call.Status(http.StatusFound)
}
