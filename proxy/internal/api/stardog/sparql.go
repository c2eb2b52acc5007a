package stardog

import (
	"net/http"
	"slices"
	"strings"

	"sparqlgate/internal/limit"
	"sparqlgate/policy"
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
		{Method: "GET POST", Path: "/{db}/{tx}/query", Need: inTransaction(read), Treatment: route.Rewritten, Handle: s.variant(enforce.Query, nil), ReadsByPOST: true,
			Summary: "Runs a query in a transaction"},
		{Method: "POST", Path: "/{db}/{tx}/update", Need: inTransaction(write), Treatment: route.Rewritten, Handle: s.variant(enforce.Update, nil),
			Summary: "Runs an update in a transaction"},
		{Method: "POST", Path: "/{db}/{tx}/add", Need: inTransaction(write), Treatment: route.Checked, Handle: s.changeInTransaction,
			Summary: "Adds RDF to `graph-uri`, or to the graphs that it names"},
		{Method: "POST", Path: "/{db}/{tx}/remove", Need: inTransaction(write), Treatment: route.Checked, Handle: s.changeInTransaction,
			Summary: "Removes RDF from `graph-uri`, or from the graphs that it names"},
		{Method: "POST", Path: "/{db}/{tx}/clear", Need: inTransaction(write), Treatment: route.Checked, Handle: s.changeInTransaction,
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

// inTransaction adds to a need that the path's transaction is the caller's.
func inTransaction(need route.Need) route.Need {
	return route.Custom(need.String()+"; own transaction", func(call *route.Call) error {
		if err := need.Check(call); err != nil {
			return err
		}
		return requireTransaction(call, call.Value("tx"))
	})
}

// changeInTransaction serves add, remove and clear.
func (s *Service) changeInTransaction(call *route.Call) error {
	db, err := s.Enforcer.Upstream(call.Value("db"))
	if err != nil {
		return err
	}
	upstream := s.upstreamRequest(call, db)
	if err := upstream.ReadParameters("graph-uri"); err != nil {
		return err
	}
	if err := upstream.checkChange(call.Segments[2]); err != nil {
		return err
	}
	upstream.ShowsErrors = false // the store's errors can quote hidden data
	return upstream.relay()
}

func (u *UpstreamRequest) checkChange(verb string) error {
	call := u.Call
	var target string
	switch targets := u.Values("graph-uri"); {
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
		if err := u.MayWrite(target); err != nil {
			return err
		}
		u.set("graph-uri", target)
		u.noteWritten(target)
	}
	switch {
	case verb == "clear" && call.R.ContentLength != 0 && !u.inBody:
		return apierror.BadRequest("This route takes no body. Name the graph with ?graph-uri=IRI")
	case verb == "clear" && target == "":
		u.noteWritten(policy.Wildcard)
		return u.RequireEveryGraph(policy.Write)
	case verb == "clear":
		return u.RequireEveryProperty("Emptying a graph")
	}

	document, err := u.DocumentFor(target, u.WriteGraph())
	if err != nil {
		return err
	}
	graphs, err := u.AttachUpload(u.Request, document)
	if err != nil {
		return err
	}
	u.noteWritten(graphs...)
	if target != "" {
		return nil
	}
	// Nothing says that Stardog removes a triple without a graph from the unnamed graph alone.
	switch {
	case u.WritesEveryGraph():
	case !rewrite.NamesGraphs(document.StatementsType()):
		u.set("graph-uri", rewrite.DefaultGraph)
		u.noteWritten(rewrite.DefaultGraph)
		return u.MayWrite(rewrite.DefaultGraph)
	case verb == "remove" && slices.Contains(graphs, rewrite.DefaultGraph):
		return apierror.BadRequest("Remove the triples of the unnamed graph in a request of their own, as Turtle or N-Triples")
	}
	return nil
}

func (u *UpstreamRequest) noteWritten(graphs ...string) {
	forward.Note(u.Call.Audit, enforce.Facts{Written: graphs})
}

func requireTransaction(call *route.Call, id string) error {
	caller := call.Caller()
	return caller.RequireTransaction(&call.Usage.Transactions, limit.Transaction{Database: call.Value("db"), ID: id})
}
