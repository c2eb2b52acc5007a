package enforce

import (
	"net/http"
	"slices"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/quads"
)

// passedParameters are a store's own parameters that cannot choose data, by profile.
var passedParameters = map[string][]string{
	database.RDF4J: {"limit", "offset", "timeout", "infer", "distinct"},
	"jena":         {"timeout"},
}

// significantParameters change what a request means on some store. Dropping one silently would run another request than
// the client meant: an update outside its transaction, say, or with a variable left open.
var significantParameters = []string{
	"default-graph-uri", "named-graph-uri", "using-graph-uri", "using-named-graph-uri",
	"graph-uri", "insert-graph-uri", "remove-graph-uri", "context", "txid", "baseURI", "limit", "offset", "reasoning", "schema",
}

// appendPassed adds the parameters that go on to the store. Those that it does not know are dropped.
func appendPassed(form []store.Field, given []store.Field, profile string) ([]store.Field, error) {
	for _, field := range given {
		switch {
		case field.Value == "":
		case slices.Contains(passedParameters[profile], field.Name):
			form = append(form, field)
		case field.Name == "reasoning" && strings.EqualFold(field.Value, "false"):
		case slices.Contains(significantParameters, field.Name), strings.HasPrefix(field.Name, "$"):
			return nil, apierror.New(http.StatusBadRequest, apierror.Unsupported,
				"The parameter %.40q cannot be honoured with this request. Leave it out, or say the same in SPARQL", field.Name)
		}
	}
	return form, nil
}

// CheckIgnorable returns nil if a request means the same without these parameters.
func CheckIgnorable(given []store.Field) error {
	_, err := appendPassed(nil, given, "")
	return err
}

// appendBlankNodes adds RDF4J's bindings for blank nodes. One can only narrow a subject or an object.
func (sc *Scope) appendBlankNodes(form, nodes []store.Field) ([]store.Field, error) {
	if len(nodes) > 0 && sc.DB.Profile != database.RDF4J {
		return nil, apierror.New(http.StatusBadRequest, apierror.Unsupported,
			"Only RDF4J and GraphDB can find a blank node by its label. Match it by its triples, in SPARQL")
	}
	for _, node := range nodes {
		form = append(form, store.Field{Name: "$" + node.Name + quads.NodeSuffix, Value: node.Value})
		if sc.DB.IsRDF4JItself() { // it can look the node up, which spares a scan
			form = append(form, store.Field{Name: "$" + node.Name, Value: node.Value})
		}
	}
	return form, nil
}
