package protocol

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

// Passage takes one call on to the same path at a Stardog server. Nothing of the client's request travels unless a
// method puts it in. Close must follow.
type Passage struct {
	// Request is what Relay and Fetch send.
	Request *store.Request

	service *Service
	call    *route.Call
	sc      *scope
	// inBody is true once the body has been read as a form.
	inBody bool
	upload *upload
}

// Passage starts a request to the call's path. db has a Server.
func (s *Service) Passage(call *route.Call, db *database.Database) *Passage {
	sc := scopeOf(call, db, policy.Write)
	sc.forwards = true
	return &Passage{service: s, call: call, sc: sc, Request: &store.Request{
		Method: call.R.Method, Endpoint: db.Server.Join(call.Segments...), Header: headers(call, strings.Join(call.R.Header["Accept"], ", ")),
	}}
}

// Close lets go of a body that was kept on disk.
func (p *Passage) Close() {
	if p.upload != nil {
		p.upload.close()
	}
}

// ForSuperusers returns the 403 for a part of a request whose effect the gateway does not know.
func ForSuperusers(format string, args ...any) error {
	return apierror.Forbidden("%s is for superusers, because the gateway cannot tell what it reaches", fmt.Sprintf(format, args...))
}

// ReadParameters takes in the parameters of the URL and of a form. Only a superuser may send others than those known.
// They all go on in the URL.
func (p *Passage) ReadParameters(known ...string) error {
	call := p.call
	given, err := params(nil).appendForm([]byte(call.R.URL.RawQuery))
	if err == nil && p.MediaType() == formType {
		var body []byte
		if body, err = call.ReadBody(call.Limits.Header, call.Limits.Header.Max); err == nil {
			given, err = given.appendForm(body)
		}
		p.inBody = true
	}
	if err != nil {
		return err
	}
	for _, field := range given {
		if !slices.Contains(known, field.Name) && !call.Trusted() {
			return ForSuperusers("The parameter %.40q", field.Name)
		}
	}
	p.Request.Params = given
	return nil
}

// Values returns the values of one parameter.
func (p *Passage) Values(name string) (values []string) {
	for _, field := range p.Request.Params {
		if field.Name == name {
			values = append(values, field.Value)
		}
	}
	return values
}

// set gives a parameter one value.
func (p *Passage) set(name, value string) {
	p.Request.Params = params(p.Request.Params).with(name, value)
}

// with returns the parameters with value as the only one of that name.
func (p params) with(name, value string) params {
	p = slices.DeleteFunc(p, func(field store.Field) bool { return field.Name == name })
	return append(p, store.Field{Name: name, Value: value})
}

// MediaType returns the type of the client's body, in lower case and without parameters.
func (p *Passage) MediaType() string {
	mediaType, _ := contentType(p.call.R)
	return mediaType
}

// Attach makes text the body.
func (p *Passage) Attach(contentType string, text []byte) {
	p.label(contentType)
	p.Request.Length, p.Request.Body = int64(len(text)), func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	}
}

// Spool makes the body what write writes. That is kept on disk, so that none of it is sent if write fails.
func (p *Passage) Spool(contentType string, write func(io.Writer) error) error {
	p.label(contentType)
	p.upload = &upload{call: p.call}
	if err := p.upload.spool(write); err != nil {
		return err
	}
	p.upload.attachTo(p.Request)
	return nil
}

// AttachAsSent makes the client's body the body, unread.
func (p *Passage) AttachAsSent() error {
	call := p.call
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
	return p.Spool(call.R.Header.Get("Content-Type"), func(w io.Writer) error {
		_, err := io.Copy(w, body)
		return err
	})
}

func (p *Passage) label(contentType string) {
	p.Request.Header = append(p.Request.Header, store.Field{Name: "Content-Type", Value: contentType})
}

// RequireEveryGraph returns a 403 unless the caller may read, or write, every graph that the database stores,
// with every property.
func (p *Passage) RequireEveryGraph(action policy.Action) error {
	sc := p.sc
	if action == policy.Read && sc.read.All() || action == policy.Write && sc.write.All() {
		return sc.requireEveryProperty("This request")
	}
	for _, denied := range []policy.Action{action, policy.Read} {
		if err := RequireUndenied(sc.subject, denied, policy.Graph(sc.db.Name, policy.Wildcard)); err != nil {
			return err
		}
	}
	return apierror.Forbidden("The gateway cannot confine this request to some graphs, so it needs %s on db:%s and on named-graph:%[2]s\\*, which %s lacks",
		strings.ToUpper(action.String()), sc.db.Name, sc.subject.Name()).For("graph")
}

// MayRead reports whether the caller may read one graph of the database.
func (p *Passage) MayRead(graph string) bool { return p.sc.db.Rewriter.MayRead(graph, p.sc.view) }

// Relay sends the request, and streams the server's answer to the client.
func (p *Passage) Relay() error {
	response, err := p.service.exchange(p.call, p.sc, p.Request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if strings.Contains(strings.ToLower(response.Header.Get("Content-Type")), "html") {
		response.Header.Set("Content-Type", "application/octet-stream") // a stored page must not run at the gateway's origin
	}
	return stream(p.call, p.sc, response)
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
	decision := p.call.Audit.Decision
	defer func() { p.call.Audit.Decision = decision }()
	return p.fetch(&store.Request{Method: http.MethodGet, Endpoint: p.sc.db.Server.Join(path...), Header: headers(p.call, "application/json"), Repeatable: true})
}

func (p *Passage) fetch(request *store.Request) (Answer, error) {
	const most = 64 << 20
	sc := *p.sc
	if request.Method != http.MethodGet {
		sc.ctx = context.WithoutCancel(sc.ctx)
	}
	response, err := p.service.exchange(p.call, &sc, request)
	if err != nil {
		return Answer{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, most))
	switch {
	case err != nil:
		return Answer{}, storeFailure(sc.db, sc.limits, err)
	case len(body) == most:
		return Answer{}, p.Unreadable("answer")
	}
	return Answer{response.StatusCode, response.Header.Get("Content-Type"), body}, nil
}

// Unreadable returns the 502 for an answer that the gateway has to understand, and does not.
func (p *Passage) Unreadable(what string) error {
	return apierror.New(http.StatusBadGateway, apierror.Other, "The gateway cannot read the upstream server's %s. Check that upstream.url is a Stardog", what)
}

const unknownTransaction apierror.Code = "0D0TU2"

var errorCode = regexp.MustCompile(`^\w{1,16}$`)

// stardogRefusal returns Stardog's own status, code and message where the caller may see them, and otherwise nil.
func stardogRefusal(sc *scope, response *http.Response, failure *store.StatusError) error {
	status, code := response.StatusCode, apierror.Code(response.Header.Get("SD-Error-Code"))
	aboutLogin := status == http.StatusUnauthorized || status == http.StatusForbidden || status == http.StatusProxyAuthRequired
	if !sc.forwards && code != unknownTransaction || aboutLogin || status < http.StatusBadRequest || status > http.StatusInternalServerError {
		return nil
	}
	text := failure.Text
	var said struct {
		Message string
		Code    apierror.Code
	}
	_ = json.Unmarshal([]byte(text), &said) // other text is the message as it stands
	if code = cmp.Or(code, said.Code); !errorCode.MatchString(string(code)) {
		code = apierror.Other
	}
	return &apierror.Error{Status: status, Code: code, Message: "The server refused the request", Detail: cmp.Or(said.Message, text), Cause: failure}
}
