package proxy

import (
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"

	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/api/rdf4j"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

// logFailure writes the cause of a failure to the operator's log, and returns what the client is told.
// Where only the log has the cause, the message names the id under which to find it.
func (p *Proxy) logFailure(call *route.Call, failure *apierror.Error) *apierror.Error {
	level, event, cause := slog.LevelDebug, "a request was refused", error(failure)
	_, fromStore := errors.AsType[*store.StatusError](failure.Cause)
	switch {
	case failure.Cause != nil && failure.Status >= http.StatusInternalServerError:
		level, event, cause = slog.LevelError, "a request failed", failure.Cause
	case fromStore:
		level, event, cause = slog.LevelWarn, "the store refused a request", failure.Cause
	}
	record := call.Audit
	p.log.Log(call.R.Context(), level, event,
		"request_id", record.RequestID, "route", record.Route, "database", record.Database, "status", failure.Status, "error", cause)
	if level == slog.LevelDebug || failure.Detail != "" {
		return failure
	}
	told := *failure
	told.Message += " (request id " + record.RequestID + ")"
	return &told
}

// breakOff ends a response that lacks its end, so that it cannot look whole. It does not return.
func breakOff(w http.ResponseWriter, r *http.Request) {
	if !r.ProtoAtLeast(1, 1) {
		reset(w) // HTTP/1.0 has no chunks, so an orderly close would mark the end of the body
	}
	panic(http.ErrAbortHandler)
}

func reset(w http.ResponseWriter) {
	conn, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return
	}
	if secured, ok := conn.(*tls.Conn); ok {
		conn = secured.NetConn()
	}
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0) // fails only on a closed connection
	}
	conn.Close()
}

func writeError(call *route.Call, failure *apierror.Error) {
	switch {
	case call.Route != nil && call.Route.WriteError != nil:
		call.Route.WriteError(call.W, failure)
	case failure.Code == apierror.BadSPARQL && rdf4j.FromClient(call.R):
		rdf4j.WriteError(call.W, failure) // or it cannot tell a syntax error from an outage
	default:
		failure.Write(call.W)
	}
}
