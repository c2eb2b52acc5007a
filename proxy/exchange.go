package proxy

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"regexp"
	"runtime/debug"
	"time"

	"sparqlgate/authn"
	"sparqlgate/internal/audit"
	"sparqlgate/internal/convoy"
	"sparqlgate/internal/metrics"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/forward"
	"sparqlgate/proxy/internal/route"
)

// statusClientLeft is nginx's status for a request that nobody waits for any more. It is logged and never sent.
const statusClientLeft = 499

// exchange is all that one request keeps, in one allocation.
type exchange struct {
	call   route.Call
	record audit.Record
	writer statusWriter
	id     [1]string
	roles  [4]string
}

// statusWriter notes the status of the response.
type statusWriter struct {
	http.ResponseWriter
	status int
}

func (w *statusWriter) WriteHeader(status int) {
	w.status = cmp.Or(w.status, status)
	w.ResponseWriter.WriteHeader(status)
}

func (w *statusWriter) Write(p []byte) (int, error) {
	w.status = cmp.Or(w.status, http.StatusOK)
	return w.ResponseWriter.Write(p)
}

// Unwrap serves http.ResponseController.
func (w *statusWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

var (
	private = []string{"private, no-store"}
	noSniff = []string{"nosniff"}

	safeRequestID = regexp.MustCompile(`^[\w.:=/+-]{1,128}$`)
	traceParent   = regexp.MustCompile(`^[0-9a-e][0-9a-f]-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}$`)
)

func (p *Proxy) begin(w http.ResponseWriter, r *http.Request) *exchange {
	x := &exchange{writer: statusWriter{ResponseWriter: w}, id: [1]string{requestID(r)}}
	client := clientAddress(r, p.options.TrustedProxies)
	x.record = audit.Record{Time: time.Now(), RequestID: x.id[0], Client: client, Method: r.Method}
	if parent := r.Header["Traceparent"]; len(parent) == 1 && traceParent.MatchString(parent[0]) {
		x.record.TraceID = parent[0][len("00-"):][:32]
	}
	x.call = route.Call{W: &x.writer, R: r, Client: client, Audit: &x.record, Limits: p.options.Limits, Usage: p.options.Usage}
	x.call.Proxied = len(p.options.TrustedProxies) > 0 && isTrusted(parseAddress(r.RemoteAddr), p.options.TrustedProxies)

	header := w.Header()
	header["X-Request-Id"], header["Cache-Control"], header["X-Content-Type-Options"] = x.id[:], private, noSniff
	return x
}

// requestID keeps the client's id if it is harmless in a log and a header.
func requestID(r *http.Request) string {
	if given := r.Header["X-Request-Id"]; len(given) == 1 && safeRequestID.MatchString(given[0]) {
		return given[0]
	}
	var random [8]byte
	binary.LittleEndian.PutUint64(random[:], rand.Uint64())
	return hex.EncodeToString(random[:])
}

// serveGuarded turns a panic into a 500, so that the request is still audited and its limits are given back.
func (p *Proxy) serveGuarded(call *route.Call) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return p.serve(call)
}

// finish responds to an error, and records the request.
func (p *Proxy) finish(x *exchange, err error) {
	call, record := &x.call, &x.record
	call.Release()
	record.Route, record.Database = "none", call.Value("db")
	if call.Route != nil {
		record.Route = call.Route.Path
	}

	broken := err != nil && x.writer.status != 0
	outcome := metrics.OutcomeOf(cmp.Or(x.writer.status, http.StatusOK))
	if err != nil {
		outcome = p.fail(x, err)
	} else if record.Decision = audit.Allow; record.Reason == "" && call.Granted.Allowed {
		record.Reason = call.Granted.Reason()
	}
	record.Status, record.Duration = cmp.Or(record.Status, x.writer.status, http.StatusOK), time.Since(record.Time)
	if call.Actor != "" {
		record.Roles = call.Subject.AppendRoles(x.roles[:0])
	}
	noteRules(call)
	p.options.Audit.Write(record)
	p.options.Metrics.Request(record.Database, record.Route, outcome, record.Duration, call.StoreTime)

	if broken || outcome == metrics.Canceled {
		breakOff(x.writer.ResponseWriter, call.R)
	}
	convoy.Gather()
	// The server sends the rest of the response after this, and then lifts the deadline.
	x.armDeadline(record.Time.Add(record.Duration))
}

// armDeadline gives the client its time to take what is written from now on.
func (x *exchange) armDeadline(now time.Time) {
	_ = http.NewResponseController(x.writer.ResponseWriter).SetWriteDeadline(now.Add(x.call.Limits.ClientTime.Max)) // fails only on a closed connection
}

// fail is the one place where an error becomes a response, a line of the log and a decision.
func (p *Proxy) fail(x *exchange, err error) metrics.Outcome {
	call, record := &x.call, &x.record
	failure := p.inviteLogin(call, explainDistrust(call, call.ExplainCancel(apierror.From(err))))
	// A client that leaves makes whatever it was waiting for fail, in that part's own words.
	left := failure.Status >= http.StatusInternalServerError &&
		(call.R.Context().Err() != nil || x.writer.status != 0 && errors.Is(failure, context.Canceled))
	denied := failure.Status == http.StatusUnauthorized || failure.Status == http.StatusForbidden || failure.Reason == apierror.GraphReason

	forward.Note(record, enforce.FactsOf(err))
	if failure.Status < http.StatusInternalServerError {
		record.GraphsWritten, record.CouldWrite = nil, audit.Reach{} // only a failure leaves it open whether they were
	}
	if denied {
		record.Decision, record.Path = audit.Deny, call.PathWithout("id") // a client may put a whole API key there
		record.Challenge = call.Credentials.Authorization+call.Credentials.Session == "" &&
			(record.User == "" || record.Realm == authn.RealmAnonymous)
	}
	record.Decision = cmp.Or(record.Decision, audit.Error)
	if left {
		record.Status, record.Reason = statusClientLeft, "the client left"
		return metrics.Canceled
	}
	record.Reason = cmp.Or(record.Reason, failure.Message)
	if failure.Reason != "" {
		p.options.Metrics.Denied(string(failure.Reason))
	}
	failure = p.logFailure(call, failure)
	if x.writer.status == 0 {
		skipBody(call)
		dropChallenges(call)
		x.armDeadline(time.Now())
		writeError(call, failure)
	}
	if failure.Reason == apierror.LimitReason {
		return metrics.Limited
	}
	return metrics.OutcomeOf(failure.Status)
}

// skipBody reads what a client is still sending, within bounds. Many clients look for the response only once they have
// sent everything, and would see a reset connection in place of the refusal.
func skipBody(call *route.Call) {
	const pause, total = 750 * time.Millisecond, 5 * time.Second
	r := call.R
	if r.ContentLength == 0 || r.ProtoMajor > 1 || r.Header["Expect"] != nil || call.BodyEnded() {
		return
	}
	client := http.NewResponseController(call.W)
	for end := time.Now().Add(total); time.Now().Before(end); {
		_ = client.SetReadDeadline(time.Now().Add(pause)) // fails only on a closed connection, as the read will
		if _, err := io.CopyN(io.Discard, r.Body, route.Stride); err != nil {
			if errors.Is(err, io.EOF) {
				_ = client.SetReadDeadline(time.Time{}) // the connection lives on
				return
			}
			break
		}
	}
	call.W.Header().Set("Connection", "close")
}
