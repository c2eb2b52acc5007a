package graphstore

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"io"
	"net/http"
	"slices"

	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/api/sparqlapi"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/forward"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
)

// newGraphPrefix begins the name of a graph that a POST to the store itself creates.
const newGraphPrefix = "urn:uuid:"

// significantHeaders make a change conditional or partial. Without one, a PUT would replace what the client meant to keep.
var significantHeaders = []string{"If-Match", "If-None-Match", "If-Unmodified-Since", "Content-Range"}

func (s *Service) change(call *route.Call) error {
	session, err := forward.Open(s.Enforcer, call, policy.Write)
	if err != nil {
		return err
	}
	target, err := ReadTarget(call)
	if err != nil {
		return err
	}
	writeGraph, err := WriteGraph(session)
	if err != nil {
		return err
	}
	isNew := false
	mediaType, _ := httpio.ContentType(call.R)
	adds := call.R.Method == http.MethodPost
	switch {
	case writeGraph != "" && (target == rewrite.DefaultGraph || target == "" && adds && !httpio.HoldsDataset(mediaType)):
		target = writeGraph
	case target == "":
		if target, isNew, err = impliedTarget(session); err != nil {
			return err
		}
	}
	status, err := Change(session, target, writeGraph)
	if err != nil {
		return err
	}
	if isNew && !addsNothing(call.R) {
		call.W.Header().Set("Location", target)
		status = http.StatusCreated
	}
	return call.Status(status)
}

// WriteGraph returns the graph that stands in for the unnamed one in a change, or "" if none does.
func WriteGraph(session *forward.Session) (string, error) {
	given, err := readParams(session.Call)
	if err != nil {
		return "", err
	}
	graph, err := sparqlapi.WriteGraph(given)
	return cmp.Or(graph, session.WriteGraph()), err
}

// impliedTarget returns the graph of a change whose URL names none, or "" if the body names its own.
func impliedTarget(session *forward.Session) (target string, isNew bool, err error) {
	call := session.Call
	mediaType, _ := httpio.ContentType(call.R)
	switch method := call.R.Method; {
	case method == http.MethodDelete, method == http.MethodPut && (!httpio.HoldsDataset(mediaType) || !session.WritesEveryGraph()):
		return "", false, apierror.BadRequest("Name the graph with ?graph=IRI or ?default")
	case httpio.HoldsDataset(mediaType):
		return "", false, nil
	case call.Route.Path == fusekiPath:
		return rewrite.DefaultGraph, false, nil
	}
	// Left to the store, the name would be one that nobody has checked.
	target = newGraphName()
	if session.MayWrite(target) != nil {
		return "", false, apierror.Forbidden(`A POST that names no graph creates one, which needs WRITE on named-graph:%s\%s*. Name the graph with ?graph=IRI or ?default`,
			session.DB.Name, newGraphPrefix).For(apierror.GraphReason)
	}
	return target, true, nil
}

// newGraphName returns the URN of a random UUID.
func newGraphName() string {
	var id [16]byte
	rand.Read(id[:])
	id[6], id[8] = id[6]&0x0f|0x40, id[8]&0x3f|0x80 // its version and variant
	return fmt.Sprintf("%s%x-%x-%x-%x-%x", newGraphPrefix, id[:4], id[4:6], id[6:8], id[8:10], id[10:])
}

func addsNothing(r *http.Request) bool { return r.Method == http.MethodPost && r.ContentLength == 0 }

