package forward

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"

	"sparqlgate/internal/audit"
	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
)

// Headers are all that a store learns of the client's request. A field without a value is not sent.
func (s *Session) Headers(accept string) []store.Field {
	fields := []store.Field{{Name: "Accept", Value: accept}, {Name: "X-Request-Id", Value: s.Call.Audit.RequestID}}
	if s.Call.Audit.TraceID != "" {
		fields = append(fields,
			store.Field{Name: "traceparent", Value: s.Call.R.Header.Get("Traceparent")},
			store.Field{Name: "tracestate", Value: strings.Join(s.Call.R.Header["Tracestate"], ",")})
	}
	return fields
}

// Exchange returns the store's response if it is a success, and otherwise the error that the client may see.
func (s *Session) Exchange(request *store.Request) (*http.Response, error) {
	request.Waited, request.Timeout = &s.Call.StoreTime, s.Limits.StoreTime.Max
	response, err := s.DB.Client.Do(s.ctx, request)
	if failed, ok := errors.AsType[*store.BodyError](err); ok {
		return nil, s.Refusal(failed.Err)
	}
	s.Call.Audit.Decision = audit.Allow // whatever the store makes of it
	if err != nil {
		return nil, apierror.FromStore(s.DB, s.Limits, err)
	}
	if response.StatusCode >= http.StatusMultipleChoices || store.Partial(response) != nil {
		defer response.Body.Close()
		return nil, s.storeRefusal(request, response)
	}
	return response, nil
}

// Write sends a change and returns the store's status. The store's report is dropped: each store has its own, and some
// write it in HTML.
func (s *Session) Write(request *store.Request) (int, error) {
	response, err := s.Exchange(request)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	if _, err := io.Copy(io.Discard, response.Body); err != nil {
		return 0, apierror.FromStore(s.DB, s.Limits, err)
	}
	return response.StatusCode, nil
}

// Ask returns the rows of a query that the gateway sends ahead of the caller's request.
func (s *Session) Ask(request *store.Request) ([]store.Row, error) {
	request.Header, request.Waited, request.Timeout = s.Headers(""), &s.Call.StoreTime, s.Limits.StoreTime.Max
	rows, err := store.Select(s.ctx, s.DB.Client, request)
	if err != nil {
		return nil, s.failure(err)
	}
	return rows, nil
}

// passedHeaders and Content-Type are the only headers of a store that reach the client. Validators such as ETag would
// tell of changes to hidden graphs. The last is how Virtuoso says that it cut a response short.
var passedHeaders = [...]string{"Content-Length", "X-Sparql-Maxrows"}

// sandbox keeps a browser from running script that XML data can hold.
var sandbox = []string{"sandbox"}

var buffers = sync.Pool{New: func() any { return new([route.Stride]byte) }}

// Relay streams the store's response to the client. An error after the first byte makes the proxy break the response off.
func (s *Session) Relay(request *store.Request) error {
	response, err := s.Exchange(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	store.CheckEnding(response)
	return s.Stream(response)
}

// Stream passes a response of the store on to the client.
func (s *Session) Stream(response *http.Response) error {
	mediaType := strings.ToLower(response.Header.Get("Content-Type"))
	if strings.Contains(mediaType, "html") || response.Header["Content-Encoding"] != nil {
		cause := fmt.Errorf("the store sent Content-Type %q and Content-Encoding %q", mediaType, response.Header.Get("Content-Encoding"))
		return apierror.BadGateway(s.DB, "responded with a web page or an encoding that was not asked for. Check its URL").Because(cause)
	}

	buffer := buffers.Get().(*[route.Stride]byte)
	defer buffers.Put(buffer)
	part, last, err := readPart(response.Body, buffer[:])
	if err != nil {
		return apierror.FromStore(s.DB, s.Limits, err)
	}
	header := s.Call.W.Header()
	header["Content-Type"] = response.Header["Content-Type"] // even nil, which stops net/http from guessing one
	for _, name := range passedHeaders {
		if values := response.Header[name]; values != nil {
			header[name] = values
		}
	}
	if !strings.HasPrefix(mediaType, httpio.JSONResults) {
		header["Content-Security-Policy"] = sandbox
	}
	s.Call.W.WriteHeader(response.StatusCode)

	for s.Call.R.Method != http.MethodHead {
		if err := s.Call.Send(part, last); err != nil || last {
			return err
		}
		if part, last, err = readPart(response.Body, buffer[:]); err != nil {
			return apierror.FromStore(s.DB, s.Limits, err)
		}
	}
	return nil
}

func readPart(body io.Reader, buffer []byte) (part []byte, last bool, err error) {
	n, err := body.Read(buffer)
	if err == io.EOF {
		return buffer[:n], true, nil
	}
	return buffer[:n], false, err
}
