package stardog

import (
	"bytes"
	"net/http"
	"slices"
	"strings"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/api/transactions"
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
	validate := all(readICV, read)
	inGraph := []string{"graph-uri", "reasoning", "schema"}
	graphQL := []string{"query", "variables", "reasoning", "timeout"}

	rows := []row{
		unconfined(row{method: "GET POST", path: "/{db}/export", need: read, parameters: []string{"graph-uri", "format"}, summary: "Exports graphs"}),
		unconfined(row{method: "GET", path: "/{db}/size", need: read, parameters: []string{"exact"}, summary: "Counts the triples"}),
		unconfined(row{method: "GET", path: "/{db}/model", need: read, parameters: []string{"output", "reasoning", "schema"}, summary: "Describes the data model"}),
		{method: "GET", path: "/{db}/namespaces", need: readMetadata, summary: "Lists the stored prefixes"},
		{method: "POST", path: "/{db}/namespaces", need: writeMetadata, inspect: namespaces, summary: "Adds stored prefixes"},

		unconfined(row{method: "GET", path: "/{db}/reasoning/consistency", need: read, parameters: inGraph, summary: "Checks consistency"}),
		unconfined(row{method: "GET", path: "/{db}/reasoning/schema", need: read, parameters: inGraph, summary: "Shows the reasoning schema"}),

		onDocuments(policy.Read, row{method: "GET", path: "/{db}/docs/size", summary: "Counts the documents"}),
		onDocuments(policy.Read, row{method: "GET", path: "/{db}/docs/{name}", summary: "Fetches a document"}),
		onDocuments(policy.Write, row{method: "POST", path: "/{db}/docs", inspect: files, summary: "Stores a document"}),
		onDocuments(policy.Write, row{method: "DELETE", path: "/{db}/docs", summary: "Removes all documents"}),
		onDocuments(policy.Write, row{method: "DELETE", path: "/{db}/docs/{name}", summary: "Removes a document"}),
		onDocuments(policy.Write, row{method: "POST", path: "/{db}/docs/reindex", summary: "Indexes the documents again"}),

		{method: "GET", path: "/{db}/icv", need: readICV, summary: "Lists the integrity constraints"},
		{method: "POST", path: "/{db}/icv/convert", need: readICV, parameters: []string{"graph-uri"}, inspect: turtle, summary: "Turns a constraint into SPARQL"},
		{method: "POST", path: "/{db}/icv/add", need: writeICV, inspect: turtle, summary: "Adds constraints"},
		{method: "POST", path: "/{db}/icv/remove", need: writeICV, inspect: turtle, summary: "Removes constraints"},
		{method: "POST", path: "/{db}/icv/clear", need: writeICV, summary: "Removes all constraints"},

		unconfined(row{method: "GET POST", path: "/{db}/graphql", need: read, parameters: graphQL, inspect: graphQLText, summary: "Runs a GraphQL query"}),
		unconfined(row{method: "GET POST", path: "/{db}/graphql/{schema}", need: read, parameters: graphQL, inspect: graphQLText, summary: "Runs a GraphQL query with a schema"}),
		unconfined(row{method: "GET", path: "/{db}/graphql/schemas", need: read, summary: "Lists the GraphQL schemas"}),
		unconfined(row{method: "GET", path: "/{db}/graphql/schemas/{name}", need: read, summary: "Shows a GraphQL schema"}),
		{method: "DELETE", path: "/{db}/graphql/schemas", need: write, summary: "Removes all GraphQL schemas"},
		{method: "POST PUT DELETE", path: "/{db}/graphql/schemas/{name}", need: write, inspect: graphQLText, summary: "Adds, replaces or removes a GraphQL schema"},
	}

	// These also exist within a transaction, whose id follows their first segment.
	report := append([]string{"shapes", "shacl.shape.graphs", "nodes", "countLimit", "shacl.targetClass.simple", "shacl.violation.limit.shape", "prettify"}, inGraph...)
	for _, r := range []row{
		{path: "reasoning/explain", need: read, parameters: inGraph, summary: "Explains an inference"},
		{path: "reasoning/explain/inconsistency", need: read, parameters: inGraph, summary: "Explains an inconsistency"},
		{path: "icv/validate", need: validate, parameters: inGraph, summary: "Tells whether the data meets the constraints"},
		{path: "icv/violations", need: validate, parameters: inGraph, summary: "Explains the violations"},
		{path: "icv/report", need: validate, parameters: report, summary: "Gives a SHACL report"},
	} {
		r.method, r.inspect = "GET POST", turtle
		r = unconfined(r)
		inside := r
		inside.path, inside.need = "/{db}/"+strings.Replace(r.path, "/", "/{tx}/", 1), transactions.Own(r.need)
		inside.summary += ", in a transaction"
		r.path = "/{db}/" + r.path
		rows = append(rows, r, inside)
	}
	return rows
}

// attachText passes a body of one of the media types, and returns it. An empty one keeps its label, as clients send it.
func (e *exchange) attachText(mediaTypes ...string) ([]byte, error) {
	mediaType := e.mediaType()
	if e.Call.R.Header["Content-Type"] == nil && e.Call.R.ContentLength != 0 {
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
		e.attach(mediaType+"; charset=utf-8", text)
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
	return enforce.CheckEmbedded(text, "{")
}

func graphQLText(e *exchange) error {
	text, err := e.attachText("application/graphql", "application/json")
	if err != nil {
		return err
	}
	parts := [][]byte{text}
	for _, field := range e.request.Params {
		parts = append(parts, []byte(field.Value))
	}
	return enforce.CheckEmbedded(bytes.Join(parts, []byte("\n")), "@")
}

func namespaces(e *exchange) error {
	if strings.HasPrefix(e.mediaType(), "multipart/") {
		return files(e)
	}
	_, err := e.attachText(slices.Concat(turtleTypes, []string{"application/trig"})...)
	return err
}
