package stardog

import (
	"bytes"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
)

func dataRows() []row {
	read := route.Permission(policy.Read, policy.TypeDB, "{db}")
	write := route.Permission(policy.Write, policy.TypeDB, "{db}")
	readICV := route.Permission(policy.Read, policy.TypeICVConstraints, "{db}")
	writeICV := route.Permission(policy.Write, policy.TypeICVConstraints, "{db}")
	readAll, validate := plus(read, "READ on every graph"), plus(all(readICV, read), "READ on every graph")
	inGraph := []string{"graph-uri", "reasoning", "schema"}
	graphQL := []string{"query", "variables", "reasoning", "timeout"}
	changeDocuments := documents(policy.Write, nil)

	rows := []row{
		{method: "GET POST", path: "/{db}/export", need: readAll, parameters: []string{"graph-uri", "format"}, inspect: unconfined(nil), summary: "Exports graphs"},
		{method: "GET", path: "/{db}/size", need: readAll, parameters: []string{"exact"}, inspect: unconfined(nil), summary: "Counts the triples"},
		{method: "GET", path: "/{db}/model", need: readAll, parameters: []string{"output", "reasoning", "schema"}, inspect: unconfined(nil), summary: "Describes the data model"},
		{method: "GET", path: "/{db}/namespaces", need: readMetadata, summary: "Lists the stored prefixes"},
		{method: "POST", path: "/{db}/namespaces", need: writeMetadata, inspect: namespaces, summary: "Adds stored prefixes"},

		{method: "GET", path: "/{db}/reasoning/consistency", need: readAll, parameters: inGraph, inspect: unconfined(nil), summary: "Checks consistency"},
		{method: "GET", path: "/{db}/reasoning/schema", need: readAll, parameters: inGraph, inspect: unconfined(nil), summary: "Shows the reasoning schema"},

		{method: "GET", path: "/{db}/docs/size", need: read, inspect: documents(policy.Read, nil), summary: "Counts the documents"},
		{method: "GET", path: "/{db}/docs/{name}", need: read, inspect: documents(policy.Read, nil), summary: "Fetches a document"},
		{method: "POST", path: "/{db}/docs", need: write, inspect: documents(policy.Write, files), finish: writing, summary: "Stores a document"},
		{method: "DELETE", path: "/{db}/docs", need: write, inspect: changeDocuments, finish: writing, summary: "Removes all documents"},
		{method: "DELETE", path: "/{db}/docs/{name}", need: write, inspect: changeDocuments, finish: writing, summary: "Removes a document"},
		{method: "POST", path: "/{db}/docs/reindex", need: write, inspect: changeDocuments, finish: writing, summary: "Indexes the documents again"},

		{method: "GET", path: "/{db}/icv", need: readICV, summary: "Lists the integrity constraints"},
		{method: "POST", path: "/{db}/icv/convert", need: readICV, parameters: []string{"graph-uri"}, inspect: turtle, summary: "Turns a constraint into SPARQL"},
		{method: "POST", path: "/{db}/icv/add", need: writeICV, inspect: turtle, summary: "Adds constraints"},
		{method: "POST", path: "/{db}/icv/remove", need: writeICV, inspect: turtle, summary: "Removes constraints"},
		{method: "POST", path: "/{db}/icv/clear", need: writeICV, summary: "Removes all constraints"},

		{method: "GET POST", path: "/{db}/graphql", need: readAll, parameters: graphQL, inspect: unconfined(graphQLText), summary: "Runs a GraphQL query"},
		{method: "GET POST", path: "/{db}/graphql/{schema}", need: readAll, parameters: graphQL, inspect: unconfined(graphQLText), summary: "Runs a GraphQL query with a schema"},
		{method: "GET", path: "/{db}/graphql/schemas", need: readAll, inspect: unconfined(nil), summary: "Lists the GraphQL schemas"},
		{method: "GET", path: "/{db}/graphql/schemas/{name}", need: readAll, inspect: unconfined(nil), summary: "Shows a GraphQL schema"},
		{method: "DELETE", path: "/{db}/graphql/schemas", need: write, summary: "Removes all GraphQL schemas"},
		{method: "POST PUT DELETE", path: "/{db}/graphql/schemas/{name}", need: write, inspect: graphQLText, summary: "Adds, replaces or removes a GraphQL schema"},
	}

	// These also exist within a transaction, whose id follows their first segment.
	report := append([]string{"shapes", "shacl.shape.graphs", "nodes", "countLimit", "shacl.targetClass.simple", "shacl.violation.limit.shape", "prettify"}, inGraph...)
	for _, r := range []row{
		{path: "reasoning/explain", need: readAll, parameters: inGraph, summary: "Explains an inference"},
		{path: "reasoning/explain/inconsistency", need: readAll, parameters: inGraph, summary: "Explains an inconsistency"},
		{path: "icv/validate", need: validate, parameters: inGraph, summary: "Tells whether the data meets the constraints"},
		{path: "icv/violations", need: validate, parameters: inGraph, summary: "Explains the violations"},
		{path: "icv/report", need: validate, parameters: report, summary: "Gives a SHACL report"},
	} {
		r.method, r.inspect = "GET POST", unconfined(turtle)
		inside := r
		inside.path, inside.need = "/{db}/"+strings.Replace(r.path, "/", "/{tx}/", 1), inTransaction(r.need)
		inside.summary += ", in a transaction"
		r.path = "/{db}/" + r.path
		rows = append(rows, r, inside)
	}
	return rows
}