// Change serves a PUT, a POST or a DELETE, and returns the protocol's status. graph is empty if the body names its own.
// writeGraph, if set, then takes the triples for which it names none.
func Change(session *forward.Session, graph, writeGraph string) (int, error) {
	r := session.Call.R
	for _, name := range significantHeaders {
		if r.Header[name] != nil {
			return 0, apierror.New(http.StatusBadRequest, apierror.Unsupported,
				"The header %s cannot be honoured, so nothing was changed. Leave it out, or send an update", name)
		}
	}
	plan, err := session.DecideChange(graph, r.Method == http.MethodPost)
	switch {
	case err != nil:
		return 0, err
	case addsNothing(r):
		return http.StatusNoContent, nil
	case plan.BySPARQL:
		return changeBySPARQL(session, graph, writeGraph)
	}

	request := &store.Request{Method: r.Method, Endpoint: session.DB.Store, Params: targetParams(graph), Header: session.Headers("*/*")}
	var written []string
	namesGraphs := false
	if r.Method != http.MethodDelete {
		document, err := session.DocumentFor(graph, writeGraph)
		if err != nil {
			return 0, err
		}
		namesGraphs = document.StatementsType() == "" || rewrite.NamesGraphs(document.StatementsType())
		if written, err = session.AttachUpload(request, document); err != nil {
			return 0, err
		}
	}
	if graph != "" && !slices.Contains(written, graph) {
		written = append(written, graph)
		slices.Sort(written)
	}
	if err := session.Check(plan.Checks); err != nil {
		return 0, err
	}
	if !plan.HidesStatus {
		return session.WriteGraphs(request, written, namesGraphs)
	}
	status, err := statusOf(session, graph)
	if err == nil {
		_, err = session.WriteGraphs(request, written, namesGraphs)
	}
	return status, err
}

// changeBySPARQL sends the change as one update.
func changeBySPARQL(session *forward.Session, graph, writeGraph string) (int, error) {
	method, update := session.Call.R.Method, session.NewText()
	if session.DB.Update == nil {
		return 0, enforce.NotServed(session.DB, "updates")
	}
	if method != http.MethodPost {
		if _, err := io.WriteString(update, removal(session, graph)); err != nil {
			return 0, err
		}
	}
	if method != http.MethodDelete {
		document, err := session.Document(cmp.Or(graph, writeGraph))
		if err != nil {
			return 0, err
		}
		if err := session.InsertData(update, document); err != nil {
			return 0, err
		}
	}
	op := enforce.NewOperation(enforce.Update, update.String())
	op.Removes = onlyByTriple(session, graph) // like CLEAR, that needs no READ
	plan, err := session.Prepare(op)
	if err != nil {
		return 0, err
	}
	status, err := statusOf(session, graph)
	if err != nil {
		return 0, err
	}
	return status, session.RunUpdate(&plan)
}

// statusOf returns the status of a change that is about to be sent, by whether the graph exists for the caller.
func statusOf(session *forward.Session, graph string) (int, error) {
	// A caller who may only write a graph does not learn whether it exists.
	if graph == "" || !session.MayRead(graph) {
		return http.StatusNoContent, nil
	}
	switch exists, err := session.Exists(graph); {
	case err != nil:
		return 0, err
	case exists:
		return http.StatusNoContent, nil
	case session.Call.R.Method == http.MethodDelete:
		return 0, enforce.ErrNoGraph
	}
	return http.StatusCreated, nil
}

// onlyByTriple reports whether the caller can empty a graph only by a pattern, as with the unnamed graph of RDF4J.
func onlyByTriple(session *forward.Session, graph string) bool {
	return graph == rewrite.DefaultGraph && session.MayWrite(graph) != nil
}

// removal returns the operations that remove a graph, or all of them.
func removal(session *forward.Session, graph string) string {
	switch {
	case graph == "":
		return "DROP SILENT ALL ;\n"
	case onlyByTriple(session, graph):
		return "DELETE WHERE { GRAPH <" + graph + "> { ?s ?p ?o } } ;\n"
	case graph == rewrite.DefaultGraph:
		return "CLEAR SILENT DEFAULT ;\n"
	}
	// Virtuoso drops only a graph that CREATE made, and other stores keep a cleared graph's name.
	return "CLEAR SILENT GRAPH <" + graph + "> ; DROP SILENT GRAPH <" + graph + "> ;\n"
}
