package tls

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pavlo-v-chernykh/keystore-go/v4"
	"golang.org/x/text/encoding/charmap"
)

func jksKeyPair(data []byte, source Source) (*tls.Certificate, error) {
	store, err := openJKS(data, source.Password)
	if err != nil {
		return nil, err
	}
	aliases := slices.DeleteFunc(store.Aliases(), store.IsTrustedCertificateEntry)
	i, err := chooseAlias(aliases, source.Alias)
	if err != nil {
		return nil, err
	}
	password, err := jksPassword(cmp.Or(source.KeyPassword, source.Password))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrKeyPassword, err)
	}
	entry, err := store.GetPrivateKeyEntry(aliases[i], password)
	if err != nil {
		return nil, fmt.Errorf("%w for the alias %q; give the one that keytool got as -keypass", ErrKeyPassword, aliases[i])
	}
	key, err := parseKey(entry.PrivateKey)
	if err != nil {
		return nil, err
	}
	// People often import the issuers as entries of their own, not into the key's chain.
	certs := append(readable(entry.CertificateChain), jksTrusted(store)...)
	return assemble(key, certs)
}

// jksAnchors returns what Java trusts in a store: its trusted entries, and the
// certificate of each key.
func jksAnchors(data []byte, password string) ([]*x509.Certificate, error) {
	store, err := openJKS(data, password)
	if err != nil {
		return nil, err
	}
	certs := jksTrusted(store)
	for _, alias := range store.Aliases() {
		if chain, err := store.GetPrivateKeyEntryCertificateChain(alias); err == nil && len(chain) > 0 {
			certs = append(certs, readable(chain[:1])...)
		}
	}
	return certs, nil
}

func jksTrusted(store keystore.KeyStore) []*x509.Certificate {
	var entries []keystore.Certificate
	for _, alias := range store.Aliases() {
		if entry, err := store.GetTrustedCertificateEntry(alias); err == nil {
			entries = append(entries, entry.Certificate)
		}
	}
	return readable(entries)
}

// readable leaves out what Go cannot parse, such as the old roots with negative
// serial numbers that linger in many a company's store.
func readable(entries []keystore.Certificate) []*x509.Certificate {
	var certs []*x509.Certificate
	for _, entry := range entries {
		if cert, err := x509.ParseCertificate(entry.Content); err == nil {
			certs = append(certs, cert)
		}
	}
	return certs
}

func openJKS(data []byte, password string) (keystore.KeyStore, error) {
	store := keystore.New(keystore.WithOrderedAliases())
	secret, err := jksPassword(password)
	if err != nil {
		return store, fmt.Errorf("%w: %w", ErrPassword, err)
	}
	switch err := store.Load(bytes.NewReader(data), secret); {
	case err == nil:
		return store, nil
	case strings.Contains(err.Error(), "invalid digest"): // the library has no sentinel for it
		return store, errStorePassword
	default:
		return store, fmt.Errorf("the JKS file is cut short or damaged (%w); copy it again, in binary mode", err)
	}
}

// jksPassword encodes a password for the library, which widens each byte to
// the UTF-16 unit that Java hashes. That is right for Latin-1 alone.
func jksPassword(password string) ([]byte, error) {
	encoded, err := charmap.ISO8859_1.NewEncoder().Bytes([]byte(password))
	if err != nil {
		return nil, errors.New(`a JKS password can have only Latin-1 characters here; change it with "keytool -storepasswd" and "keytool -keypasswd"`)
	}
	return encoded, nil
}
