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

// Passage takes one call on to the same path at a Stardog server. Nothing of the client's request travels unless a
// method puts it in.
type Passage struct {
	*forward.Session
	// Request is what relay and Fetch send.
	Request *store.Request

	// inBody is true once the body has been read as a form.
	inBody bool
}

// passage starts a request to the call's path. db has a Server.
func (s *Service) passage(call *route.Call, db *database.Database) *Passage {
	session := forward.New(s.Enforcer, call, db, policy.Write)
	session.ShowsErrors = true
	return &Passage{Session: session, Request: &store.Request{
		Method: call.R.Method, Endpoint: db.Server.Join(call.Segments...), Header: session.Headers(strings.Join(call.R.Header["Accept"], ", ")),
	}}
}

// Values returns the values of one parameter.
func (p *Passage) Values(name string) []string { return httpio.Params(p.Request.Params).Values(name) }

// ReadParameters takes in the parameters of the URL and of a form. Only a superuser may send others than those known.
// They all go on in the URL.
func (p *Passage) ReadParameters(known ...string) error {
	call := p.Call
	given, err := httpio.URLParams(call.R)
	if err == nil && p.MediaType() == httpio.FormType {
		var body []byte
		if body, err = call.ReadBody(call.Limits.Header, call.Limits.Header.Max); err == nil {
			given, err = given.AppendForm(body)
		}
		p.inBody = true
	}
	if err != nil {
		return err
	}
	for _, field := range given {
		if !slices.Contains(known, field.Name) && !call.Trusted() {
			return enforce.ForSuperusers("The parameter %.40q", field.Name)
		}
	}
	p.Request.Params = given
	return nil
}

// set gives a parameter one value.
func (p *Passage) set(name, value string) {
	p.Request.Params = httpio.Params(p.Request.Params).With(name, value)
}

// MediaType returns the type of the client's body, in lower case and without parameters.
func (p *Passage) MediaType() string {
	mediaType, _ := httpio.ContentType(p.Call.R)
	return mediaType
}

// Attach makes text the body.
func (p *Passage) Attach(contentType string, text []byte) {
	p.Request.Header = append(p.Request.Header, store.Field{Name: "Content-Type", Value: contentType})
	p.Request.Length, p.Request.Body = int64(len(text)), func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	}
}

// AttachAsSent makes the client's body the body, unread.
func (p *Passage) AttachAsSent() error {
	call := p.Call
	if p.inBody && call.R.Method == http.MethodPost {
		p.Request.Params, p.Request.Form = nil, p.Request.Params
	}
	if p.inBody || call.R.ContentLength == 0 {
		return nil
	}
	body, _, err := call.Body(call.Limits.Upload, call.Limits.Upload.Max)
	if err != nil {
		return err
	}
	return p.Spool(p.Request, call.R.Header.Get("Content-Type"), func(w io.Writer) error {
		_, err := io.Copy(w, body)
		return err
	})
}

// relay sends the request, and streams the server's answer to the client.
func (p *Passage) relay() error {
	response, err := p.Exchange(p.Request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if strings.Contains(strings.ToLower(response.Header.Get("Content-Type")), "html") {
		response.Header.Set("Content-Type", "application/octet-stream") // a stored page must not run at the gateway's origin
	}
	return p.Stream(response)
}

// Answer is a success at the server, read whole.
type Answer struct {
	Status      int
	ContentType string
	Body        []byte
}

// Fetch sends the request and returns the answer. It goes on if the client leaves, so that what follows from a change
// at the server is never lost.
func (p *Passage) Fetch() (Answer, error) { return p.fetch(p.Request) }

// Get asks the server for JSON on the gateway's own behalf.
func (p *Passage) Get(path ...string) (Answer, error) {
	decision := p.Call.Audit.Decision
	defer func() { p.Call.Audit.Decision = decision }()
	return p.fetch(&store.Request{Method: http.MethodGet, Endpoint: p.DB.Server.Join(path...), Header: p.Headers("application/json"), Repeatable: true})
}

func (p *Passage) fetch(request *store.Request) (Answer, error) {
	const most = 64 << 20
	session := p.Session
	if request.Method != http.MethodGet {
		session = session.Detached()
	}
	response, err := session.Exchange(request)
	if err != nil {
		return Answer{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, most))
	switch {
	case err != nil:
		return Answer{}, apierror.FromStore(p.DB, p.Limits, err)
	case len(body) == most:
		return Answer{}, p.Unreadable("answer")
	}
	return Answer{response.StatusCode, response.Header.Get("Content-Type"), body}, nil
}

// Unreadable returns the 502 for an answer that the gateway has to understand, and does not.
func (p *Passage) Unreadable(what string) error {
	return apierror.New(http.StatusBadGateway, apierror.Other, "The gateway cannot read the upstream server's %s. Check that upstream.url is a Stardog", what)
}
