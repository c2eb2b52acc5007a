package route

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"os"
	"strconv"
	"time"

	"sparqlgate/proxy/internal/apierror"
)

// Status responds without a body.
func (c *Call) Status(status int) error {
	c.W.WriteHeader(status)
	return nil
}

// JSON responds with a value.
func (c *Call) JSON(status int, value any) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return c.Text(status, "application/json", string(body))
}

// Text responds with a body of the given media type.
func (c *Call) Text(status int, mediaType, body string) error {
	c.W.Header().Set("Content-Type", mediaType)
	c.W.Header().Set("Content-Length", strconv.Itoa(len(body)))
	c.W.WriteHeader(status)
	for body != "" {
		n := min(len(body), Stride)
		if err := c.Send([]byte(body[:n]), n == len(body)); err != nil {
			return err
		}
		body = body[n:]
	}
	return nil
}

// Send passes on at most a Stride of the response, which the client must take within Limits.ClientTime.
func (c *Call) Send(part []byte, last bool) error {
	switch err := c.send(part, last); {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return apierror.New(http.StatusRequestTimeout, apierror.Other, "The client stopped taking the response (%s)", c.Limits.ClientTime).For(apierror.LimitReason)
	case err != nil:
		return context.Canceled
	}
	return nil
}

// send leaves a last part for the server to flush. A short one cannot block, and so costs no timer.
func (c *Call) send(part []byte, last bool) error {
	const surelyBuffered = 2 << 10
	if last && len(part) <= surelyBuffered {
		_, err := c.W.Write(part)
		return err
	}
	client := http.NewResponseController(c.W)
	// The deadline is lifted again because HTTP/2 would let it end the stream while we wait for the store.
	_ = client.SetWriteDeadline(time.Now().Add(c.Limits.ClientTime.Max))
	defer client.SetWriteDeadline(time.Time{}) //nolint:errcheck // fails only on a closed connection, as the next write will
	if _, err := c.W.Write(part); err != nil || last {
		return err
	}
	return client.Flush()
}
