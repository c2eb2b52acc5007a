package protocol

import (
	"mime"
	"net/http"
	"strings"

	"sparqlgate/internal/limit"
	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
)

const (
	formType   = "application/x-www-form-urlencoded"
	queryType  = "application/sparql-query"
	updateType = "application/sparql-update"
)

// kind is a query or an update, or the set of those that a route takes.
type kind uint8

const (
	queries kind = 1 << iota
	updates
)

func (k kind) action() policy.Action {
	if k == updates {
		return policy.Write
	}
	return policy.Read
}

// names returns the protocol's parameters for the text, the default graphs and the named graphs.
func (k kind) names() (text, defaultGraphs, namedGraphs string) {
	if k == updates {
		return "update", "using-graph-uri", "using-named-graph-uri"
	}
	return "query", "default-graph-uri", "named-graph-uri"
}

func (k kind) size(limits *limit.Limits) limit.Limit[int64] {
	if k&updates != 0 {
		return limits.Update
	}
	return limits.Query
}

// request is a query or an update as the client sent it. Its kind is only a claim, which the text must bear out.
type request struct {
	kind kind // zero without a text
	rewrite.Request
	others params
	// plan asks Stardog how it would run the query. byName marks a text that is the name of a stored query.
	plan, byName bool
}

// readRequest gathers the parameters of the URL and of the body.
func readRequest(call *route.Call, takes kind) (request, error) {
	var space [4]store.Field
	given, err := params(space[:0]).appendForm([]byte(call.R.URL.RawQuery))
	if err == nil && call.R.Method == http.MethodPost {
		given, err = appendBody(given, call, takes)
	}
	if err != nil {
		return request{}, err
	}

	var r request
	for _, field := range given {
		switch {
		case field.Name != "query" && field.Name != "update":
			continue
		case r.kind != 0:
			return r, apierror.BadRequest("The request holds more than one query or update. Send one")
		case field.Name == "update" || takes == updates: // Stardog's clients send updates as "query"
			r.kind = updates
		default:
			r.kind = queries
		}
		r.Text = strings.TrimPrefix(field.Value, "\uFEFF")
	}
	_, defaultGraphs, namedGraphs := r.kind.names()
	for _, field := range given {
		switch field.Name {
		case "query", "update":
		case defaultGraphs:
			r.DefaultGraphs = append(r.DefaultGraphs, field.Value)
		case namedGraphs:
			r.NamedGraphs = append(r.NamedGraphs, field.Value)
		default:
			r.others = append(r.others, field)
		}
	}
	return r, r.check(call, takes)
}

func (r *request) check(call *route.Call, takes kind) error {
	size := r.kind.size(call.Limits)
	switch {
	case r.kind == 0 && call.R.Method == http.MethodPost:
		return apierror.BadRequest("The request has no parameter query or update. For bare text, set Content-Type to %s or %s", queryType, updateType)
	case r.kind == updates && call.R.Method != http.MethodPost:
		return apierror.BadRequest("An update must be sent by POST")
	case r.kind&^takes != 0:
		return apierror.New(http.StatusBadRequest, apierror.WrongQueryType, "This route takes only queries. Send updates to /%s/update", call.Value("db"))
	case int64(len(r.Text)) > size.Max:
		return route.TooLarge(size)
	}
	return nil
}

// appendBody adds the fields of a form, or a bare text under the name that a form would give it.
func appendBody(given params, call *route.Call, takes kind) (params, error) {
	mediaType, charset := contentType(call.R)
	if takes == queries|updates && (mediaType == queryType || !call.Subject.May(policy.Write, policy.TypeDB.Named(call.Value("db")))) {
		takes = queries
	}
	size := takes.size(call.Limits)
	most, name := size.Max, ""
	switch {
	case mediaType == formType:
		most = 3*size.Max + call.Limits.Header.Max // every byte encoded, and room for the other parameters
	case mediaType == queryType && takes == updates:
		return nil, apierror.New(http.StatusBadRequest, apierror.WrongQueryType, "This route takes only updates. Send queries to /%s/query", call.Value("db"))
	case mediaType == queryType:
		name = "query"
	case mediaType == updateType:
		name = "update"
	default:
		return nil, unsupportedType("Set Content-Type to %s, %s or %s", formType, queryType, updateType)
	}

	if strings.HasPrefix(charset, "utf-16") { // the protocol demands this refusal
		return nil, wrongCharset(charset)
	}

	body, err := call.ReadBody(size, most)
	if err != nil {
		return nil, err
	}
	fromURL := len(given)
	if name != "" {
		given = append(given, store.Field{Name: name, Value: frozen(body)})
	} else if given, err = given.appendForm(body); err != nil {
		return nil, err
	}
	for i := fromURL; i < len(given) && err == nil; i++ {
		given[i].Value, err = decodeText(given[i].Value, charset)
	}
	return given, err
}

// contentType returns the media type and the charset in lower case, or nothing for a header that is malformed.
func contentType(r *http.Request) (mediaType, charset string) {
	header := strings.Join(r.Header["Content-Type"], ", ")
	if header == formType || header == queryType {
		return header, ""
	}
	mediaType, parameters, err := mime.ParseMediaType(header)
	if err != nil {
		return "", ""
	}
	return mediaType, strings.ToLower(parameters["charset"])
}

func unsupportedType(format string, args ...any) error {
	return apierror.New(http.StatusUnsupportedMediaType, apierror.Unsupported, format, args...)
}
