package stardog

import "sparqlgate/proxy/internal/route"

const cacheScheme = "cache://"

// cacheRows are for superusers, as in Stardog's own model. They are listed because a cache's name holds slashes.
func cacheRows() []row {
	const caches, targets = "/admin/cache", "/admin/cache/target"
	rows := []row{
		{method: "POST", path: caches, reach: readsEverything, summary: "Caches a graph"},
		{method: "DELETE", path: caches + "/{cache}", summary: "Drops a cache"},
		{method: "POST", path: caches + "/refresh/{cache}", reach: readsEverything, summary: "Refreshes a cache"},
		{method: "POST", path: caches + "/status", summary: "Shows the state of caches"},
		{method: "GET", path: caches + "/status", summary: "Lists caches"},
		{method: "GET", path: caches + "/graphs", summary: "Lists cached graphs"},
		{method: "GET", path: caches + "/queries", summary: "Lists cached queries"},
		{method: "GET", path: targets, summary: "Lists cache targets"},
		{method: "POST", path: targets, summary: "Adds a cache target"},
		{method: "DELETE", path: targets + "/{target}", summary: "Removes a cache target and its contents"},
		{method: "DELETE", path: targets + "/{target}/orphan", summary: "Removes a cache target, and leaves its contents"},
	}
	for i := range rows {
		rows[i].need = route.Superuser
	}
	return rows
}
