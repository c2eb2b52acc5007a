package cli

import (
	"cmp"
	"fmt"
	"net/http"
	"os"
	"strconv"
	"strings"

	"github.com/jcmturner/gokrb5/v8/client"
	"github.com/jcmturner/gokrb5/v8/credentials"
	"github.com/jcmturner/gokrb5/v8/spnego"

	"sparqlgate/internal/krb5conf"
)

// negotiator returns a source of Authorization headers, each good for one
// request, from the tickets that kinit left in the caller's credential cache.
func negotiator(host string) (func() (string, error), error) {
	user, err := kerberosUser()
	if err != nil {
		return nil, fail(exitLogin, "--krb5: %w", err)
	}
	service := "HTTP/" + strings.ToLower(host)
	return func() (string, error) {
		carrier := &http.Request{Header: http.Header{}}
		if err := spnego.SetSPNEGOHeader(user, carrier, service); err != nil {
			return "", fail(exitLogin, "--krb5: no ticket for %s; run kinit, and name the server as its principal does: %w", service, err)
		}
		return carrier.Header.Get("Authorization"), nil
	}, nil
}

func kerberosUser() (user *client.Client, err error) {
	cachePath := strings.TrimPrefix(cmp.Or(os.Getenv("KRB5CCNAME"), "/tmp/krb5cc_"+strconv.Itoa(os.Getuid())), "FILE:")
	if kind, _, typed := strings.Cut(cachePath, ":"); typed && len(kind) > 1 && kind == strings.ToUpper(kind) {
		return nil, fmt.Errorf("a credential cache of type %s cannot be read; set KRB5CCNAME=FILE:/some/path and run kinit", kind)
	}
	defer func() {
		if recover() != nil { // the library reads past the end of a damaged file
			user, err = nil, fmt.Errorf("%s is damaged; run kinit again", cachePath)
		}
	}()
	cache, err := credentials.LoadCCache(cachePath)
	if err != nil {
		return nil, fmt.Errorf("no tickets in %s (%w); run kinit", cachePath, err)
	}
	conf, err := krb5conf.Load(krb5conf.SystemPath())
	if err != nil {
		return nil, err
	}
	if user, err = client.NewFromCCache(cache, conf); err != nil {
		return nil, fmt.Errorf("%s: %w; run kinit", cachePath, err)
	}
	return user, nil
}
