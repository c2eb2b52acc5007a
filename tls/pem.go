package tls

import (
	"cmp"
	"crypto"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"strings"

	"sparqlgate/internal/textfile"
)

var errKeyType = errors.New("the private key is damaged, or is not an RSA, ECDSA or Ed25519 key")

func loadPEM(source Source) (*tls.Certificate, error) {
	data, err := os.ReadFile(source.CertFile)
	if err != nil {
		return nil, err
	}
	certs, err := parseCertificates(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", source.CertFile, err)
	}
	keyFile := cmp.Or(source.KeyFile, source.CertFile)
	if data, err = os.ReadFile(keyFile); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrKeyFile, err)
	}
	key, err := parseKeyFile(data)
	if err != nil {
		return nil, fmt.Errorf("%w in %s: %w", ErrKeyFile, keyFile, err)
	}
	pair, err := assemble(key, certs)
	if err != nil {
		return nil, fmt.Errorf("%w in %s: %w in %s; use the key with which the certificate was requested", ErrKeyFile, keyFile, err, source.CertFile)
	}
	return pair, nil
}

// parseCertificates reads PEM, or the bare DER that Windows exports as .cer.
func parseCertificates(data []byte) ([]*x509.Certificate, error) {
	switch formatOf(data) {
	case formatDER:
		return x509.ParseCertificates(data)
	case formatJKS, formatJCEKS, formatPKCS12:
		return nil, errors.New("this is a keystore, not a PEM file; give it as the keystore instead")
	case formatOther:
	}
	blocks, err := pemBlocks(data)
	if err != nil {
		return nil, err
	}
	certs, err := certificatesIn(blocks)
	if err == nil && len(certs) == 0 {
		err = errors.New(`found no certificate; a PEM certificate begins with "-----BEGIN CERTIFICATE-----"`)
	}
	return certs, err
}

func certificatesIn(blocks []*pem.Block) ([]*x509.Certificate, error) {
	var certs []*x509.Certificate
	for _, block := range blocks {
		if block.Type != "CERTIFICATE" {
			continue
		}
		cert, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, fmt.Errorf("certificate number %d cannot be read: %w", len(certs)+1, err)
		}
		certs = append(certs, cert)
	}
	return certs, nil
}

func parseKeyFile(data []byte) (crypto.Signer, error) {
	if key, err := parseKey(data); err == nil {
		return key, nil
	}
	blocks, err := pemBlocks(data)
	if err != nil {
		return nil, err
	}
	for _, block := range blocks {
		switch {
		case block.Type == "ENCRYPTED PRIVATE KEY", strings.Contains(block.Headers["Proc-Type"], "ENCRYPTED"):
			return nil, errors.New(`the key is encrypted; decrypt it with "openssl pkey", or keep it in a PKCS#12 keystore`)
		case strings.HasSuffix(block.Type, "PRIVATE KEY"):
			return parseKey(block.Bytes)
		}
	}
	return nil, errors.New(`a PEM key begins with a line such as "-----BEGIN PRIVATE KEY-----"`)
}

func parseKey(der []byte) (crypto.Signer, error) {
	if key, err := x509.ParsePKCS8PrivateKey(der); err == nil {
		return signer(key)
	}
	if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
		return key, nil
	}
	if key, err := x509.ParseECPrivateKey(der); err == nil {
		return key, nil
	}
	return nil, errKeyType
}

func signer(key any) (crypto.Signer, error) {
	if key, ok := key.(crypto.Signer); ok {
		return key, nil
	}
	return nil, errKeyType
}

// pasteMarks undoes what joining files leaves behind: a byte order mark in
// mid-file, and a block that begins on the last line of the one before.
var pasteMarks = strings.NewReplacer("\ufeff", "", "-----BEGIN ", "\n-----BEGIN ")

// pemBlocks is stricter than pem.Decode, which skips a damaged block in
// silence: half a chain must not pass for a renewal.
func pemBlocks(data []byte) ([]*pem.Block, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("not a PEM file: %w", err)
	}
	var rest []byte
	for line := range strings.Lines(pasteMarks.Replace(text)) {
		if line = strings.TrimSpace(line); line != "" {
			rest = append(append(rest, line...), '\n')
		}
	}
	var blocks []*pem.Block
	for block, rest := pem.Decode(rest); block != nil; block, rest = pem.Decode(rest) {
		blocks = append(blocks, block)
	}
	if len(blocks) < strings.Count(text, "-----BEGIN ") {
		return nil, errors.New("a PEM block is cut short or damaged; copy the file again")
	}
	return blocks, nil
}
