package stardog

import (
	"regexp"
	"slices"
	"strings"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/forward"
	"sparqlgate/proxy/internal/route"
)

const (
	virtualGraph = policy.TypeVirtualGraph
	dataSource   = policy.TypeDataSource
)

func virtualRows() []row {
	const graphs, graph = "/admin/virtual_graphs", "/admin/virtual_graphs/{graph}"
	const sources, source = "/admin/data_sources", "/admin/data_sources/{source}"
	const sourceRule = "READ on its shared `data-source`, or CREATE `data-source:*`"
	const dependentsRule = "the same on its virtual graphs"
	createGraph, createSource := route.Permission(policy.Create, virtualGraph, "*"), route.Permission(policy.Create, dataSource, "*")
	readGraph, readSource := route.Permission(policy.Read, virtualGraph, "{graph}"), route.Permission(policy.Read, dataSource, "{source}")
	deleteGraph, deleteSource := route.Permission(policy.Delete, virtualGraph, "{graph}"), route.Permission(policy.Delete, dataSource, "{source}")
	replaceSource := plus(all(createSource, deleteSource), dependentsRule)
	knowGraph := route.Custom("READ, CREATE or DELETE `virtual-graph:{graph}`", func(call *route.Call) error {
		if deleteGraph.Check(call) == nil || call.Require(policy.Create, virtualGraph.Named(call.Value("graph"))) == nil {
			return nil
		}
		return readGraph.Check(call)
	})
	seeGraphs := route.InHandler("any login; shows those with READ, CREATE or DELETE `virtual-graph`")
	seeSources := route.InHandler("any login; shows those with READ `data-source`")
	listGraphs := listing("virtual_graphs", holding(virtualGraph, policy.Read, policy.Create, policy.Delete), "name")
	listSources := listing("data_sources", holding(dataSource, policy.Read), "entityName", "name")
	const importRule = "WRITE on the target `db` and on every graph"

	return []row{
		{method: "GET", path: graphs, need: seeGraphs, finish: listGraphs, summary: "Lists the names of virtual graphs"},
		{method: "GET", path: graphs + "/list", need: seeGraphs, finish: listGraphs, summary: "Lists virtual graphs with their data sources"},
		{method: "POST", path: graphs, need: plus(createGraph, sourceRule), inspect: defineGraph, finish: creating,
			summary: "Adds a virtual graph, and gives its creator the rights on it"},
		{method: "PUT", path: graph, need: plus(all(createGraph, deleteGraph), sourceRule), inspect: defineGraph, summary: "Replaces a virtual graph"},
		{method: "DELETE", path: graph, need: deleteGraph, finish: removing(virtualGraph, "graph"), summary: "Removes a virtual graph and every grant on it"},
		{method: "POST", path: graph + "/online", need: all(createGraph, deleteGraph), summary: "Brings a virtual graph online"},
		{method: "GET", path: graph + "/info", need: knowGraph, summary: "Describes a virtual graph"},
		{method: "GET", path: graph + "/available", need: knowGraph, summary: "Tells whether a virtual graph is online"},
		{method: "GET", path: graph + "/database", need: knowGraph, summary: "Names a virtual graph's database"},
		{method: "GET", path: graph + "/options", need: readGraph, summary: "Shows a virtual graph's options"},
		{method: "GET", path: graph + "/mappings", need: readGraph, summary: "Shows the mappings"},
		{method: "GET", path: graph + "/mappingsString/{syntax}", need: readGraph, summary: "Shows the mappings as they were sent"},
		{method: "POST", path: graphs + "/import", need: route.InHandler(importRule), inspect: importFile, finish: writing, summary: "Imports a CSV or JSON file"},
		{method: "POST", path: graphs + "/import_db", need: route.InHandler(importRule + "; " + sourceRule), inspect: importSource, finish: writing,
			summary: "Imports from a data source"},

		{method: "GET", path: sources, need: seeSources, finish: listSources, summary: "Lists the names of data sources"},
		{method: "GET", path: sources + "/list", need: seeSources, finish: listSources, summary: "Lists data sources with their state"},
		{method: "POST", path: sources, need: createSource, inspect: defineSource, finish: creating,
			summary: "Adds a data source, and gives its creator the rights on it"},
		{method: "PUT", path: source, need: replaceSource, inspect: defineSource, summary: "Replaces a data source"},
		{method: "DELETE", path: source, need: plus(deleteSource, dependentsRule), parameters: []string{"force"}, finish: removeSource,
			summary: "Removes a data source and every grant on it"},
		{method: "POST", path: source + "/online", need: replaceSource, inspect: reloadSource, summary: "Brings a data source online"},
		{method: "POST", path: source + "/share", need: route.Permission(policy.Write, dataSource, "{source}"), summary: "Shares a private data source"},
		{method: "GET", path: source + "/info", need: readSource, summary: "Describes a data source"},
		{method: "GET", path: source + "/available", need: readSource, summary: "Tells whether a data source is online"},
		{method: "GET", path: source + "/options", need: readSource, summary: "Shows a data source's options"},
	}
}

