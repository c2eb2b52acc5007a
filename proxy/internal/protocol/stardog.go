package protocol

import (
	"net/http"
	"regexp"
	"slices"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/internal/limit"
	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
	"sparqlgate/rewrite/sparql"
)

// StardogRoutes returns the rows of Stardog's own routes that carry SPARQL or RDF.
func (s *Service) StardogRoutes() []route.Route {
	read := route.Permission(policy.Read, policy.TypeDB, "{db}")
	write := route.Permission(policy.Write, policy.TypeDB, "{db}")
	reasoning := func(r *request) { r.others = r.others.with("reasoning", "true") }
	return []route.Route{
		{Method: "GET POST", Path: "/{db}/query/reasoning", Need: read, Treatment: route.Rewritten, Handle: s.variant(queries, reasoning), ReadsByPOST: true,
			Summary: "Runs a query with reasoning"},
		{Method: "POST", Path: "/{db}/update/reasoning", Need: write, Treatment: route.Rewritten, Handle: s.variant(updates, reasoning),
			Summary: "Runs an update with reasoning"},
		{Method: "GET POST", Path: "/{db}/explain", Need: read, Treatment: route.Rewritten, Handle: s.variant(queries, func(r *request) { r.plan = true }), ReadsByPOST: true,
			Summary: "Shows the plan of the rewritten query"},
		{Method: "GET POST", Path: "/{db}/{tx}/query", Need: InTransaction(read), Treatment: route.Rewritten, Handle: s.variant(queries, nil), ReadsByPOST: true,
			Summary: "Runs a query in a transaction"},
		{Method: "POST", Path: "/{db}/{tx}/update", Need: InTransaction(write), Treatment: route.Rewritten, Handle: s.variant(updates, nil),
			Summary: "Runs an update in a transaction"},
		{Method: "POST", Path: "/{db}/{tx}/add", Need: InTransaction(write), Treatment: route.Checked, Handle: s.changeInTransaction,
			Summary: "Adds RDF to `graph-uri`, or to the graphs that it names"},
		{Method: "POST", Path: "/{db}/{tx}/remove", Need: InTransaction(write), Treatment: route.Checked, Handle: s.changeInTransaction,
			Summary: "Removes RDF from `graph-uri`, or from the graphs that it names"},
		{Method: "POST", Path: "/{db}/{tx}/clear", Need: InTransaction(write), Treatment: route.Checked, Handle: s.changeInTransaction,
			Summary: "Empties `graph-uri`. Without one it empties the database, and needs WRITE on every graph"},
	}
}

// variant returns the handler of a route that takes SPARQL as the protocol's own do. adjust may be nil.
func (s *Service) variant(takes kind, adjust func(*request)) func(*route.Call) error {
	return func(call *route.Call) error {
		db, err := s.Upstream(call.Value("db"))
		if err != nil {
			return err
		}
		r, err := readRequest(call, takes)
		if call.Audit.Query = r.Text; err != nil {
			return err
		}
		if r.kind == 0 {
			return apierror.BadRequest("The request has no parameter query")
		}
		if adjust != nil {
			adjust(&r)
		}
		return s.run(call, db, &r)
	}
}

// planFormats are those in which Stardog explains a query.
var planFormats = &formats{types: []string{"text/plain", "application/json"}}

func (s *Service) sendForPlan(call *route.Call, sc *scope, form []store.Field) error {
	if err := sc.requireEveryProperty("A query plan, with its counts,"); err != nil {
		return err
	}
	header := headers(call, planFormats.negotiate(call.R.Header["Accept"], nil))
	return s.relay(call, sc, &store.Request{Method: http.MethodPost, Endpoint: sc.db.Server.Join(sc.db.Name, "explain"), Header: header, Form: form})
}

