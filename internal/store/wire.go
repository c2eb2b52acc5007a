package store

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net/http"
	"runtime"
	"strconv"

	"golang.org/x/net/http/httpguts"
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
		writeStrings(out, "Content-Type: application/x-www-form-urlencoded\r\n")
		writeLength(out, formLength(request.Form))
		writeForm(out, request.Form)
	case request.Body != nil:
		// The client chose these bytes. A store that answers without reading them must not take them for another request.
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
	// Under load, the other requests that are ready get this far too, and their writes go out together. A write is
	// cheaper while the kernel's path is warm and its reader awake. With nothing else to run, this returns at once.
	runtime.Gosched()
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

// formCodes give each byte as a form writes it: up to three bytes, and then their number.
var formCodes = func() (codes [256][4]byte) {
	const hex = "0123456789ABCDEF"
	for c := range codes {
		codes[c] = [4]byte{'%', hex[c>>4], hex[c&15], 3}
	}
	for _, c := range []byte("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._*") {
		codes[c] = [4]byte{c, 3: 1}
	}
	codes[' '] = [4]byte{'+', 3: 1}
	return codes
}()

func formLength(form []Field) int64 {
	length := int64(max(2*len(form)-1, 0)) // the = and & signs
	for _, field := range form {
		for _, text := range [...]string{field.Name, field.Value} {
			for i := range len(text) {
				length += int64(formCodes[text[i]][3])
			}
		}
	}
	return length
}

func writeForm(out *bufio.Writer, form []Field) {
	for i, field := range form {
		if i > 0 {
			writeStrings(out, "&")
		}
		writeEscaped(out, field.Name)
		writeStrings(out, "=")
		writeEscaped(out, field.Value)
	}
}

// writeEscaped encodes text straight into out's buffer, so that a large update is never held in encoded form.
func writeEscaped(out *bufio.Writer, text string) {
	for text != "" {
		if out.Available() < 4 && out.Flush() != nil {
			return
		}
		space := out.AvailableBuffer()[:out.Available()]
		n, end := min(len(text), (len(space)-1)/3), 0
		for _, c := range []byte(text[:n]) {
			// The next code overwrites what this one did not need, which spares a branch that no processor could predict.
			*(*[4]byte)(space[end:]) = formCodes[c]
			end += int(formCodes[c][3])
		}
		if _, err := out.Write(space[:end]); err != nil {
			return
		}
		text = text[n:]
	}
}
