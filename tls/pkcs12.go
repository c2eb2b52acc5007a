package tls

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"

	"software.sslmate.com/src/go-pkcs12"
)

// pkcs12KeyPair needs two readers. Only ToPEM sees aliases and several keys;
// only DecodeChain copes with trusted entries and Ed25519.
func pkcs12KeyPair(data []byte, source Source) (*tls.Certificate, error) {
	if blocks, err := pkcs12.ToPEM(data, source.Password); err == nil { //nolint:staticcheck // deprecated for its PEM labels, which are not used
		return aliasedKeyPair(blocks, source.Alias)
	}
	key, first, others, err := pkcs12.DecodeChain(data, source.Password)
	if err != nil {
		return nil, explainPKCS12(err)
	}
	private, err := signer(key)
	if err != nil {
		return nil, err
	}
	return assemble(private, append(others, first))
}

func aliasedKeyPair(blocks []*pem.Block, alias string) (*tls.Certificate, error) {
	var aliases []string
	var keys [][]byte
	for _, block := range blocks {
		if block.Type == "PRIVATE KEY" {
			aliases, keys = append(aliases, block.Headers["friendlyName"]), append(keys, block.Bytes)
		}
	}
	if len(aliases) == 1 && aliases[0] == "" {
		alias = "" // OpenSSL names no key unless told to, and Java then makes up a name
	}
	i, err := chooseAlias(aliases, alias)
	if err != nil {
		return nil, err
	}
	key, err := parseKey(keys[i])
	if err != nil {
		return nil, err
	}
	certs, err := certificatesIn(blocks)
	if err != nil {
		return nil, err
	}
	return assemble(key, certs)
}

// pkcs12Anchors returns the certificates of a trust store. The library's reader
// for those refuses one that also holds a key.
func pkcs12Anchors(data []byte, password string) ([]*x509.Certificate, error) {
	if certs, err := pkcs12.DecodeTrustStore(data, password); err == nil {
		return certs, nil
	}
	_, first, others, err := pkcs12.DecodeChain(data, password)
	if err == nil {
		return append(others, first), nil
	}
	if err = explainPKCS12(err); errors.Is(err, errNoKey) {
		return nil, errors.New(`its certificates are not marked as trusted; import them with "keytool -importcert", or give a PEM file`)
	}
	return nil, err
}

// explainPKCS12 adds the remedy. It goes by the text where the library has no sentinel.
func explainPKCS12(err error) error {
	switch {
	case errors.Is(err, pkcs12.ErrIncorrectPassword):
		return errStorePassword
	case strings.Contains(err.Error(), "private key missing"):
		return errNoKey
	case strings.Contains(err.Error(), "exactly one key bag"):
		return errors.New(`several keys cannot be read beside trusted certificates or Ed25519 keys; copy the entry that you need to a new store with "keytool -importkeystore -srcalias ALIAS"`)
	}
	return fmt.Errorf(`the PKCS#12 file is damaged or of an unusual kind (%w); write it again with "keytool -importkeystore"`, err)
}
