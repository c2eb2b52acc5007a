package enforce

import (
	"net/http"
	"regexp"
	"slices"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/internal/graphset"
	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/rewrite"
	"sparqlgate/rewrite/sparql"
)

// Stardog's clients send parameters that the SPARQL protocol lacks. They go on beside the rewritten text if they cannot
// widen the view.

// harmlessParameters cannot choose data.
var harmlessParameters = []string{"limit", "offset", "timeout", "prettify", "useNamespaces", "reasoning", "schema", "profile", "verbose"}

// appendOthers adds the parameters that go on to the store beside result's text.
func (sc *Scope) appendOthers(form []store.Field, given []store.Field, result rewrite.Result) ([]store.Field, error) {
	if sc.DB.Profile != database.Stardog {
		return appendPassed(form, given, sc.DB.Profile)
	}
	if err := sc.CheckReasoning(given); err != nil {
		return nil, err
	}
	for _, field := range given {
		var err error
		switch name := field.Name; {
		case name == "format", name == "output", name == "results":
			continue // the Accept header says the same
		case sc.Trusted(), slices.Contains(harmlessParameters, name):
		case strings.HasPrefix(name, "$"):
			field.Value, err = sc.checkBinding(result, name[1:], field.Value)
		case result.Form == rewrite.Update && (name == "graph-uri" || name == "insert-graph-uri" || name == "remove-graph-uri"):
			// They form a dataset, which a server may put in the place of the text's.
			if !sc.ReadsEverything() || !sc.view.Write.All() || !isStored(field.Value) {
				err = apierror.Forbidden("The parameter %s is for callers who may read and write every graph, and takes the IRI of a stored graph. "+
					"Name the graph in the update, with GRAPH or WITH", name).For(apierror.GraphReason)
			}
		default:
			err = ForSuperusers("The parameter %.40q", name)
		}
		if err != nil {
			return nil, err
		}
		form = append(form, field)
	}
	return form, nil
}

// isStored reports whether a parameter's value can only be the name of one graph that the database stores.
// Stardog expands a prefixed name there, so a scheme that could be a prefix does not count.
func isStored(graph string) bool {
	return graph == rewrite.DefaultGraph || sparql.IsIRI(graph) && plainScheme.MatchString(graph) && !isVirtual(graph) &&
		!strings.HasPrefix(graph, graphset.Special)
}

var (
	plainScheme = regexp.MustCompile(`^(urn:|tag:|[^:]+://)`)

	variableName = regexp.MustCompile(`^[\pL\pN_]+$`)
	// ownVariable matches the variables that rewriting adds.
	ownVariable   = regexp.MustCompile(`^sg[0-9a-f]*_`)
	graphVariable = regexp.MustCompile(`(?i)GRAPH\s*[?$]([\pL\pN_]+)`)
	literalTerm   = regexp.MustCompile(`^(true|false|[+-]?[0-9.]+([eE][+-]?[0-9]+)?|` +
		`("([^"\\]|\\.)*"|'([^'\\]|\\.)*')(@[A-Za-z0-9-]+|\^\^(<[^<>\s]*>|\w*:\w+))?)$`)
	iriTerm      = regexp.MustCompile(`^(<[^<>\s]*>|[\pL\pN_.-]*:[\pL\pN_:.-]*)$`)
	anyBracketed = regexp.MustCompile(`<([^<>]*)>`)
)

// checkBinding returns the term to send for a variable that the client fixes, with an IRI in its absolute form.
func (sc *Scope) checkBinding(result rewrite.Result, variable, term string) (string, error) {
	switch {
	case !variableName.MatchString(variable) || ownVariable.MatchString(variable):
		return "", apierror.BadRequest("%.40q cannot be bound: it is not a variable's name, or one that the gateway reserves", variable)
	case len(result.Probes) > 0:
		return "", apierror.New(http.StatusBadRequest, apierror.Unsupported,
			"An update with a graph variable in its template cannot take bindings. Use VALUES")
	case literalTerm.MatchString(term):
		return term, nil
	}
	notATerm := apierror.BadRequest("The value of $%s is not one RDF term. Send <IRI> or a literal in quotation marks", variable)
	if !iriTerm.MatchString(term) {
		return "", notATerm
	}
	// The variable may be a predicate, and some predicates run code. This also expands a prefixed name.
	asPredicate, err := sc.DB.Rewriter.Query(rewrite.Request{Text: "ASK { ?s " + term + " ?o . GRAPH " + term + " { } }"}, rewrite.View{Read: everyGraph{}})
	if err != nil {
		return "", sc.Refusal(err)
	}
	iris := anyBracketed.FindAllStringSubmatch(asPredicate.Text, -1)
	if iris == nil || !sparql.IsIRI(iris[len(iris)-1][1]) {
		return "", notATerm
	}
	term, iri := iris[len(iris)-1][0], iris[len(iris)-1][1]
	namesGraph := slices.ContainsFunc(graphVariable.FindAllStringSubmatch(result.Text, -1), func(match []string) bool { return match[1] == variable })
	if namesGraph && !sc.DB.Rewriter.MayRead(iri, sc.view) {
		return "", apierror.Forbidden("$%s names the graph %.500s, on which %s has no READ", variable, term, sc.Subject.Name()).For(apierror.GraphReason)
	}
	return term, sc.checkBoundIRI(variable, iri)
}

// everyGraph is the view for a text that is only examined, and never sent.
type everyGraph struct{}

func (everyGraph) All() bool                          { return true }
func (everyGraph) Contains(string) bool               { return true }
func (everyGraph) Names() []string                    { return nil }
func (everyGraph) Prefixes() []string                 { return nil }
func (everyGraph) Denied() (names, prefixes []string) { return nil, nil }

// stardogsRDF are the media types of the bodies that are data to Stardog.
var stardogsRDF = []string{
	"text/turtle", "application/x-turtle", "application/n-triples", "text/plain", "text/n3", "application/rdf+xml",
	"application/trig", "application/x-trig", "application/n-quads", "text/x-nquads", "application/trix",
	"application/ld+json", "application/rdf+json", "application/x-binary-rdf", "application/rdf+thrift", "application/rdf+protobuf",
}

// checkUploadType keeps other bodies from Stardog. JSON names a file on the server, and the parts of a multipart body
// can be parameters.
func (sc *Scope) checkUploadType(mediaType string) error {
	if sc.DB.Profile == database.Stardog && !slices.Contains(stardogsRDF, mediaType) && !sc.Trusted() {
		return ForSuperusers("A body of type %.60q, which is not RDF,", mediaType)
	}
	return nil
}
