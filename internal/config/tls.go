package config

import (
	"sparqlgate/tls"
)

// TLS holds the server's certificate and trust.
type TLS struct {
	KeyPair tls.Source // names no file if the operator has given none
	// Trust vouches for the servers that the gateway calls, and ClientCAs for users. Neither stands in for the other.
	Trust, ClientCAs  TrustStore
	RequireClientCert bool
}

// TrustStore is a file of trusted certificates. File is "" for none.
type TrustStore struct {
	File, Password string
}

func readTLS(s *source) TLS {
	t := TLS{
		KeyPair: tls.Source{
			CertFile:    s.Path("tls.cert.file", "PEM file with the server's certificate and its issuers"),
			KeyFile:     s.Path("tls.key.file", "PEM file with the server's key, unless it is in `tls.cert.file`"),
			Keystore:    s.Path("javax.net.ssl.keyStore", "JKS or PKCS#12 file with the server's key, in place of PEM files. With neither, `keystore` in the home or else a self-signed certificate"),
			Password:    s.Secret("javax.net.ssl.keyStorePassword", "Password of the keystore"),
			Alias:       s.String("tls.keystore.alias", "", "Alias of the server's key, if the keystore has several"),
			KeyPassword: s.Secret("tls.keystore.key.password", "Password of the key in a JKS keystore, if it is not the keystore's"),
		},
		Trust: TrustStore{
			File:     s.Path("javax.net.ssl.trustStore", "JKS, PKCS#12 or PEM file of the certificates to trust when calling stores, directories, issuers and replicas. It replaces the system's roots"),
			Password: s.Secret("javax.net.ssl.trustStorePassword", "Password of the trust store"),
		},
		ClientCAs: TrustStore{
			File:     s.Path("tls.client.ca.file", "PEM, JKS or PKCS#12 file of the CAs whose client certificates log users in. Without it none is asked for"),
			Password: s.Secret("tls.client.ca.password", "Password of that file, if it is a keystore"),
		},
		RequireClientCert: s.Choice("tls.client.auth", "optional",
			"`optional`, or `required` to end the handshake of a client without a certificate", "optional", "required") == "required",
	}
	for _, key := range []string{"javax.net.ssl.keyStoreType", "javax.net.ssl.trustStoreType"} {
		s.Choice(key, "", "`JKS` or `PKCS12`. It has no effect, since the file's content tells its type", "JKS", "PKCS12")
	}
	if t.KeyPair.Keystore != "" && t.KeyPair.CertFile != "" {
		s.Fail("tls.cert.file", "javax.net.ssl.keyStore is set too; keep one of the two")
	}
	if t.KeyPair.KeyFile != "" {
		s.Require("tls.cert.file", "tls.key.file is of no use without its certificate")
	}
	if t.RequireClientCert {
		s.Require("tls.client.ca.file", "tls.client.auth = required needs the CA that issues client certificates")
	}
	return t
}
