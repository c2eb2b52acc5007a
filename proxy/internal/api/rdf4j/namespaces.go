package rdf4j

import (
	"io"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/forward"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/quads"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite/sparql"
)

// sampleSize is how many of the caller's statements are looked at to tell which namespaces they use.
const sampleSize = 10_000

// namespaces returns the configured prefixes, and those of an RDF4J store that the caller may see.
func namespaces(session *forward.Session) (map[string]string, error) {
	shown := map[string]string{}
	maps.Copy(shown, session.DB.Prefixes)
	if session.DB.Profile != database.RDF4J {
		return shown, nil
	}
	rows, err := session.Ask(&store.Request{Method: http.MethodGet, Endpoint: session.DB.Query.Join("namespaces"), Repeatable: true})
	if err != nil {
		return nil, err
	}
	used := func(string) bool { return true }
	if len(rows) > 0 && !session.SeesEveryNamespace() {
		if used, err = usedNamespaces(session); err != nil {
			return nil, err
		}
	}
	for _, row := range rows {
		if namespace := row["namespace"].Value; used(namespace) {
			shown[row["prefix"].Value] = namespace
		}
	}
	return shown, nil
}

// usedNamespaces returns the test for a namespace with which some IRI in the caller's data begins.
func usedNamespaces(session *forward.Session) (func(string) bool, error) {
	seen := map[string]bool{}
	query := quads.LayoutOf(session.DB).Select(session.ForReading(quads.Pattern{})) + " LIMIT " + strconv.Itoa(sampleSize)
	err := session.EachQuad(enforce.NewOperation(enforce.Query, query), func(quad *quads.Quad) error {
		for _, term := range [...]quads.Term{quad.S, quad.P, quad.O, quad.G} {
			if term.Type == "uri" {
				seen[term.Value.Text] = true
			}
			seen[term.Datatype] = true
		}
		return nil
	})
	iris := slices.Sorted(maps.Keys(seen))
	return func(namespace string) bool {
		i, _ := slices.BinarySearch(iris, namespace)
		return i < len(iris) && strings.HasPrefix(iris[i], namespace)
	}, err
}

func listNamespaces(session *forward.Session, _ httpio.Params) error {
	shown, err := namespaces(session)
	if err != nil {
		return err
	}
	var rows [][]cell
	for _, prefix := range slices.Sorted(maps.Keys(shown)) {
		rows = append(rows, []cell{literal(prefix), literal(shown[prefix])})
	}
	return writeTable(session.Call, []string{"prefix", "namespace"}, rows)
}

func showNamespace(session *forward.Session, _ httpio.Params) error {
	shown, err := namespaces(session)
	if err != nil {
		return err
	}
	prefix := session.Call.Value("prefix")
	namespace, found := shown[prefix]
	if !found {
		return apierror.New(http.StatusNotFound, apierror.Other, "Undefined prefix: %.100s", prefix)
	}
	return session.Call.Text(http.StatusOK, plainText, namespace)
}

var plainPrefix = regexp.MustCompile(`^\pL[\pL\pN_.-]*$`)

// changeNamespace changes what all callers of the store share.
func (s *Service) changeNamespace(call *route.Call) error {
	db, err := s.Enforcer.Find(call.Value("db"))
	switch {
	case err != nil:
		return err
	case db.Profile != database.RDF4J:
		return apierror.New(http.StatusBadRequest, apierror.Unsupported,
			"The store of database '%s' keeps no prefixes. An administrator can list them in %s", db.Name, db.Key("prefixes"))
	case db.Update == nil:
		return enforce.NotServed(db, "updates")
	}
	session := forward.New(s.Enforcer, call, db, policy.Read)
	request := &store.Request{Method: call.R.Method, Endpoint: db.Query.Join("namespaces"), Header: session.Headers("*/*")}
	if prefix := call.Value("prefix"); prefix != "" {
		if !plainPrefix.MatchString(prefix) {
			return apierror.BadRequest("%.100q is not a prefix: use letters, and after the first also digits and any of _ - .", prefix)
		}
		request.Endpoint = request.Endpoint.Join(prefix)
	}
	if call.R.Method == http.MethodPut {
		if err := attachNamespace(call, request); err != nil {
			return err
		}
	}
	if _, err := session.Write(request); err != nil {
		return err
	}
	return call.Status(http.StatusNoContent)
}

func attachNamespace(call *route.Call, request *store.Request) error {
	body, err := call.ReadBody(call.Limits.Header, call.Limits.Header.Max)
	if err != nil {
		return err
	}
	namespace := strings.TrimSpace(string(body))
	if !sparql.IsIRI(namespace) {
		return apierror.BadRequest("The namespace %.200q is not an absolute IRI", namespace)
	}
	request.Header = append(request.Header, store.Field{Name: "Content-Type", Value: plainText})
	request.Length = int64(len(namespace))
	request.Body = func(w io.Writer) error {
		_, err := io.WriteString(w, namespace)
		return err
	}
	return nil
}
