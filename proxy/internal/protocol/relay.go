package protocol

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"

	"sparqlgate/internal/audit"
	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/route"
)

// headers are all that a store learns of the client's request. A field without a value is not sent.
func headers(call *route.Call, accept string) []store.Field {
	fields := []store.Field{{Name: "Accept", Value: accept}, {Name: "X-Request-Id", Value: call.Audit.RequestID}}
	if call.Audit.TraceID != "" {
		fields = append(fields,
			store.Field{Name: "traceparent", Value: call.R.Header.Get("Traceparent")},
			store.Field{Name: "tracestate", Value: strings.Join(call.R.Header["Tracestate"], ",")})
	}
	return fields
}

// exchange returns the store's answer if it is a success, and otherwise the error that the client may see.
func (s *Service) exchange(call *route.Call, sc *scope, request *store.Request) (*http.Response, error) {
	request.Waited = &call.StoreTime
	response, err := sc.db.Client.Do(sc.ctx, request)
	if failed, ok := errors.AsType[*store.BodyError](err); ok {
		return nil, s.refusal(failed.Err, sc.limits)
	}
	call.Audit.Decision = audit.Allow // whatever the store makes of it
	if err != nil {
		return nil, storeFailure(sc.db, sc.limits, err)
	}
	if response.StatusCode >= http.StatusMultipleChoices || store.Partial(response) != nil {
		defer response.Body.Close()
		return nil, storeRefusal(sc, request, response)
	}
	return response, nil
}

// write sends a change and returns the store's status. The store's report is dropped: each store has its own, and some
// write it in HTML.
func (s *Service) write(call *route.Call, sc *scope, request *store.Request) (int, error) {
	response, err := s.exchange(call, sc, request)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	if _, err := io.Copy(io.Discard, response.Body); err != nil {
		return 0, storeFailure(sc.db, sc.limits, err)
	}
	return response.StatusCode, nil
}

// ask returns the rows of a query that the gateway sends ahead of the caller's request.
func (sc *scope) ask(call *route.Call, request *store.Request) ([]store.Row, error) {
	request.Header, request.Waited = headers(call, ""), &call.StoreTime
	rows, err := store.Select(sc.ctx, sc.db.Client, request)
	if err != nil {
		return nil, sc.failure(err)
	}
	return rows, nil
}

// passedHeaders and Content-Type are the only headers of a store that reach the client. Validators such as ETag would
// tell of changes to hidden graphs. The last is how Virtuoso says that it cut an answer short.
var passedHeaders = [...]string{"Content-Length", "X-Sparql-Maxrows"}

// sandbox keeps a browser from running script that XML data can hold.
var sandbox = []string{"sandbox"}

var buffers = sync.Pool{New: func() any { return new([route.Stride]byte) }}

// relay streams the store's answer to the client. An error after the first byte makes the proxy break the answer off.
func (s *Service) relay(call *route.Call, sc *scope, request *store.Request) error {
	response, err := s.exchange(call, sc, request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	store.CheckEnding(response)
	return stream(call, sc, response)
}

func stream(call *route.Call, sc *scope, response *http.Response) error {
	mediaType := strings.ToLower(response.Header.Get("Content-Type"))
	if strings.Contains(mediaType, "html") || response.Header["Content-Encoding"] != nil {
		cause := fmt.Errorf("the store sent Content-Type %q and Content-Encoding %q", mediaType, response.Header.Get("Content-Encoding"))
		return badGateway(sc.db, "responded with a web page or an encoding that was not asked for. Check its URL").Because(cause)
	}

	buffer := buffers.Get().(*[route.Stride]byte)
	defer buffers.Put(buffer)
	part, last, err := readPart(response.Body, buffer[:])
	if err != nil {
		return storeFailure(sc.db, sc.limits, err)
	}
	header := call.W.Header()
	header["Content-Type"] = response.Header["Content-Type"] // even nil, which stops net/http from guessing one
	for _, name := range passedHeaders {
		if values := response.Header[name]; values != nil {
			header[name] = values
		}
	}
	if !strings.HasPrefix(mediaType, jsonResults) {
		header["Content-Security-Policy"] = sandbox
	}
	call.W.WriteHeader(response.StatusCode)

	for call.R.Method != http.MethodHead {
		if err := call.Send(part, last); err != nil || last {
			return err
		}
		if part, last, err = readPart(response.Body, buffer[:]); err != nil {
			return storeFailure(sc.db, sc.limits, err)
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
