package store

import (
	"bufio"
	"bytes"
	"io"
	"net/http"
	"net/textproto"
	"strconv"
	"strings"

	"golang.org/x/net/http/httpguts"
)

const plainStatus = "HTTP/1.1 200 OK\r\n"

// plainResponse is all that readPlain returns, in one allocation.
type plainResponse struct {
	response http.Response
	body     sizedBody
	values   [12]string
}

// readPlain reads the head of the commonest short response, at a third of net/http's cost: a 200 with a Content-Length,
// whose head has arrived whole and leaves nothing to interpret. For any other it reads nothing and returns nil.
func readPlain(in *bufio.Reader) *http.Response {
	arrived, _ := in.Peek(in.Buffered())
	end := bytes.Index(arrived, []byte("\r\n\r\n"))
	if end < 0 || !bytes.HasPrefix(arrived, []byte(plainStatus)) {
		return nil
	}
	plain := &plainResponse{body: sizedBody{in: in}}
	header, values := http.Header{}, plain.values[:]
	for lines := string(arrived[len(plainStatus) : end+len("\r\n")]); lines != ""; values = values[1:] {
		var name, value string
		name, value, lines = cutField(lines)
		count := len(header)
		if name == "" || len(values) == 0 || !plain.takes(name, value) {
			return nil
		}
		values[0], header[name] = value, values[:1:1]
		if len(header) == count { // the field is repeated
			return nil
		}
	}
	if plain.body.left == 0 {
		return nil
	}
	_, _ = in.Discard(end + len("\r\n\r\n")) // it is buffered
	plain.response = http.Response{
		Status: "200 OK", StatusCode: http.StatusOK, Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1,
		Header: header, ContentLength: plain.body.left, Body: &plain.body,
	}
	return &plain.response
}

// cutField returns no name unless the first line is a well-formed field. The lines end in a line feed.
func cutField(lines string) (name, value, rest string) {
	end := strings.IndexByte(lines, '\n')
	line, ended := strings.CutSuffix(lines[:end], "\r")
	colon := strings.IndexByte(line, ':')
	if !ended || colon < 0 || !httpguts.ValidHeaderFieldName(line[:colon]) || !httpguts.ValidHeaderFieldValue(line[colon+1:]) {
		return "", "", ""
	}
	return http.CanonicalHeaderKey(line[:colon]), textproto.TrimString(line[colon+1:]), lines[end+1:]
}

// takes notes the body's length, and refuses every other field that net/http would act on.
func (p *plainResponse) takes(name, value string) bool {
	switch name {
	case "Content-Length":
		length, err := strconv.ParseUint(value, 10, 63)
		p.body.left = int64(length)
		return err == nil
	case "Connection":
		return strings.EqualFold(value, "keep-alive")
	case "Transfer-Encoding", "Trailer", "Pragma":
		return false
	}
	return true
}

// sizedBody reports its end together with its last bytes, as net/http's does.
type sizedBody struct {
	in   *bufio.Reader
	left int64
}

func (b *sizedBody) Read(p []byte) (int, error) {
	if b.left == 0 {
		return 0, io.EOF
	}
	n, err := b.in.Read(p[:min(int64(len(p)), b.left)])
	switch b.left -= int64(n); {
	case b.left == 0:
		return n, io.EOF
	case err == io.EOF:
		return n, io.ErrUnexpectedEOF
	}
	return n, err
}

func (*sizedBody) Close() error { return nil }
