package route

import (
	"compress/gzip"
	"errors"
	"io"
	"net/http"
	"os"
	"strings"
	"time"

	"sparqlgate/internal/limit"
	"sparqlgate/internal/memory"
	"sparqlgate/proxy/internal/apierror"
)

// Stride is how much of a body a client must send, or accept, within Limits.ClientTime.
const Stride = 32 << 10

// Body returns the request's body, decompressed, and its length, or -1 if that is not known ahead. The reader's errors
// are fit for the client: past most bytes it fails with a 413 that names bound.
func (c *Call) Body(bound limit.Limit[int64], most int64) (io.Reader, int64, error) {
	timeout := c.Limits.ClientTime.Max
	// The server has armed the first deadline itself, so a short body costs no timer.
	c.body = clientBody{call: c, bound: bound, left: most, allowance: timeout, deadline: c.Audit.Time.Add(timeout)}
	switch encoding := strings.Join(c.R.Header["Content-Encoding"], ", "); strings.ToLower(encoding) {
	case "", "identity":
		if c.R.ContentLength > most {
			return nil, 0, apierror.TooLarge(bound)
		}
		return &c.body, c.R.ContentLength, nil
	case "gzip", "x-gzip":
		// The compressed bytes are bounded too: any number of them can stand for nothing.
		c.body.left += most/8 + Stride
		inflated, err := gzip.NewReader(&c.body)
		if err != nil {
			return nil, 0, notGzip(err)
		}
		return &inflatedBody{inflated, bound, most}, -1, nil
	default:
		c.W.Header().Set("Accept-Encoding", "gzip")
		return nil, 0, apierror.New(http.StatusUnsupportedMediaType, apierror.Unsupported,
			"Content-Encoding %.40q is not supported: send the body as it is, or gzipped", encoding)
	}
}

// ReadBody returns all that Body would give. The bytes count against Limits.Memory until the call ends.
func (c *Call) ReadBody(bound limit.Limit[int64], most int64) ([]byte, error) {
	body, length, err := c.Body(bound, most)
	if err != nil {
		return nil, err
	}
	// The buffer grows with what arrives, so that a mere claim takes little. A true claim is reached in few steps.
	const first = 64 << 10
	last, growth := length+1, int64(16) // one byte more, to see the end
	if length < 0 {
		last, growth = most+1, 2
	}
	var text []byte
	for size := min(first, last); ; size = min(growth*size, last) {
		if err := c.Hold(size - int64(cap(text))); err != nil {
			return nil, err
		}
		memory.MakeRoom(size)
		text = append(make([]byte, 0, size), text...)
		for len(text) < cap(text) {
			n, err := body.Read(text[len(text):cap(text)])
			if text = text[:len(text)+n]; err == io.EOF {
				return text, nil
			} else if err != nil {
				return nil, err
			}
		}
	}
}

// BodyEnded reports whether the body has been read to its end, or has failed for another reason than its size.
func (c *Call) BodyEnded() bool { return c.body.err != nil && c.body.left >= 0 }

// clientBody bounds a body's size, and the time spent waiting for each stride of it.
type clientBody struct {
	call  *Call
	bound limit.Limit[int64]
	left  int64

	allowance time.Duration // for the rest of this stride
	progress  int           // within this stride
	deadline  time.Time
	err       error
}

func (b *clientBody) Read(p []byte) (int, error) {
	if b.err != nil {
		return 0, b.err // a deadline set after the end would cancel the request
	}
	timeout, started := b.call.Limits.ClientTime, time.Now()
	if deadline := started.Add(b.allowance); deadline.Sub(b.deadline).Abs() > timeout.Max/10 {
		b.deadline = deadline
		_ = http.NewResponseController(b.call.W).SetReadDeadline(deadline) // fails only on a closed connection, as Read will
	}
	n, err := b.call.R.Body.Read(p)
	if r := b.call.R; err == nil && r.ProtoMajor > 1 && (r.ContentLength < 0 || r.ContentLength > Stride) {
		// HTTP/2's deadline ends the body even between reads, while it is the store that keeps us waiting.
		b.deadline = time.Time{}
		_ = http.NewResponseController(b.call.W).SetReadDeadline(b.deadline)
	}
	b.left -= int64(n)
	switch {
	case b.left < 0:
		n, b.err = 0, apierror.TooLarge(b.bound)
	case err == io.EOF:
		b.err = err
	case errors.Is(err, os.ErrDeadlineExceeded):
		b.err = apierror.New(http.StatusRequestTimeout, apierror.Other, "The request's body came too slowly (%s)", timeout).For(apierror.LimitReason)
	case err != nil:
		b.err = apierror.BadRequest("The request's body broke off: %v", err)
	case b.progress+n >= Stride:
		b.progress, b.allowance = 0, timeout.Max
	default:
		b.progress, b.allowance = b.progress+n, b.allowance-time.Since(started)
	}
	return n, b.err
}

// inflatedBody bounds what a compressed body grows to.
type inflatedBody struct {
	source io.Reader
	bound  limit.Limit[int64]
	left   int64
}

func (b *inflatedBody) Read(p []byte) (int, error) {
	n, err := b.source.Read(p)
	if b.left -= int64(n); b.left < 0 {
		return 0, apierror.TooLarge(b.bound)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = notGzip(err)
	}
	return n, err
}

func notGzip(err error) error {
	if _, explained := errors.AsType[*apierror.Error](err); explained {
		return err
	}
	return apierror.BadRequest("The body is not the gzip that its Content-Encoding says: %v", err)
}