// nameIn settles which resource a definition is for: a new one that the body names, or else the path's.
func (e *exchange) nameIn(body object, kind policy.Type, wildcard string) error {
	inPath := e.Call.Value(wildcard)
	if inPath != "" && body["name"] == nil {
		return nil
	}
	name, err := body.name("name", schemes["{"+wildcard+"}"])
	switch {
	case err != nil:
		return err
	case inPath == "":
		e.created = kind.Named(name)
	case name != inPath:
		return apierror.BadRequest("The body names %q and the path %q. Give one name", name, inPath)
	}
	body["name"] = name
	return nil
}

func defineGraph(e *exchange) error {
	body, err := e.readObject("name", "mappings", "options", "db", "data_source")
	if err == nil {
		err = e.nameIn(body, virtualGraph, "graph")
	}
	if err == nil {
		err = e.requireSource(body)
	}
	if err != nil {
		return err
	}
	return e.attachJSON(body)
}

// connectionOption matches the options that say where a data source is.
var connectionOption = regexp.MustCompile(`^(jdbc|mongodb|cassandra|elasticsearch|ext)\.|\.(url|uri)$`)

// requireSource checks the right to the data behind a mapping. Without a shared source, the options make a private one.
func (e *exchange) requireSource(body object) error {
	if body["data_source"] == "" {
		delete(body, "data_source")
	}
	_, isObject := body["options"].(map[string]any)
	private := body["data_source"] == nil || body["options"] != nil && !isObject
	flatten("", body["options"], func(name string, _ any) { private = private || connectionOption.MatchString(name) })
	if private {
		if err := e.Call.Require(policy.Create, dataSource.Named(policy.Wildcard)); err != nil || body["data_source"] == nil {
			return err
		}
	}
	name, err := body.name("data_source", schemes["{source}"])
	if err != nil {
		return err
	}
	return e.Call.Require(policy.Read, dataSource.Named(name))
}

func defineSource(e *exchange) error {
	body, err := e.readObject("name", "options", "force", "delta_options")
	if err == nil {
		err = e.nameIn(body, dataSource, "source")
	}
	if err == nil && e.Call.Value("source") != "" {
		err = reloadSource(e)
	}
	if err != nil {
		return err
	}
	return e.attachJSON(body)
}

func reloadSource(e *exchange) error {
	_, err := e.requireDependents(policy.Create, policy.Delete)
	return err
}

func removeSource(e *exchange) error {
	dependents, err := e.requireDependents(policy.Delete)
	if err != nil && !e.Subject.Superuser() {
		return err
	}
	// The server removes a source that has virtual graphs only together with them.
	return e.remove(append(dependents, dataSource.Named(e.Call.Value("source")))...)
}

// requireDependents returns the virtual graphs of the path's data source, if the caller may do the actions on each.
// One whose source is in doubt needs the rights too, but is not returned.
func (e *exchange) requireDependents(actions ...policy.Action) (dependents []policy.Resource, err error) {
	entries, err := e.list("virtual_graphs", "admin", "virtual_graphs", "list")
	if err != nil {
		return nil, err
	}
	source := e.Call.Value("source")
	for _, entry := range entries {
		graph, its := virtualGraph.Named(nameOf(entry, "name")), dataSource.Named(nameOf(member(entry, "data_source"))).Name
		if its != "" && !strings.EqualFold(its, source) {
			continue
		}
		for _, action := range actions {
			if !e.Subject.May(action, graph) {
				return nil, apierror.Forbidden("A virtual graph on which %s has no %s depends on data source '%s'",
					e.Subject.Name(), strings.ToUpper(action.String()), source)
			}
		}
		if its == source {
			dependents = append(dependents, graph)
		}
	}
	return dependents, nil
}

// importInto sets the target database. Mappings can name any graph, so the caller must be able to write them all.
func (e *exchange) importInto(name string) error {
	if err := e.Call.Require(policy.Write, policy.TypeDB.Named(name)); err != nil {
		return err
	}
	db, err := e.service.Enforcer.Upstream(name)
	if err != nil {
		return err
	}
	e.affected = db
	return forward.New(e.service.Enforcer, e.Call, db, policy.Write).RequireEveryGraph(policy.Write)
}

func importSource(e *exchange) error {
	body, err := e.readObject("db", "mappings", "named_graph", "remove_all", "options", "data_source")
	if err != nil {
		return err
	}
	db, err := body.text("db")
	if err == nil {
		err = e.importInto(db)
	}
	if err == nil {
		err = e.requireSource(body)
	}
	if err != nil {
		return err
	}
	return e.attachJSON(body)
}

func importFile(e *exchange) error {
	known := []string{"database", "mappings", "options", "named_graph", "remove_all", "input_file_type", "input_file_iri", "input_file"}
	errNoDatabase := apierror.BadRequest("The body needs a part named database, ahead of input_file")
	seen := map[string]bool{}
	err := e.attachParts(func(p *part) error {
		switch {
		case !slices.Contains(known, p.name):
			return enforce.ForSuperusers("The part %.40q", p.name)
		case seen[p.name]:
			return apierror.BadRequest("The body has more than one part named %s", p.name)
		case p.name == "input_file" && !seen["database"]:
			return errNoDatabase
		}
		if seen[p.name] = true; p.name == "input_file" {
			return nil
		}
		text, err := p.readText(e)
		if err == nil && p.name == "database" {
			p.file, err = "", e.importInto(string(text))
		}
		return err
	})
	if err == nil && !seen["database"] {
		return errNoDatabase
	}
	return err
}
