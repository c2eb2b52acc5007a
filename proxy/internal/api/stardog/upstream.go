package stardog

import (
	"io"
	"net/http"
	"slices"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/forward"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
)

// exchange is a call together with its request to the same path at a Stardog server. Nothing of the client's request
// is sent unless a method adds it.
type exchange struct {
	*forward.Session
	service *Service
	// request is what relay and fetch send.
	request *store.Request
	// inBody is true once the body has been read as a form.
	inBody bool
	// affected is the database whose graphs the request may change: the path's, or one that the body names.
	affected *database.Database
	// created is the resource that a caller who is no superuser asks to create.
	created policy.Resource
}

// newExchange takes a database that has a Server, or the server itself.
func (s *Service) newExchange(call *route.Call, db *database.Database) *exchange {
	session := forward.New(s.Enforcer, call, db, policy.Write)
	session.ShowsErrors = true
	return &exchange{Session: session, service: s, affected: db, request: &store.Request{
		Method: call.R.Method, Endpoint: db.Server.Join(call.Segments...), Header: session.Headers(strings.Join(call.R.Header["Accept"], ", ")),
	}}
}

// values returns the values of one parameter.
func (e *exchange) values(name string) []string {
	return httpio.Params(e.request.Params).Values(name)
}

// readParameters takes in the parameters of the URL and of a form. Only a superuser may send others than those known.
// They all go on in the URL.
func (e *exchange) readParameters(known ...string) error {
	call := e.Call
	given, err := httpio.URLParams(call.R)
	if err == nil && e.mediaType() == httpio.FormType {
		var body []byte
		if body, err = call.ReadBody(call.Limits.Header, call.Limits.Header.Max); err == nil {
			given, err = given.AppendForm(body)
		}
		e.inBody = true
	}
	if err != nil {
		return err
	}
	for _, field := range given {
		if !slices.Contains(known, field.Name) && !call.Trusted() {
			return enforce.ForSuperusers("The parameter %.40q", field.Name)
		}
	}
	e.request.Params = given
	return nil
}

// set gives a parameter one value.
func (e *exchange) set(name, value string) {
	e.request.Params = httpio.Params(e.request.Params).With(name, value)
}

// mediaType returns the type of the client's body, in lower case and without parameters.
func (e *exchange) mediaType() string {
	mediaType, _ := httpio.ContentType(e.Call.R)
	return mediaType
}

// attach makes text the body.
func (e *exchange) attach(contentType string, text []byte) {
	e.request.Header = append(e.request.Header, store.Field{Name: "Content-Type", Value: contentType})
	e.request.Length, e.request.Body = int64(len(text)), func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	}
}

// attachAsSent makes the client's body the body, unread.
func (e *exchange) attachAsSent() error {
	call := e.Call
	if e.inBody && call.R.Method == http.MethodPost {
		e.request.Params, e.request.Form = nil, e.request.Params
	}
	if e.inBody || call.R.ContentLength == 0 {
		return nil
	}
	body, _, err := call.Body(call.Limits.Upload, call.Limits.Upload.Max)
	if err != nil {
		return err
	}
	return e.Spool(e.request, call.R.Header.Get("Content-Type"), func(w io.Writer) error {
		_, err := io.Copy(w, body)
		return err
	})
}

// relay sends the request, and streams the server's response to the client.
func (e *exchange) relay() error {
	response, err := e.Exchange(e.request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if strings.Contains(strings.ToLower(response.Header.Get("Content-Type")), "html") {
		response.Header.Set("Content-Type", "application/octet-stream") // a stored page must not run at the gateway's origin
	}
	return e.Stream(response)
}

// wholeResponse is a successful upstream response, read whole.
type wholeResponse struct {
	Status      int
	ContentType string
	Body        []byte
}

// fetch sends the request and returns the response. It goes on if the client leaves, so that what follows from a
// change at the server is never lost.
func (e *exchange) fetch() (wholeResponse, error) { return e.send(e.request) }

// get asks the server for JSON on the gateway's own behalf.
func (e *exchange) get(path ...string) (wholeResponse, error) {
	decision := e.Call.Audit.Decision
	defer func() { e.Call.Audit.Decision = decision }()
	return e.send(&store.Request{Method: http.MethodGet, Endpoint: e.DB.Server.Join(path...), Header: e.Headers("application/json"), Repeatable: true})
}

func (e *exchange) send(request *store.Request) (wholeResponse, error) {
	const most = 64 << 20
	session := e.Session
	if request.Method != http.MethodGet {
		session = session.Detached()
	}
	response, err := session.Exchange(request)
	if err != nil {
		return wholeResponse{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, most))
	switch {
	case err != nil:
		return wholeResponse{}, apierror.FromStore(e.DB, e.Limits, err)
	case len(body) == most:
		return wholeResponse{}, e.unreadable("response")
	}
	return wholeResponse{response.StatusCode, response.Header.Get("Content-Type"), body}, nil
}

// respond sends the server's response to the client.
func (e *exchange) respond(response wholeResponse) error {
	if len(response.Body) == 0 {
		return e.Call.Status(response.Status)
	}
	mediaType := "text/plain"
	if strings.Contains(response.ContentType, "json") {
		mediaType = "application/json"
	}
	return e.Call.Text(response.Status, mediaType, string(response.Body))
}

// unreadable returns the 502 for a response that the gateway has to understand, and does not.
func (e *exchange) unreadable(what string) error {
	return apierror.New(http.StatusBadGateway, apierror.Other, "The gateway cannot read the upstream server's %s. Check that upstream.url is a Stardog", what)
}
