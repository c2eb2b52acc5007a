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

// UpstreamRequest forwards one call to the same path at a Stardog server. Nothing of the client's request is sent
// unless a method adds it.
type UpstreamRequest struct {
	*forward.Session
	// Request is what relay and Fetch send.
	Request *store.Request

	// inBody is true once the body has been read as a form.
	inBody bool
}

// upstreamRequest starts a request to the call's path. db has a Server.
func (s *Service) upstreamRequest(call *route.Call, db *database.Database) *UpstreamRequest {
	session := forward.New(s.Enforcer, call, db, policy.Write)
	session.ShowsErrors = true
	return &UpstreamRequest{Session: session, Request: &store.Request{
		Method: call.R.Method, Endpoint: db.Server.Join(call.Segments...), Header: session.Headers(strings.Join(call.R.Header["Accept"], ", ")),
	}}
}

// Values returns the values of one parameter.
func (u *UpstreamRequest) Values(name string) []string {
	return httpio.Params(u.Request.Params).Values(name)
}

// ReadParameters takes in the parameters of the URL and of a form. Only a superuser may send others than those known.
// They all go on in the URL.
func (u *UpstreamRequest) ReadParameters(known ...string) error {
	call := u.Call
	given, err := httpio.URLParams(call.R)
	if err == nil && u.MediaType() == httpio.FormType {
		var body []byte
		if body, err = call.ReadBody(call.Limits.Header, call.Limits.Header.Max); err == nil {
			given, err = given.AppendForm(body)
		}
		u.inBody = true
	}
	if err != nil {
		return err
	}
	for _, field := range given {
		if !slices.Contains(known, field.Name) && !call.Trusted() {
			return enforce.ForSuperusers("The parameter %.40q", field.Name)
		}
	}
	u.Request.Params = given
	return nil
}

// set gives a parameter one value.
func (u *UpstreamRequest) set(name, value string) {
	u.Request.Params = httpio.Params(u.Request.Params).With(name, value)
}

// MediaType returns the type of the client's body, in lower case and without parameters.
func (u *UpstreamRequest) MediaType() string {
	mediaType, _ := httpio.ContentType(u.Call.R)
	return mediaType
}

// Attach makes text the body.
func (u *UpstreamRequest) Attach(contentType string, text []byte) {
	u.Request.Header = append(u.Request.Header, store.Field{Name: "Content-Type", Value: contentType})
	u.Request.Length, u.Request.Body = int64(len(text)), func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	}
}

// AttachAsSent makes the client's body the body, unread.
func (u *UpstreamRequest) AttachAsSent() error {
	call := u.Call
	if u.inBody && call.R.Method == http.MethodPost {
		u.Request.Params, u.Request.Form = nil, u.Request.Params
	}
	if u.inBody || call.R.ContentLength == 0 {
		return nil
	}
	body, _, err := call.Body(call.Limits.Upload, call.Limits.Upload.Max)
	if err != nil {
		return err
	}
	return u.Spool(u.Request, call.R.Header.Get("Content-Type"), func(w io.Writer) error {
		_, err := io.Copy(w, body)
		return err
	})
}

// relay sends the request, and streams the server's response to the client.
func (u *UpstreamRequest) relay() error {
	response, err := u.Exchange(u.Request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if strings.Contains(strings.ToLower(response.Header.Get("Content-Type")), "html") {
		response.Header.Set("Content-Type", "application/octet-stream") // a stored page must not run at the gateway's origin
	}
	return u.Stream(response)
}

// Response is a successful upstream response, read whole.
type Response struct {
	Status      int
	ContentType string
	Body        []byte
}

// Fetch sends the request and returns the response. It goes on if the client leaves, so that what follows from a
// change at the server is never lost.
func (u *UpstreamRequest) Fetch() (Response, error) { return u.fetch(u.Request) }

// Get asks the server for JSON on the gateway's own behalf.
func (u *UpstreamRequest) Get(path ...string) (Response, error) {
	decision := u.Call.Audit.Decision
	defer func() { u.Call.Audit.Decision = decision }()
	return u.fetch(&store.Request{Method: http.MethodGet, Endpoint: u.DB.Server.Join(path...), Header: u.Headers("application/json"), Repeatable: true})
}

func (u *UpstreamRequest) fetch(request *store.Request) (Response, error) {
	const most = 64 << 20
	session := u.Session
	if request.Method != http.MethodGet {
		session = session.Detached()
	}
	response, err := session.Exchange(request)
	if err != nil {
		return Response{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, most))
	switch {
	case err != nil:
		return Response{}, apierror.FromStore(u.DB, u.Limits, err)
	case len(body) == most:
		return Response{}, u.Unreadable("response")
	}
	return Response{response.StatusCode, response.Header.Get("Content-Type"), body}, nil
}

// Unreadable returns the 502 for a response that the gateway has to understand, and does not.
func (u *UpstreamRequest) Unreadable(what string) error {
	return apierror.New(http.StatusBadGateway, apierror.Other, "The gateway cannot read the upstream server's %s. Check that upstream.url is a Stardog", what)
}
