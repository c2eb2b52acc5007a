package stardog

import (
	"net/http"
	"slices"
	"strings"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/api/transactions"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/forward"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
	"sparqlgate/rewrite/sparql"
)

// sparqlRoutes returns the rows of Stardog's own routes that carry SPARQL or RDF.
func (s *Service) sparqlRoutes() []route.Route {
	read := route.Permission(policy.Read, policy.TypeDB, "{db}")
	write := route.Permission(policy.Write, policy.TypeDB, "{db}")
	reasoning := func(r *enforce.Operation) { r.Params = httpio.Params(r.Params).With("reasoning", "true") }
	return []route.Route{
		{Method: "GET POST", Path: "/{db}/query/reasoning", Need: read, Treatment: route.Rewritten, Handle: s.variant(enforce.Query, reasoning), ReadsByPOST: true,
			Summary: "Runs a query with reasoning"},
		{Method: "POST", Path: "/{db}/update/reasoning", Need: write, Treatment: route.Rewritten, Handle: s.variant(enforce.Update, reasoning),
			Summary: "Runs an update with reasoning"},
		{Method: "GET POST", Path: "/{db}/explain", Need: read, Treatment: route.Rewritten, Handle: s.variant(enforce.Query, func(r *enforce.Operation) { r.WantsPlan = true }), ReadsByPOST: true,
			Summary: "Shows the plan of the rewritten query"},
		{Method: "GET POST", Path: "/{db}/{tx}/query", Need: transactions.Own(read), Treatment: route.Rewritten, Handle: s.variant(enforce.Query, nil), ReadsByPOST: true,
			Summary: "Runs a query in a transaction"},
		{Method: "POST", Path: "/{db}/{tx}/update", Need: transactions.Own(write), Treatment: route.Rewritten, Handle: s.variant(enforce.Update, nil),
			Summary: "Runs an update in a transaction"},
		{Method: "POST", Path: "/{db}/{tx}/add", Need: transactions.Own(write), Treatment: route.Checked, Handle: s.changeInTransaction,
			Summary: "Adds RDF to `graph-uri`, or to the graphs that it names"},
		{Method: "POST", Path: "/{db}/{tx}/remove", Need: transactions.Own(write), Treatment: route.Checked, Handle: s.changeInTransaction,
			Summary: "Removes RDF from `graph-uri`, or from the graphs that it names"},
		{Method: "POST", Path: "/{db}/{tx}/clear", Need: transactions.Own(write), Treatment: route.Checked, Handle: s.changeInTransaction,
			Summary: "Empties `graph-uri`. Without one it empties the database, and needs WRITE on every graph"},
	}
}

// variant returns the handler of a route that takes SPARQL as the protocol's own do. adjust may be nil.
func (s *Service) variant(takes enforce.Kind, adjust func(*enforce.Operation)) func(*route.Call) error {
	return func(call *route.Call) error {
		db, err := s.Enforcer.Upstream(call.Value("db"))
		if err != nil {
			return err
		}
		r, err := s.SPARQL.Read(call, takes)
		if err != nil {
			return err
		}
		if r.Kind == 0 {
			return apierror.BadRequest("The request has no parameter query")
		}
		if adjust != nil {
			adjust(r)
		}
		return s.SPARQL.Run(call, db, r, http.StatusOK)
	}
}

// changeInTransaction serves add, remove and clear.
func (s *Service) changeInTransaction(call *route.Call) error {
	db, err := s.Enforcer.Upstream(call.Value("db"))
	if err != nil {
		return err
	}
	e := s.newExchange(call, db)
	if err := e.readParameters("graph-uri"); err != nil {
		return err
	}
	if err := e.checkChange(call.Segments[2]); err != nil {
		return err
	}
	e.ShowsErrors = false // the store's errors can quote hidden data
	return e.relay()
}

func (e *exchange) checkChange(verb string) error {
	call := e.Call
	var target string
	switch targets := e.values("graph-uri"); {
	case len(targets) > 1:
		return apierror.BadRequest("The request has more than one graph-uri. Give one")
	case len(targets) == 0:
	case strings.EqualFold(targets[0], "default"):
		target = rewrite.DefaultGraph
	case !sparql.IsIRI(targets[0]):
		return apierror.BadRequest("The graph-uri %.200q is not an absolute IRI. Leave out angle brackets, and percent-encode it", targets[0])
	default:
		target = targets[0]
	}
	if target != "" {
		if err := e.MayWrite(target); err != nil {
			return err
		}
		e.set("graph-uri", target)
		e.noteWritten(target)
	}
	switch {
	case verb == "clear" && call.R.ContentLength != 0 && !e.inBody:
		return apierror.BadRequest("This route takes no body. Name the graph with ?graph-uri=IRI")
	case verb == "clear" && target == "":
		e.noteWritten(policy.Wildcard)
		return e.RequireEveryGraph(policy.Write)
	case verb == "clear":
		return e.RequireEveryProperty("Emptying a graph")
	}

	document, err := e.DocumentFor(target, e.WriteGraph())
	if err != nil {
		return err
	}
	graphs, err := e.AttachUpload(e.request, document)
	if err != nil {
		return err
	}
	e.noteWritten(graphs...)
	if target != "" {
		return nil
	}
	// Nothing says that Stardog removes a triple without a graph from the unnamed graph alone.
	switch {
	case e.WritesEveryGraph():
	case !rewrite.NamesGraphs(document.StatementsType()):
		e.set("graph-uri", rewrite.DefaultGraph)
		e.noteWritten(rewrite.DefaultGraph)
		return e.MayWrite(rewrite.DefaultGraph)
	case verb == "remove" && slices.Contains(graphs, rewrite.DefaultGraph):
		return apierror.BadRequest("Remove the triples of the unnamed graph in a request of their own, as Turtle or N-Triples")
	}
	return nil
}

func (e *exchange) noteWritten(graphs ...string) {
	forward.Note(e.Call.Audit, enforce.Facts{Written: graphs})
}
