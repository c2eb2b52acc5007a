package store

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"

	"golang.org/x/net/http/httpguts"

	"sparqlgate/internal/convoy"
)

// writeRequest sends the whole request. A bufio.Writer keeps its first error, so only Flush is checked.
func writeRequest(out *bufio.Writer, request *Request, target, authorization string) error {
	for _, field := range request.Header {
		if !httpguts.ValidHeaderFieldName(field.Name) || !httpguts.ValidHeaderFieldValue(field.Value) {
			return fmt.Errorf("the header %q cannot be sent", field.Name)
		}
	}
	writeStrings(out, request.Method, " ", target, " HTTP/1.1\r\nHost: ", request.Endpoint.host, "\r\nUser-Agent: sparqlgate\r\n")
	if authorization != "" {
		writeStrings(out, "Authorization: ", authorization, "\r\n")
	}
	for _, field := range request.Header {
		if field.Value != "" {
			writeStrings(out, field.Name, ": ", field.Value, "\r\n")
		}
	}

	switch {
	case request.Form != nil:
		// Without a charset, Tomcat reads Latin-1.
		writeStrings(out, "Content-Type: application/x-www-form-urlencoded; charset=UTF-8\r\n")
		writeForm(out, request.Form)
	case request.Update != "":
		writeStrings(out, "Content-Type: application/sparql-update; charset=UTF-8\r\n")
		writeLength(out, int64(len(request.Update)))
		writeStrings(out, request.Update)
	case request.Body != nil:
		// The client chose these bytes. A store that leaves them unread must not take them for another request.
		writeStrings(out, "Connection: close\r\n")
		writeLength(out, request.Length)
		if err := writeBody(out, request.Body, request.Length); err != nil {
			return err
		}
	case request.Method == http.MethodPost, request.Method == http.MethodPut:
		writeLength(out, 0)
	default:
		writeStrings(out, "\r\n")
	}
	convoy.Gather()
	defer convoy.Gather() // a quick response is then there, which spares a read that finds nothing
	return out.Flush()
}

func writeStrings(out *bufio.Writer, parts ...string) {
	for _, part := range parts {
		_, _ = out.WriteString(part)
	}
}

// writeLength ends the headers.
func writeLength(out *bufio.Writer, length int64) {
	writeStrings(out, "Content-Length: ")
	_, _ = out.Write(strconv.AppendInt(out.AvailableBuffer(), length, 10))
	writeStrings(out, "\r\n\r\n")
}

func writeBody(out *bufio.Writer, body func(io.Writer) error, length int64) error {
	writer := &holdingWriter{out: out, left: length}
	err := body(writer)
	if err == nil && writer.left > 0 {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		return &BodyError{err}
	}
	_, err = out.Write(writer.last)
	return err
}

// holdingWriter keeps a body's last byte back, so that a check which fails at the very end still stops the request.
type holdingWriter struct {
	out  io.Writer
	left int64
	last []byte
}

func (w *holdingWriter) Write(p []byte) (int, error) {
	if int64(len(p)) > w.left {
		return 0, errors.New("the body is longer than declared")
	}
	passed := p
	if w.left -= int64(len(p)); w.left == 0 && len(p) > 0 {
		passed, w.last = p[:len(p)-1], []byte{p[len(p)-1]}
	}
	if n, err := w.out.Write(passed); err != nil {
		return n, err
	}
	return len(p), nil
}