// unconfined inspects a request that reads the database in a way that cannot be rewritten. body may be nil.
func unconfined(body func(*exchange) error) func(*exchange) error {
	return func(e *exchange) (err error) {
		if err := e.RequireEveryGraph(policy.Read); err != nil {
			return err
		}
		for i, field := range e.Request.Params {
			if field.Name != "graph-uri" && field.Name != "shacl.shape.graphs" {
				continue
			}
			if e.Request.Params[i].Value, err = e.withoutVirtual(field.Value); err != nil {
				return err
			}
		}
		if body == nil {
			return nil
		}
		return body(e)
	}
}

// documents inspects a request on documents. The server keeps the triples that it extracts from each in a graph of its own.
func documents(action policy.Action, body func(*exchange) error) func(*exchange) error {
	return func(e *exchange) error {
		graphs := policy.Graph(e.db.Name, "tag:stardog:api:docs:"+e.db.Name+":"+policy.Wildcard)
		if err := enforce.RequireUndenied(e.call.Subject, action, graphs); err != nil {
			return err
		}
		if err := e.RequireEveryProperty("A document"); err != nil || body == nil {
			return err
		}
		return body(e)
	}
}

// withoutVirtual returns the name to send for a graph, such that it reaches no virtual graph which the caller may not read.
func (e *exchange) withoutVirtual(graph string) (string, error) {
	const special = "tag:stardog:api:context:"
	switch {
	case e.call.Subject.May(policy.Read, policy.TypeVirtualGraph.Named(policy.Wildcard)),
		enforce.IsStored(graph), graph == special+"local", graph == special+"named", graph == "DEFAULT":
		return graph, nil
	case graph == special+"all", graph == "ALL":
		return special + "local", nil
	case enforce.IsVirtual(graph):
		return graph, e.call.Require(policy.Read, policy.TypeVirtualGraph.Named(graph))
	}
	return "", apierror.Forbidden("%.200q could stand for a virtual graph, which needs READ on virtual-graph:*. Give the full IRI of a stored graph", graph).For("graph")
}

// Constraints and GraphQL directives can hold SPARQL, which the gateway cannot get at to parse. SERVICE, GRAPH and FROM
// are its ways out of the database, so a text that could hold one, even behind an escape, is for superusers.
var (
	wayOut        = regexp.MustCompile(`(?i)service|graph|from`)
	escapedLetter = regexp.MustCompile(`\\(u+|U0000)00[4-7]`)
)

// checkEmbedded judges a text in which SPARQL can only stand if marker does.
func checkEmbedded(text []byte, marker string) error {
	switch {
	case !utf8.Valid(text) || bytes.Contains(text, []byte{0}):
		return apierror.New(http.StatusUnsupportedMediaType, apierror.Unsupported, "The body must be sent as UTF-8")
	case escapedLetter.Match(text), bytes.Contains(text, []byte(marker)) && wayOut.Match(text):
		return enforce.ForSuperusers("A text that may hold SPARQL with SERVICE, GRAPH or FROM")
	}
	return nil
}

// attachText passes a body of one of the media types, and returns it. An empty one keeps its label, as clients send it.
func (e *exchange) attachText(mediaTypes ...string) ([]byte, error) {
	mediaType := e.MediaType()
	if e.call.R.Header["Content-Type"] == nil && e.call.R.ContentLength != 0 {
		mediaType = mediaTypes[0] // pystardog sends a GraphQL schema unlabelled
	}
	if mediaType == httpio.FormType {
		return nil, nil // it has been read as parameters
	}
	text, err := e.readText()
	switch known := slices.Contains(mediaTypes, mediaType); {
	case err != nil:
		return nil, err
	case known:
		e.Attach(mediaType+"; charset=utf-8", text)
	case len(text) > 0:
		return nil, apierror.New(http.StatusUnsupportedMediaType, apierror.Unsupported, "Send the body as %s", strings.Join(mediaTypes, " or "))
	}
	return text, nil
}

var turtleTypes = []string{"text/turtle", "application/x-turtle", "application/n-triples", "text/plain"}

func turtle(e *exchange) error {
	text, err := e.attachText(turtleTypes...)
	if err != nil {
		return err
	}
	return checkEmbedded(text, "{")
}

func graphQLText(e *exchange) error {
	text, err := e.attachText("application/graphql", "application/json")
	if err != nil {
		return err
	}
	parts := [][]byte{text}
	for _, field := range e.Request.Params {
		parts = append(parts, []byte(field.Value))
	}
	return checkEmbedded(bytes.Join(parts, []byte("\n")), "@")
}

func namespaces(e *exchange) error {
	if strings.HasPrefix(e.MediaType(), "multipart/") {
		return files(e)
	}
	_, err := e.attachText(slices.Concat(turtleTypes, []string{"application/trig"})...)
	return err
}
