package rdf4j

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"slices"

	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/api/graphstore"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/forward"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/quads"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
)

// wildcard matches any term in the body of a transaction's DELETE.
const wildcard = "<http://www.openrdf.org/schema/sesame#wildcard>"

func (s *Service) updateOrAdd(call *route.Call) error {
	mediaType, _ := httpio.ContentType(call.R)
	if mediaType == httpio.FormType || mediaType == httpio.UpdateType || call.R.ContentLength == 0 && call.R.URL.Query().Has("update") {
		return s.sparql(call, enforce.Update)
	}
	return s.with(policy.Write, responding(http.StatusNoContent, add))(call)
}

// responding adds a status to a change that sends none.
func responding(status int, change func(*forward.Session, httpio.Params) error) func(*forward.Session, httpio.Params) error {
	return func(session *forward.Session, given httpio.Params) error {
		if err := change(session, given); err != nil {
			return aboutData(err)
		}
		return session.Call.Status(status)
	}
}

// readDocument returns the body. The parameter context, if given, replaces the graphs that it names.
func readDocument(session *forward.Session, given httpio.Params) (rewrite.Document, error) {
	if session.DB.Update == nil {
		return rewrite.Document{}, enforce.NotServed(session.DB, "updates")
	}
	graphs, err := readContexts(session.DB, given)
	if err != nil {
		return rewrite.Document{}, err
	}
	target := ""
	if graphs == nil {
		target = session.WriteGraph()
	}
	document, err := session.Document(target)
	if err != nil {
		return document, err
	}
	document.Into, document.AsTriG = graphs, true
	document.Base, err = readBase(given)
	return document, err
}

// add sends RDF4J the checked statements as they are, since SPARQL would limit their size and rename their blank nodes.
func add(session *forward.Session, given httpio.Params) error {
	document, err := readDocument(session, given)
	if err != nil {
		return err
	}
	if session.DB.Profile != database.RDF4J {
		return insert(session, "", document)
	}
	if document.StatementsType() == "" { // the store would not get its contexts
		return httpio.UnsupportedType("The gateway cannot read %.100q. Send Turtle, TriG, N-Quads, RDF/XML, JSON-LD or binary RDF", document.MediaType)
	}
	request := &store.Request{Method: http.MethodPost, Endpoint: session.DB.Update, Header: session.Headers("*/*")}
	if session.DB.Transaction != nil {
		request.Method, request.Endpoint = http.MethodPut, session.DB.Transaction.With("action", "ADD")
	}
	if slices.Contains(given.Values("preserveNodeId"), "true") {
		request.Params = []store.Field{{Name: "preserveNodeId", Value: "true"}}
	}
	graphs, err := session.AttachUpload(request, document)
	if err != nil {
		return err
	}
	_, err = session.WriteGraphs(request, graphs, true)
	return err
}

// insert sends a removal, which may be empty, and then a document, as one update.
func insert(session *forward.Session, removal string, document rewrite.Document) error {
	update := session.NewText()
	if _, err := io.WriteString(update, removal); err != nil {
		return err
	}
	if err := session.InsertData(update, document); err != nil {
		return err
	}
	return session.Update(removing(session, update.String(), nil))
}

func removing(session *forward.Session, text string, blankNodes []store.Field) *enforce.Operation {
	op := enforce.NewOperation(enforce.Update, text)
	op.Removes, op.BlankNodes, op.Params = true, blankNodes, inference(session, "false")
	return op
}

func newRemoval(session *forward.Session) *quads.Removal {
	return &quads.Removal{Layout: quads.LayoutOf(session.DB), Unnamed: session.MayWriteUnnamed()}
}

func removalOf(session *forward.Session, pattern quads.Pattern) *enforce.Operation {
	removal := newRemoval(session)
	removal.Add(pattern)
	return removing(session, removal.String(), pattern.BlankNodes())
}

// replace serves PUT and DELETE of statements.
func replace(session *forward.Session, given httpio.Params) error {
	// A misspelt parameter must not widen what is removed.
	if unknown := given.Without("subj", "pred", "obj", "context", "baseURI", "preserveNodeId", "infer"); len(unknown) > 0 {
		return apierror.BadRequest("The parameter %.40q is not known here, so nothing was changed. Name a graph with context=<IRI>", unknown[0].Name)
	}
	pattern, err := readPattern(session.DB, given)
	if err != nil {
		return err
	}
	if session.Call.R.Method == http.MethodDelete {
		return session.Update(removalOf(session, pattern))
	}
	if given.Has("subj", "pred", "obj") {
		return apierror.BadRequest("PUT replaces whole graphs. Leave out subj, pred and obj")
	}
	document, err := readDocument(session, given)
	if err != nil {
		return err
	}
	return insert(session, removalOf(session, pattern).Text, document)
}

// removeListed removes what the statements of the body match. All of it is decided before any is sent.
func removeListed(session *forward.Session, given httpio.Params) error {
	document, err := readDocument(session, given)
	if err != nil {
		return err
	}
	graphs := document.Into
	document.Into = nil
	removal, size := newRemoval(session), 0
	var ops []*enforce.Operation
	err = session.DB.Rewriter.ReadQuads(document, func(quad rewrite.Quad) error {
		pattern, err := patternOf(quad, graphs)
		if err != nil {
			return err
		}
		before := size + removal.Len()
		if pattern.BlankNodes() == nil {
			removal.Add(pattern)
		} else { // a request binds each variable once
			ops = append(ops, removalOf(session, pattern))
			size += len(ops[len(ops)-1].Text)
		}
		if int64(size+removal.Len()) > session.Limits.Update.Max {
			return apierror.TooLarge(session.Limits.Update)
		}
		return session.Call.Hold(int64(size + removal.Len() - before))
	})
	if err != nil {
		return session.Refusal(err)
	}
	return session.UpdateAll(append(ops, removing(session, removal.String(), nil)))
}

// patternOf returns what a statement in the body of a DELETE matches. graphs, if any, replace its own.
func patternOf(quad rewrite.Quad, graphs []string) (quads.Pattern, error) {
	pattern := quads.Pattern{Subject: quad.Subject, Predicate: quad.Predicate, Object: quad.Object, Graphs: graphs}
	for _, term := range [...]*string{&pattern.Subject, &pattern.Predicate, &pattern.Object} {
		if *term == wildcard {
			*term = ""
		}
		if err := checkNameable(*term); err != nil {
			return pattern, err
		}
	}
	if graphs != nil || quad.Graph == "" {
		return pattern, nil
	}
	graph, err := graphOf(quad.Graph)
	pattern.Graphs = []string{graph}
	return pattern, err
}

func changeGraph(session *forward.Session, _ httpio.Params) error {
	graph, err := graphOfURL(session.Call)
	if err != nil {
		return err
	}
	if graph == rewrite.DefaultGraph {
		writeGraph, err := graphstore.WriteGraph(session)
		if err != nil {
			return err
		}
		graph = cmp.Or(writeGraph, graph)
	}
	if _, err = graphstore.Change(session, graph, ""); errors.Is(err, enforce.ErrNoGraph) {
		return nil // RDF4J removes a missing graph without complaint
	}
	return err
}
