package forward

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"regexp"

	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
)

// storeRefusal explains a response other than a whole success.
func (s *Session) storeRefusal(request *store.Request, response *http.Response) error {
	if response.StatusCode < http.StatusMultipleChoices {
		return apierror.TimedOut(s.DB, "ran out of time, and its result is incomplete").Because(store.Partial(response))
	}
	said := store.ReadStatusError(response)
	if refusal := s.stardogRefusal(response, said); refusal != nil {
		return refusal
	}
	// PUT needs no graph to exist.
	if said.Status == http.StatusNotFound && request.Endpoint == s.DB.Store && request.Method != http.MethodPut {
		return enforce.ErrNoGraph
	}
	return s.failure(said)
}

// failure explains the failure of the caller's request, or of a query that the gateway sent ahead of it.
func (s *Session) failure(err error) error {
	said, ok := errors.AsType[*store.StatusError](err)
	if !ok {
		return apierror.FromStore(s.DB, s.Limits, err)
	}
	refusal := &apierror.Error{Status: said.Status, Code: apierror.Other, Message: "The store refused the request", Cause: said}
	// An error at run time, and the report of a broken constraint, can quote any graph. Some stores give those a 400.
	showText := s.ReadsEverything()
	switch said.Status {
	case http.StatusNotAcceptable, http.StatusRequestEntityTooLarge, http.StatusRequestURITooLong,
		http.StatusUnsupportedMediaType, http.StatusRequestHeaderFieldsTooLarge:
		showText = true
	case http.StatusBadRequest, http.StatusConflict, http.StatusUnprocessableEntity:
		showText = showText || said.FromParser()
	default:
		refusal = apierror.FromStatus(s.DB, said)
		showText = showText && said.Status == http.StatusInternalServerError
	}
	if showText {
		refusal.Detail = said.Text
	}
	return refusal
}

var errorCode = regexp.MustCompile(`^\w{1,16}$`)

// stardogRefusal returns Stardog's own status, code and message where the caller may see them, and otherwise nil.
func (s *Session) stardogRefusal(response *http.Response, failure *store.StatusError) error {
	status, code := response.StatusCode, apierror.Code(response.Header.Get("SD-Error-Code"))
	aboutLogin := status == http.StatusUnauthorized || status == http.StatusForbidden || status == http.StatusProxyAuthRequired
	if !s.ShowsErrors && code != enforce.UnknownTransaction || aboutLogin || status < http.StatusBadRequest || status > http.StatusInternalServerError {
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
