package stardog

import (
	"bytes"
	"encoding/json"
	"net/http"
	"slices"

	"sparqlgate/internal/database"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/route"
)

var (
	readMetadata  = route.Permission(policy.Read, policy.TypeMetadata, "{db}")
	writeMetadata = route.Permission(policy.Write, policy.TypeMetadata, "{db}")
)

func databaseRows() []row {
	const one = "/admin/databases/{db}"
	admin := route.Custom("EXECUTE `admin:{db}` or `dbms-admin:{db}`", route.Permission(policy.Execute, policy.TypeAdmin, "{db}").Check)
	return []row{
		{method: "GET", path: "/admin/databases/options", need: route.InHandler("any login; shows those with READ `metadata`"),
			finish: listing("databases", showsOptions, "database.name"), summary: "Lists databases with their options"},
		{method: "POST", path: "/admin/databases", need: route.Permission(policy.Create, policy.TypeDB, "*"), inspect: newDatabase, finish: creating,
			summary: "Creates a database, and gives its creator the rights on it"},
		{method: "DELETE", path: one, need: route.Permission(policy.Delete, policy.TypeDB, "{db}"), finish: removing(policy.TypeDB, "db"),
			reach: writesEverything, summary: "Drops a database and every grant on it"},
		{method: "GET PUT", path: one + "/options", need: readMetadata, inspect: anyJSON, summary: "Shows all options, or by PUT those named"},
		{method: "POST", path: one + "/options", need: writeMetadata, inspect: setOptions, summary: "Sets options"},
		{method: "PUT", path: one + "/online", need: admin, summary: "Brings a database online"},
		{method: "PUT", path: one + "/offline", need: admin, parameters: []string{"timeout"}, summary: "Takes a database offline"},
		{method: "PUT", path: one + "/optimize", need: admin, inspect: anyJSON, summary: "Optimizes a database"},
		{method: "POST", path: one + "/verify", need: admin, summary: "Verifies a database"},
		{method: "POST", path: one + "/repair", need: admin, summary: "Repairs a database"},
		{method: "PUT", path: one + "/backup", need: admin, reach: readsEverything, summary: "Backs a database up. Only a superuser says where to"},
		unconfined(row{method: "PUT", path: one + "/copy", need: all(admin, route.Permission(policy.Create, policy.TypeDB, "*")),
			parameters: []string{"to"}, inspect: copyDatabase, finish: creating, summary: "Copies a database to a new one"}),
		{method: "GET POST PUT", path: "/admin/checkpoint/{db}", need: admin, summary: "Shows or makes a checkpoint"},
		{method: "PUT", path: "/admin/databases/backup_all", need: route.Permission(policy.Execute, policy.TypeDBMSAdmin, "backup-all"),
			reach: readsEverything, summary: "Backs the server up. Only a superuser says where to"},
	}
}

// DatabaseList returns the row that every gateway has, whatever its upstream server.
func (s *Service) DatabaseList() route.Route {
	return route.Route{Method: "GET", Path: "/admin/databases", Need: route.InHandler("any login; shows those with READ `db`"), Handle: s.listDatabases,
		Treatment: route.Checked, Summary: "Lists the configured databases, and those of an upstream Stardog"}
}

func (s *Service) listDatabases(call *route.Call) error {
	catalog, names := s.Enforcer.Databases, []string{}
	for _, db := range catalog.Configured() {
		names = append(names, db.Name)
	}
	if server := catalog.Server(); server != nil {
		entries, err := s.newExchange(call, server).list("databases", call.Segments...)
		if err != nil {
			return err
		}
		for _, entry := range entries {
			names = append(names, nameOf(entry))
		}
	}
	names = slices.DeleteFunc(names, func(name string) bool {
		return !call.Subject.May(policy.Read, policy.TypeDB.Named(name)) || catalog.Find(name) == nil
	})
	slices.Sort(names)
	return call.JSON(http.StatusOK, map[string][]string{"databases": slices.Compact(names)})
}

func showsOptions(e *exchange, name string) bool {
	_, err := e.service.Enforcer.Upstream(name)
	return err == nil && e.Subject.May(policy.Read, policy.TypeMetadata.Named(name))
}

// claimName refuses a name under which the creator's rights would be rights on something else.
func (e *exchange) claimName(name string) error {
	if !database.ValidName(name) {
		return apierror.New(http.StatusBadRequest, "0DIDN2", "%.200q cannot name a database: use letters, digits, and any of _ - .", name)
	}
	if _, err := e.service.Enforcer.Upstream(name); err != nil {
		return apierror.New(http.StatusConflict, "0D0DE2", "Database '%s' already exists in the gateway's configuration", name)
	}
	e.created = policy.TypeDB.Named(name)
	return nil
}

func copyDatabase(e *exchange) error {
	if names := e.values("to"); len(names) == 1 {
		return e.claimName(names[0])
	}
	return apierror.BadRequest("Name the new database once, with ?to=NAME")
}

func newDatabase(e *exchange) error {
	var root object
	uploaded := map[string]bool{}
	err := e.attachParts(func(p *part) (err error) {
		switch {
		case p.name == "root" && root == nil:
			root, err = readRoot(e, p)
		case p.name == "root":
			err = apierror.BadRequest("The body has more than one part named root")
		case p.name != p.file || p.name == "propertiesFile":
			err = enforce.ForSuperusers("The part %.40q", p.name)
		default:
			uploaded[p.file] = true
		}
		return err
	})
	if err != nil {
		return err
	}
	if root == nil {
		return apierror.BadRequest(`The body needs a part named root, such as {"dbname": "sales"}`)
	}
	listed, isList := root["files"].([]any)
	if !isList && root["files"] != nil {
		return badJSON("files is not a list")
	}
	for _, entry := range listed {
		file, _ := entry.(map[string]any)
		name, _ := file["filename"].(string)
		delete(file, "context")
		if !uploaded[name] || len(file) > 1 {
			return enforce.ForSuperusers("Loading a file that the request does not hold")
		}
	}
	return nil
}

func readRoot(e *exchange, p *part) (object, error) {
	text, err := p.readText(e)
	if err != nil {
		return nil, err
	}
	root, err := parseObject(text, "dbname", "options", "files", "copyToServer")
	if err != nil {
		return nil, err
	}
	name, err := root.text("dbname")
	if err == nil {
		err = e.claimName(name)
	}
	if err == nil {
		err = checkOptions(root["options"], name)
	}
	if err != nil {
		return nil, err
	}
	text, err = json.Marshal(root)
	p.body = bytes.NewReader(text)
	return root, err
}

func setOptions(e *exchange) error {
	var options map[string]any
	text, err := e.readText()
	if err == nil {
		err = parseJSON(text, &options)
	}
	if err == nil {
		err = checkOptions(options, e.DB.Name)
	}
	if err != nil {
		return err
	}
	return e.attachJSON(options)
}

// guardedOptions make one graph's name stand for others, or point at the server's files.
var guardedOptions = []string{"graph.aliases", "docs.path", "docs.filesystem.uri", "docs.opennlp.models.path"}

func checkOptions(options any, db string) (err error) {
	if _, isObject := options.(map[string]any); !isObject && options != nil {
		return badJSON("the options are not an object")
	}
	flatten("", options, func(name string, value any) {
		if value != nil && value != false && slices.Contains(guardedOptions, name) || name == "database.name" && value != db {
			err = enforce.ForSuperusers("The option %s", name)
		}
	})
	return err
}
