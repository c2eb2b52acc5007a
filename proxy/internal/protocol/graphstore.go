package protocol

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"

	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
	"sparqlgate/rewrite/sparql"
)

// newGraphPrefix begins the name of a graph that a POST to the store itself creates.
const newGraphPrefix = "urn:uuid:"

// errNoGraph is the one answer for a graph that is missing and for one that is hidden.
var errNoGraph = apierror.New(http.StatusNotFound, apierror.Other, "There is no such graph")

// orSPARQL lets a graph store's URL take queries and updates too, as Fuseki's does.
func (s *Service) orSPARQL(graphStore func(*route.Call) error) func(*route.Call) error {
	asSPARQL := s.sparql(queries | updates)
	return func(call *route.Call) error {
		given, err := params(nil).appendForm([]byte(call.R.URL.RawQuery))
		if err != nil {
			return err
		}
		mediaType, _ := contentType(call.R)
		inBody := call.R.Method == http.MethodPost && (mediaType == formType || mediaType == queryType || mediaType == updateType)
		if !given.has("graph", "graph-uri", "default") && (inBody || given.has("query", "update")) {
			return asSPARQL(call)
		}
		return graphStore(call)
	}
}

// readTarget returns the graph that the URL names, or "" for the whole dataset.
func readTarget(call *route.Call) (string, error) {
	// The name is percent-encoded, and no form: a + in it is a +.
	given, err := params(nil).appendForm([]byte(strings.ReplaceAll(call.R.URL.RawQuery, "+", "%2B")))
	if err != nil {
		return "", err
	}
	var targets []string
	var others params
	for _, field := range given {
		switch field.Name {
		case "default":
			targets = append(targets, rewrite.DefaultGraph)
		case "graph", "graph-uri": // the second is Virtuoso's and Stardog's spelling
			targets = append(targets, field.Value)
		default:
			others = append(others, field)
		}
	}
	_, err = appendPassed(nil, others, "")
	switch {
	case err != nil || len(targets) == 0:
		return "", err
	case len(targets) > 1:
		return "", apierror.BadRequest("The request names more than one graph. Give one of graph=IRI and default")
	case targets[0] == "default": // Fuseki's spelling
		return rewrite.DefaultGraph, nil
	case !sparql.IsIRI(targets[0]):
		return "", apierror.BadRequest("The graph %.200q is not an absolute IRI. Leave out angle brackets, and percent-encode it", targets[0])
	}
	return targets[0], nil
}

func targetParams(target string) []store.Field {
	switch target {
	case "":
		return nil
	case rewrite.DefaultGraph:
		return []store.Field{{Name: "default"}}
	}
	return []store.Field{{Name: "graph", Value: target}}
}

func (s *Service) getGraph(call *route.Call) error {
	db, err := s.authorize(call, policy.Read)
	if err != nil {
		return err
	}
	target, err := readTarget(call)
	if err != nil {
		return err
	}
	accept := call.R.Header["Accept"]
	sc := scopeOf(call, db, policy.Read)
	switch header := strings.Join(accept, ","); {
	case header != "" && graphFormats.rank(header) == nil:
		return apierror.New(http.StatusNotAcceptable, apierror.Unsupported, "Accept names no format of a graph. Ask for one such as %s", turtle)
	case target == "" && !sc.readsStored():
		return apierror.Forbidden("The whole dataset is for callers who may read every graph. Ask for one with ?graph=IRI or ?default, or send a query").For("graph")
	case target == rewrite.DefaultGraph && db.Rewriter.Union():
		// The store's own default graph is more than the caller's. A query sees just what they may see in it.
		return s.getBySPARQL(call, sc, target)
	case target != "" && !db.Rewriter.MayRead(target, sc.view):
		call.Audit.GraphsRefused, call.Audit.Reason = []string{target}, sc.read.Decide(target).Reason()
		hidden := *errNoGraph
		return hidden.For("graph")
	case sc.bySPARQL(call.R.Method):
		return s.getBySPARQL(call, sc, target)
	}
	if err := sc.checkGraphStore(call, target); err != nil {
		return err
	}
	if target == "" && (len(accept) == 0 || accept[0] == "*/*") {
		accept = []string{"application/trig, application/n-quads, text/turtle"}
	}
	// HEAD goes on as GET, which every store has. The answer is dropped after its first bytes.
	return s.export(call, sc, &store.Request{
		Method: http.MethodGet, Endpoint: db.Store, Params: targetParams(target),
		Header: headers(call, graphFormats.negotiate(accept, nil)), Repeatable: true,
	}, target)
}