// TransactionID matches a UUID in its one spelling. Stardog takes others for the same transaction.
var TransactionID = regexp.MustCompile(`^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)

// InTransaction adds to a need that the path's transaction is the caller's.
func InTransaction(need route.Need) route.Need {
	return route.Custom(need.String()+"; own transaction", func(call *route.Call) error {
		if err := need.Check(call); err != nil {
			return err
		}
		return requireTransaction(call, call.Value("tx"))
	})
}

// requireTransaction returns nil if the caller began the transaction, or is a superuser.
func requireTransaction(call *route.Call, id string) error {
	tx := limit.Transaction{Database: call.Value("db"), ID: id}
	switch owner := call.Usage.Transactions.Owner(tx); {
	case owner == call.Subject.Name(), call.Subject.Superuser() && TransactionID.MatchString(id):
		call.Usage.Transactions.Renew(tx, call.Limits)
		return nil
	case owner != "":
		return apierror.New(http.StatusForbidden, "SEIPT2", "Transaction %s belongs to another user", id).For("permission")
	}
	return apierror.New(http.StatusNotFound, unknownTransaction,
		"Transaction %.40q is not known here: it has ended, went unused for too long (%s), or began before a restart or on another replica. Begin a new one",
		id, call.Limits.TransactionTime)
}

// changeInTransaction serves add, remove and clear.
func (s *Service) changeInTransaction(call *route.Call) error {
	db, err := s.Upstream(call.Value("db"))
	if err != nil {
		return err
	}
	passage := s.Passage(call, db)
	if err := passage.ReadParameters("graph-uri"); err != nil {
		return err
	}
	defer passage.Close()
	if err = passage.checkChange(call.Segments[2]); err == nil {
		passage.sc.forwards = false // the store's errors can quote hidden data
		err = passage.Relay()
	}
	call.Audit.GraphsRefused = refusedGraphs(err)
	return err
}

func (p *Passage) checkChange(verb string) error {
	call, sc, request := p.call, p.sc, p.Request
	var target string
	switch targets := p.Values("graph-uri"); {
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
		if err := sc.db.Rewriter.MayWrite(target, sc.view); err != nil {
			return p.service.refusal(err, sc.limits)
		}
		p.set("graph-uri", target)
		call.Audit.GraphsWritten = []string{target}
	}
	switch {
	case verb == "clear" && call.R.ContentLength != 0 && !p.inBody:
		return apierror.BadRequest("This route takes no body. Name the graph with ?graph-uri=IRI")
	case verb == "clear" && target == "":
		call.Audit.GraphsWritten = []string{policy.Wildcard}
		return p.RequireEveryGraph(policy.Write)
	case verb == "clear":
		return sc.requireEveryProperty("Emptying a graph")
	}

	upload, err := p.service.attachUpload(call, sc, request, target)
	if err != nil {
		return err
	}
	p.upload = upload
	if target != "" {
		call.Audit.GraphsWritten = union(call.Audit.GraphsWritten, upload.graphs)
		return nil
	}
	// Nothing says that Stardog removes a triple without a graph from the unnamed graph alone.
	mediaType, _ := contentType(call.R)
	switch call.Audit.GraphsWritten = upload.graphs; {
	case sc.view.Write.All():
	case !rewrite.NamesGraphs(mediaType):
		p.set("graph-uri", rewrite.DefaultGraph)
		call.Audit.GraphsWritten = []string{rewrite.DefaultGraph}
		return p.service.refusal(sc.db.Rewriter.MayWrite(rewrite.DefaultGraph, sc.view), sc.limits)
	case verb == "remove" && slices.Contains(upload.graphs, rewrite.DefaultGraph):
		return apierror.BadRequest("Remove the triples of the unnamed graph in a request of their own, as Turtle or N-Triples")
	}
	return nil
}

// Upstream returns a database of the upstream Stardog. One with db.NAME keys is not: its grants are for another store.
func (s *Service) Upstream(name string) (*database.Database, error) {
	db, err := s.Find(name)
	if err == nil && db.Server == nil {
		return nil, notUpstream(db)
	}
	return db, err
}

func notUpstream(db *database.Database) error {
	return apierror.New(http.StatusBadRequest, apierror.Unsupported,
		"Database '%s' has URLs of its own in the gateway's configuration, so only the SPARQL and Graph Store protocols reach it", db.Name)
}
