package stardog

import (
	"strings"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/route"
)

const cacheScheme = "cache://"

func cacheRows() []row {
	const caches, targets = "/admin/cache", "/admin/cache/target"
	onCache := func(action policy.Action) route.Need {
		return route.Custom(route.Permission(action, policy.TypeCache, "{cache}").String(), func(call *route.Call) error {
			return requireCache(call, action, call.Value("cache"))
		})
	}
	seeCaches := route.InHandler("any login; shows those with READ `cache`")
	listCaches := listing("", func(e *errand, name string) bool { return requireCache(e.call, policy.Read, name) == nil }, "name")
	deleteTarget := route.Permission(policy.Delete, policy.TypeCacheTarget, "{target}")
	return []row{
		{method: "POST", path: caches, need: plus(route.Permission(policy.Create, policy.TypeCache, "*"), "READ on its `cache-target` and on the graph"),
			inspect: defineCache, summary: "Caches a graph"},
		{method: "DELETE", path: caches + "/{cache}", need: onCache(policy.Delete), summary: "Drops a cache"},
		{method: "POST", path: caches + "/refresh/{cache}", need: all(onCache(policy.Execute), onCache(policy.Read)), summary: "Refreshes a cache"},
		{method: "POST", path: caches + "/status", need: route.InHandler("READ `cache` on each that is named"), inspect: namedCaches, summary: "Shows the state of caches"},
		{method: "GET", path: caches + "/status", need: seeCaches, finish: listCaches, summary: "Lists caches"},
		{method: "GET", path: caches + "/graphs", need: seeCaches, finish: listCaches, summary: "Lists cached graphs"},
		{method: "GET", path: caches + "/queries", need: seeCaches, finish: listCaches, summary: "Lists cached queries"},
		{method: "GET", path: targets, need: route.InHandler("any login; shows those with READ `cache-target`"),
			finish: listing("", holding(policy.TypeCacheTarget, policy.Read), "name"), summary: "Lists cache targets"},
		{method: "POST", path: targets, need: all(route.Permission(policy.Create, policy.TypeCacheTarget, "*"), route.Permission(policy.Create, policy.TypeDB, "*")),
			inspect: anyJSON, summary: "Adds a cache target"},
		{method: "DELETE", path: targets + "/{target}", need: deleteTarget, summary: "Removes a cache target and its contents"},
		{method: "DELETE", path: targets + "/{target}/orphan", need: deleteTarget, summary: "Removes a cache target, and leaves its contents"},
	}
}

// requireCache honours a grant with the scheme and one without.
func requireCache(call *route.Call, action policy.Action, name string) error {
	name = strings.TrimPrefix(name, cacheScheme)
	if call.Require(action, policy.TypeCache.Named(cacheScheme+name)) == nil {
		return nil
	}
	return call.Require(action, policy.TypeCache.Named(name))
}

func namedCaches(e *errand) error {
	var names []string
	text, err := e.readText()
	if err == nil {
		err = parseJSON(text, &names)
	}
	if err != nil {
		return err
	}
	asked := names
	if len(names) == 0 {
		asked = []string{policy.Wildcard} // the server may take none for all
	}
	for _, name := range asked {
		if err := requireCache(e.call, policy.Read, name); err != nil {
			return err
		}
	}
	return e.attachJSON(names)
}

// defineCache knows neither query nor refreshScript, which are SPARQL that the server would run as the gateway.
func defineCache(e *errand) error {
	body, err := e.readObject("name", "target", "graph", "database", "registerOnly")
	if err != nil {
		return err
	}
	if _, err := body.name("name", cacheScheme); err != nil {
		return err
	}
	target, err := body.text("target")
	if err == nil {
		err = e.call.Require(policy.Read, policy.TypeCacheTarget.Named(target))
	}
	if err == nil {
		err = e.mayCache(body)
	}
	if err != nil {
		return err
	}
	return e.attachJSON(body)
}

func (e *errand) mayCache(body object) error {
	graph, err := body.text("graph")
	if err != nil {
		return err
	}
	if body["database"] == nil && enforce.IsVirtual(graph) {
		if err := e.call.Require(policy.Read, virtualGraph.Named(graph)); err != nil {
			return err
		}
		if !e.db.GraphSecurity {
			return enforce.RequireUndenied(e.call.Subject, policy.Read, policy.Graph(policy.Wildcard, graph))
		}
		return e.call.Require(policy.Read, policy.Graph(policy.Wildcard, graph))
	}
	name, err := body.text("database")
	if err != nil {
		return err
	}
	source, _, err := e.in(name, policy.Read)
	if err != nil {
		return err
	}
	if !source.MayRead(graph) || !enforce.IsStored(graph) && !enforce.IsVirtual(graph) {
		return apierror.Forbidden("%.500q is not a graph on which %s has READ", graph, e.call.Subject.Name()).For("graph")
	}
	return source.RequireEveryProperty("A cache")
}