func (s *Service) changeGraph(call *route.Call) error {
	db, err := s.authorize(call, policy.Write)
	if err != nil {
		return err
	}
	target, err := readTarget(call)
	if err != nil {
		return err
	}
	for _, name := range weightyHeaders {
		if call.R.Header[name] != nil {
			return apierror.New(http.StatusBadRequest, apierror.Unsupported, "The header %s cannot be honoured, so nothing was changed. Leave it out, or send an update", name)
		}
	}
	sc := scopeOf(call, db, policy.Write)
	isNew := false
	if target == "" {
		if target, isNew, err = impliedTarget(call, sc); err != nil {
			return err
		}
	}
	status, err := s.sendChange(call, sc, target)
	if err != nil {
		call.Audit.GraphsRefused = refusedGraphs(err)
		return err
	}
	if isNew && !addsNothing(call.R) {
		call.W.Header().Set("Location", target)
		status = http.StatusCreated
	}
	return call.Status(status)
}

// impliedTarget returns the graph of a change whose URL names none, or "" if the body names its own.
func impliedTarget(call *route.Call, sc *scope) (target string, isNew bool, err error) {
	mediaType, _ := contentType(call.R)
	switch method := call.R.Method; {
	case method == http.MethodDelete, method == http.MethodPut && (!holdsDataset(mediaType) || !sc.view.Write.All()):
		return "", false, apierror.BadRequest("Name the graph with ?graph=IRI or ?default")
	case holdsDataset(mediaType):
		return "", false, nil
	case call.Route.Path == fusekiGraphStore:
		return rewrite.DefaultGraph, false, nil
	}
	// Left to the store, the name would be one that nobody has checked.
	target = newGraphName()
	if sc.db.Rewriter.MayWrite(target, sc.view) != nil {
		return "", false, apierror.Forbidden(`A POST that names no graph creates one, which needs WRITE on named-graph:%s\%s*. Name the graph with ?graph=IRI or ?default`,
			sc.db.Name, newGraphPrefix).For("graph")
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

func (s *Service) sendChange(call *route.Call, sc *scope, target string) (int, error) {
	method := call.R.Method
	request := &store.Request{Method: method, Endpoint: sc.db.Store, Params: targetParams(target), Header: headers(call, "*/*")}
	var written []string
	if target != "" {
		if err := sc.db.Rewriter.MayWrite(target, sc.view); err != nil {
			return 0, s.refusal(err, sc.limits)
		}
		written = []string{target}
	}
	if addsNothing(call.R) {
		return http.StatusNoContent, nil
	}
	if sc.bySPARQL(method) {
		return s.changeBySPARQL(call, sc, target)
	}
	if method != http.MethodDelete {
		upload, err := s.attachUpload(call, sc, request, target)
		if err != nil {
			return 0, err
		}
		defer upload.close()
		written = union(written, upload.graphs)
	}
	if err := sc.checkGraphStore(call, target); err != nil {
		return 0, err
	}

	call.Audit.GraphsWritten = written
	// For a caller who may write everywhere, the body's graphs are not listed.
	defer sc.db.Graphs.Wrote(written, method != http.MethodDelete && sc.view.Write.All())
	return s.write(call, sc, request)
}

func holdsDataset(mediaType string) bool {
	switch mediaType {
	case "application/trig", "application/x-trig", "application/n-quads", "text/x-nquads", "application/trix", jsonLD:
		return true
	}
	return false
}
