package rdf4j

import (
	"net/http"
	"strconv"
	"strings"
	"time"

	"sparqlgate/internal/database"
	"sparqlgate/internal/limit"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
	"sparqlgate/rewrite/sparql"
)

// sparql serves a query or an update.
func (s *Service) sparql(call *route.Call, takes enforce.Kind) error {
	op, err := s.SPARQL.Read(call, takes)
	if err != nil {
		return err
	}
	db, err := s.admit(call, op.Kind.Action())
	if err != nil {
		return err
	}
	if op.Kind == 0 {
		return apierror.BadRequest("The request has no parameter query")
	}
	if err := absorb(call, db, op); err != nil {
		return err
	}
	return s.SPARQL.Run(call, db, op, http.StatusNoContent)
}

// absorb puts the protocol's parameters into the operation, and leaves those that go on beside it.
func absorb(call *route.Call, db *database.Database, op *enforce.Operation) error {
	given := httpio.Params(op.Params)
	base, err := readBase(given)
	if err != nil {
		return err
	}
	if base != "" {
		op.Text = "BASE <" + base + "> " + op.Text
	}
	for _, graphs := range [...][]string{op.DefaultGraphs, op.NamedGraphs} {
		for i, graph := range graphs {
			graphs[i] = orUnnamed(graph)
		}
	}

	op.Params = nil
	for _, field := range given.Without("action", "baseURI") {
		switch name, value := field.Name, field.Value; {
		case value == "":
		case name == "queryLn" && !strings.EqualFold(value, "SPARQL"):
			return apierror.New(http.StatusBadRequest, unsupportedLanguage, "The gateway takes SPARQL, not %.40q", value)
		case name == "queryLn":
		case strings.HasPrefix(name, "$"):
			if op.Bindings == nil {
				op.Bindings = map[string]string{}
			}
			op.Bindings[name[1:]] = value
		case name == "insert-graph-uri" && op.Kind == enforce.Update:
			op.WriteGraph = orUnnamed(value)
		case name == "remove-graph-uri" && op.Kind == enforce.Update:
			op.DeleteGraphs = append(op.DeleteGraphs, orUnnamed(value))
		case db.Profile == database.RDF4J:
			op.Params = append(op.Params, field)
		case name == "infer":
		case name == "distinct" && value == "true":
			return apierror.New(http.StatusBadRequest, apierror.Unsupported, "This store has no parameter distinct. Write SELECT DISTINCT")
		case name == "timeout":
			shortenTimeout(call, value)
		default:
			op.Params = append(op.Params, field)
		}
	}
	return nil
}

// shortenTimeout keeps the protocol's time limit, in seconds, for a store that has another parameter or none.
func shortenTimeout(call *route.Call, text string) {
	seconds, _ := strconv.ParseInt(text, 10, 32) // RDF4J takes anything else for no limit
	if asked := time.Duration(seconds) * time.Second; asked > 0 && asked < call.Limits.StoreTime.Max {
		call.Limits = call.Limits.WithStoreTime(limit.Limit[time.Duration]{Max: asked, Key: "the parameter timeout"})
	}
}

// unnamed is the protocol's word for the unnamed graph.
const unnamed = "null"

func orUnnamed(graph string) string {
	if graph == unnamed {
		return rewrite.DefaultGraph
	}
	return graph
}

// readBase takes baseURI with and without angle brackets, since the routes differ in that.
func readBase(given httpio.Params) (string, error) {
	values := given.Values("baseURI")
	if len(values) == 0 {
		return "", nil
	}
	base := strings.TrimSuffix(strings.TrimPrefix(values[0], "<"), ">")
	if strings.Contains(base, `\`) {
		base, _ = strconv.Unquote(`"` + base + `"`) // the escapes of N-Triples are Go's too
	}
	if len(values) > 1 || values[0] != "" && !sparql.IsIRI(base) {
		return "", apierror.BadRequest("The baseURI %.200q is not one absolute IRI", values[0])
	}
	return base, nil
}
