package sparqlapi

import (
	"net/http"
	"slices"
	"strings"

	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
)

// Read gathers the parameters of the URL and of the body.
func (s *Service) Read(call *route.Call, takes enforce.Kind) (*enforce.Operation, error) {
	var space [4]store.Field
	given, err := httpio.Params(space[:0]).AppendForm([]byte(call.R.URL.RawQuery))
	if err == nil && hasBody(call.R) && (call.R.ContentLength != 0 || !given.Has("query", "update")) {
		given, err = appendBody(given, call, takes)
	}
	if err != nil {
		return nil, err
	}

	r := &enforce.Operation{Posted: call.R.Method == http.MethodPost}
	for _, field := range given {
		switch {
		case field.Name != "query" && field.Name != "update":
			continue
		case r.Kind != 0:
			return r, apierror.BadRequest("The request holds more than one query or update. Send one")
		case field.Name == "update" || takes == enforce.Update: // Stardog's clients send updates as "query"
			r.Kind = enforce.Update
		case takes&enforce.Update != 0 && r.Posted && s.isVirtuoso(call) && looksLikeUpdate(field.Value):
			r.Kind = enforce.Update
		default:
			r.Kind = enforce.Query
		}
		r.Text = strings.TrimPrefix(field.Value, "\uFEFF")
		call.Audit.Query = r.Text
	}
	defaultGraphs, namedGraphs := "default-graph-uri", "named-graph-uri"
	if r.Kind == enforce.Update {
		defaultGraphs, namedGraphs = "using-graph-uri", "using-named-graph-uri"
	}
	for _, field := range given {
		switch field.Name {
		case "query", "update":
		case defaultGraphs:
			r.DefaultGraphs = append(r.DefaultGraphs, field.Value)
		case namedGraphs:
			r.NamedGraphs = append(r.NamedGraphs, field.Value)
		default:
			r.Params = append(r.Params, field)
		}
	}
	return r, check(call, r, takes)
}

func hasBody(r *http.Request) bool { return r.Method == http.MethodPost || r.Method == http.MethodPut }

func check(call *route.Call, r *enforce.Operation, takes enforce.Kind) error {
	size := r.Kind.Size(call.Limits)
	switch {
	case r.Kind == 0 && hasBody(call.R):
		return apierror.BadRequest("The request has no parameter query or update. For bare text, set Content-Type to %s or %s", httpio.QueryType, httpio.UpdateType)
	case r.Kind == enforce.Update && !hasBody(call.R):
		return apierror.BadRequest("An update must be sent by POST")
	case r.Kind&^takes != 0:
		return apierror.New(http.StatusBadRequest, apierror.WrongQueryType, "This route takes only queries. Send updates to /%s/update", call.Value("db"))
	case int64(len(r.Text)) > size.Max:
		return apierror.TooLarge(size)
	}
	return nil
}

// appendBody adds the fields of a form, or a bare text under the name that a form would give it.
func appendBody(given httpio.Params, call *route.Call, takes enforce.Kind) (httpio.Params, error) {
	mediaType, charset := httpio.ContentType(call.R)
	if takes == enforce.Query|enforce.Update && (mediaType == httpio.QueryType || !call.Subject.May(policy.Write, policy.TypeDB.Named(call.Value("db")))) {
		takes = enforce.Query
	}
	size := takes.Size(call.Limits)
	most, name := size.Max, ""
	switch {
	case mediaType == httpio.FormType:
		most = 3*size.Max + call.Limits.Header.Max // every byte encoded, and room for the other parameters
	case mediaType == httpio.QueryType && takes == enforce.Update:
		return nil, apierror.New(http.StatusBadRequest, apierror.WrongQueryType, "This route takes only updates. Send queries to /%s/query", call.Value("db"))
	case mediaType == httpio.QueryType:
		name = "query"
	case mediaType == httpio.UpdateType:
		name = "update"
	default:
		return nil, httpio.UnsupportedType("Set Content-Type to %s, %s or %s", httpio.FormType, httpio.QueryType, httpio.UpdateType)
	}

	if strings.HasPrefix(charset, "utf-16") { // the protocol demands this refusal
		return nil, httpio.WrongCharset(charset)
	}

	body, err := call.ReadBody(size, most)
	if err != nil {
		return nil, err
	}
	// RDF4J's client puts an empty query in the URL, beside the one in the body.
	given = slices.DeleteFunc(given, func(field store.Field) bool { return field == store.Field{Name: name} })
	fromURL := len(given)
	if name != "" {
		given = append(given, store.Field{Name: name, Value: httpio.Frozen(body)})
	} else if given, err = given.AppendForm(body); err != nil {
		return nil, err
	}
	for i := fromURL; i < len(given) && err == nil; i++ {
		given[i].Value, err = httpio.DecodeText(given[i].Value, charset)
	}
	return given, err
}
