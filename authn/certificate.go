package authn

import (
	"context"
	"crypto/x509"
	"encoding/asn1"
	"time"
)

// CertificateField is the part of a client certificate that holds the user's name.
type CertificateField string

// The subject's common name, and three kinds of subject alternative name.
const (
	CommonName   CertificateField = "cn"
	EmailAddress CertificateField = "email"
	DNSName      CertificateField = "dns"
	URI          CertificateField = "uri"
)

var commonNameOID = asn1.ObjectIdentifier{2, 5, 4, 3}

// certificate logs in the holder of a certificate that the TLS handshake has verified.
func (a *Authenticator) certificate(ctx context.Context, cert *x509.Certificate) (Identity, error) {
	found := a.options.CertificateName.values(cert)
	if len(found) != 1 {
		err := Wrong("the certificate of %s has %d values for %s, and must have one", cert.Subject, len(found), a.options.CertificateName)
		return Identity{}, attribute(err, RealmCertificate, "")
	}
	// A connection, or a resumed TLS session, can outlast the certificate that opened it.
	if time.Now().After(cert.NotAfter) {
		return Identity{}, attribute(Wrong("the certificate has expired"), RealmCertificate, found[0])
	}
	id, err := a.vouchedForAlias(ctx, found[0], RealmCertificate)
	if err != nil {
		return Identity{}, attribute(err, RealmCertificate, found[0])
	}
	return id, nil
}

func (f CertificateField) values(cert *x509.Certificate) []string {
	var found []string
	switch f {
	case EmailAddress:
		return cert.EmailAddresses
	case DNSName:
		return cert.DNSNames
	case URI:
		for _, uri := range cert.URIs {
			found = append(found, uri.String())
		}
	case CommonName:
		// Subject.CommonName would hide all but the last of several.
		for _, attribute := range cert.Subject.Names {
			if value, ok := attribute.Value.(string); ok && attribute.Type.Equal(commonNameOID) {
				found = append(found, value)
			}
		}
	}
	return found
}
