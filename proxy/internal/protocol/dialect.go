package protocol

import (
	"net/http"
	"regexp"
	"slices"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
	"sparqlgate/rewrite/sparql"
)

// Stardog's clients send parameters that the SPARQL protocol lacks. Those that can be said in the request itself are,
// before it is rewritten. The rest go on beside the rewritten text if they cannot widen the view.

// absorbDialect returns the database at which the request is to run.
func (s *Service) absorbDialect(call *route.Call, db *database.Database, r *request) (*database.Database, error) {
	var base, txid []string
	var others params
	for _, field := range r.others {
		switch {
		case field.Value == "":
		case field.Name == "baseURI":
			base = append(base, field.Value)
		case field.Name == "txid":
			txid = append(txid, field.Value)
		case field.Name == "default-graph-uri": // on an update
			r.DefaultGraphs = append(r.DefaultGraphs, field.Value)
		case field.Name == "named-graph-uri":
			r.NamedGraphs = append(r.NamedGraphs, field.Value)
		default:
			others = append(others, field)
		}
	}
	if tx := call.Value("tx"); tx != "" {
		txid = slices.Compact(append(txid, tx))
	}
	switch r.others = others; {
	case len(base) > 1 || len(txid) > 1:
		return nil, apierror.BadRequest("The request has more than one baseURI or transaction. Give one")
	case len(base) == 1 && !sparql.IsIRI(base[0]):
		return nil, apierror.BadRequest("The baseURI %.200q is not an absolute IRI", base[0])
	case len(txid) == 1 && db.Server == nil:
		return nil, notUpstream(db)
	case len(txid) == 1:
		if err := requireTransaction(call, txid[0]); err != nil {
			return nil, err
		}
	}

	if db.Server != nil && IsPlainName(r.Text, 256) {
		if err := s.resolveStored(call, db, r); err != nil {
			return nil, err
		}
	}
	if len(base) == 1 && !r.byName {
		r.Text = "BASE <" + base[0] + "> " + r.Text
	}
	switch {
	case r.plan && len(txid) == 1:
		return nil, apierror.BadRequest("A query cannot be explained within a transaction. Leave txid out")
	case len(txid) == 1:
		return db.Below(txid[0]), nil
	}
	return db, nil
}

// harmlessParameters cannot choose data.
var harmlessParameters = []string{"limit", "offset", "timeout", "prettify", "useNamespaces", "reasoning", "schema", "profile", "verbose"}

// appendOthers adds the parameters that go on to the store beside result's text.
func (s *Service) appendOthers(form []store.Field, sc *scope, given params, result *rewrite.Result) ([]store.Field, error) {
	if sc.db.Profile != database.Stardog {
		return appendPassed(form, given, sc.db.Profile)
	}
	if err := sc.checkReasoning(given); err != nil {
		return nil, err
	}
	for _, field := range given {
		var err error
		switch name := field.Name; {
		case name == "format", name == "output", name == "results":
			continue // the Accept header says the same
		case sc.view.Trusted, slices.Contains(harmlessParameters, name):
		case strings.HasPrefix(name, "$"):
			field.Value, err = s.checkBinding(sc, result, name[1:], field.Value)
		case result.Form == rewrite.Update && (name == "graph-uri" || name == "insert-graph-uri" || name == "remove-graph-uri"):
			// They form a dataset, which a server may put in the place of the text's.
			if !sc.readsStored() || !sc.view.Write.All() || !IsStored(field.Value) {
				err = apierror.Forbidden("The parameter %s is for callers who may read and write every graph, and takes the IRI of a stored graph. "+
					"Name the graph in the update, with GRAPH or WITH", name).For("graph")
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

// IsStored reports whether a parameter's value can only be the name of one graph that the database stores.
// Stardog expands a prefixed name there, so a scheme that could be a prefix does not count.
func IsStored(graph string) bool {
	return graph == rewrite.DefaultGraph || sparql.IsIRI(graph) && plainScheme.MatchString(graph) && !IsVirtual(graph) &&
		!strings.HasPrefix(graph, "tag:stardog:api:context:")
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
func (s *Service) checkBinding(sc *scope, result *rewrite.Result, variable, term string) (string, error) {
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
	asPredicate, err := sc.db.Rewriter.Query(rewrite.Request{Text: "ASK { ?s " + term + " ?o . GRAPH " + term + " { } }"}, rewrite.View{Read: everyGraph{}})
	if err != nil {
		return "", s.refusal(err, sc.limits)
	}
	iris := anyBracketed.FindAllStringSubmatch(asPredicate.Text, -1)
	if iris == nil || !sparql.IsIRI(iris[len(iris)-1][1]) {
		return "", notATerm
	}
	term, iri := iris[len(iris)-1][0], iris[len(iris)-1][1]
	namesGraph := slices.ContainsFunc(graphVariable.FindAllStringSubmatch(result.Text, -1), func(match []string) bool { return match[1] == variable })
	if namesGraph && !sc.db.Rewriter.MayRead(iri, sc.view) {
		return "", apierror.Forbidden("$%s names the graph %.500s, on which %s has no READ", variable, term, sc.subject.Name()).For("graph")
	}
	return term, sc.checkBoundIRI(variable, iri)
}

// checkUploadType keeps from Stardog the bodies that are not data to it. JSON names a file on the server, and the
// parts of a multipart body can be parameters.
func checkUploadType(sc *scope, mediaType string) error {
	isRDF := slices.Contains(graphFormats.types, mediaType) || holdsDataset(mediaType) || mediaType == "application/x-turtle"
	if sc.db.Profile == database.Stardog && !isRDF && !sc.view.Trusted {
		return ForSuperusers("A body of type %.60q, which is not RDF,", mediaType)
	}
	return nil
}
