package config

import (
	"strings"

	"sparqlgate/authn/kerberos"
	"sparqlgate/tls"
)

// StoreLogin is how the gateway proves itself to a store without a password, and whom it trusts to be the store.
type StoreLogin struct {
	Prefix   string // of the keys, such as "db.sales"
	Kerberos kerberos.InitiatorOptions
	Service  string // "" for HTTP/ and the store's host name
	KeyPair  tls.Source
	CAFile   string
}

// readStoreToken reads the Bearer token below prefix.
func readStoreToken(s *source, prefix string) string {
	key := prefix + ".token"
	token := s.Secret(key, "Bearer token with which the gateway logs in to the store, in place of a password")
	if strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		s.Fail(key, "a token has only visible ASCII characters; give it without spaces and without the word Bearer")
	}
	for _, other := range []string{prefix + ".username", prefix + ".krb5.keytab"} {
		if token != "" && s.IsSet(other) {
			s.Fail(key, "%s is set too, and a request has room for one login; keep one of the two", other)
		}
	}
	return token
}

// readStoreLogin reads the keys below prefix, which is "db.NAME" or "upstream".
func readStoreLogin(s *source, prefix string) StoreLogin {
	login := StoreLogin{
		Prefix: prefix,
		Kerberos: kerberos.InitiatorOptions{
			Keytab:    s.Path(prefix+".krb5.keytab", "Keytab with which the gateway logs in to the store, in place of a password"),
			Principal: s.String(prefix+".krb5.principal", "", "Principal to log in as, if that keytab has several"),
		},
		Service: s.String(prefix+".krb5.service", "", "The store's service principal. Without it, `HTTP/` and the host name in the store's URL"),
		KeyPair: tls.Source{
			CertFile: s.Path(prefix+".tls.cert.file", "PEM certificate that the gateway shows to the store"),
			KeyFile:  s.Path(prefix+".tls.key.file", "PEM key of that certificate, unless it is in the same file"),
		},
		CAFile: s.Path(prefix+".tls.ca.file", "PEM certificates to trust for this store, in place of `javax.net.ssl.trustStore`"),
	}
	if login.Kerberos.Principal != "" || login.Service != "" {
		s.Require(prefix+".krb5.keytab", "a Kerberos login at the store needs a keytab")
	}
	if login.KeyPair.KeyFile != "" {
		s.Require(prefix+".tls.cert.file", "a key is of no use without its certificate")
	}
	if login.Kerberos.Keytab != "" && s.IsSet(prefix+".username") {
		s.Fail(prefix+".krb5.keytab", "%s.username is set too, and a request has room for one login; keep one of the two", prefix)
	}
	return login
}
