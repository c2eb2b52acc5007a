package cli

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/spf13/cobra"
)

// A session is one command's connection to the server.
type session struct {
	command  *cobra.Command
	flags    *connectionFlags
	prompter *Prompter
	server   *url.URL
	http     *http.Client

	authorization  func() (string, error)
	user, password string // empty unless the login is by password
}

type object = map[string]any

// path returns a path under /admin. Each part stays one segment, whatever it holds.
func path(parts ...string) string {
	joined := "/admin"
	for _, part := range parts {
		joined += "/" + url.PathEscape(part)
	}
	return joined
}

func (s *session) get(path string, into any) error {
	body, err := s.send(http.MethodGet, path, nil)
	if err != nil {
		return err
	}
	if json.Unmarshal(body, into) != nil {
		return s.notAGateway()
	}
	return nil
}

func (s *session) notAGateway() error {
	return fmt.Errorf("%s did not respond as a gateway does; check --server", s.server)
}

// change sends a request that changes the policy, and reports that it is done.
func (s *session) change(method, path string, body any, done string, args ...any) error {
	if _, err := s.send(method, path, body); err != nil {
		return err
	}
	message := fmt.Sprintf(done, args...)
	return s.print(object{"message": message}, [][]string{{message}})
}

func (s *session) send(method, path string, body any) ([]byte, error) {
	request, err := s.newRequest(method, path, body)
	if err != nil {
		return nil, err
	}
	response, err := s.http.Do(request)
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return nil, fail(exitUnavailable, "%w; name the server as its certificate does, and give that certificate or its issuer with --truststore", errors.Unwrap(err))
	} else if err != nil {
		return nil, fail(exitUnavailable, "cannot reach %s: %w; check --server, and that the gateway is running", s.server, errors.Unwrap(err))
	}
	defer response.Body.Close()
	if s.flags.verbose {
		fmt.Fprintln(s.command.ErrOrStderr(), method, request.URL, response.StatusCode)
	}
	content, err := io.ReadAll(response.Body)
	if err != nil {
		return nil, fail(exitUnavailable, "the response of %s broke off: %w", s.server, err)
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		return nil, s.refusal(response.StatusCode, content)
	}
	return content, nil
}

func (s *session) newRequest(method, path string, body any) (*http.Request, error) {
	var content []byte
	if body != nil {
		content, _ = json.Marshal(body) // only strings, booleans and lists of them
	}
	request, err := http.NewRequestWithContext(s.command.Context(), method, s.server.String()+path, bytes.NewReader(content))
	if err != nil {
		return nil, err
	}
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	if s.flags.runAs != "" {
		request.Header.Set("SD-Run-As", s.flags.runAs)
	}
	authorization, err := s.authorization()
	request.Header.Set("Authorization", authorization)
	return request, err
}

var exitCodes = map[int]int{
	http.StatusBadRequest:         exitUsage,
	http.StatusUnauthorized:       exitLogin,
	http.StatusForbidden:          exitDenied,
	http.StatusNotFound:           exitNotFound,
	http.StatusConflict:           exitConflict,
	http.StatusTooManyRequests:    exitUnavailable,
	http.StatusBadGateway:         exitUnavailable,
	http.StatusServiceUnavailable: exitUnavailable,
	http.StatusGatewayTimeout:     exitUnavailable,
}

func (s *session) refusal(status int, body []byte) error {
	var response struct{ Message string }
	if json.Unmarshal(body, &response) != nil || response.Message == "" {
		return fail(exitUnavailable, "%s responded %d %s, and not as a gateway does; check --server, its scheme and its port",
			s.server, status, http.StatusText(status))
	}
	if status == http.StatusUnauthorized {
		response.Message = strings.TrimSpace("cannot log in "+s.user) + ": " + response.Message
	}
	return fail(cmp.Or(exitCodes[status], 1), "%s", Printable(response.Message))
}

// whoAmI returns the name whose rights the session has.
func (s *session) whoAmI() (string, error) {
	name, err := s.send(http.MethodGet, path("status", "whoami"), nil)
	return string(name), err
}
