package tls

import (
	"bytes"
	"crypto/x509"
	"errors"
)

type format int

const (
	formatOther format = iota // PEM, if anything
	formatDER                 // bare certificates
	formatJKS
	formatJCEKS
	formatPKCS12
)

var errJCEKS = errors.New(`JCEKS keystores cannot be read; convert it with "keytool -importkeystore -srcstoretype JCEKS -deststoretype PKCS12"`)

func formatOf(data []byte) format {
	const sequence, longLength = 0x30, 0x80 // the second tells ASN.1 from text that begins with "0"
	switch {
	case bytes.HasPrefix(data, []byte{0xfe, 0xed, 0xfe, 0xed}):
		return formatJKS
	case bytes.HasPrefix(data, []byte{0xce, 0xce, 0xce, 0xce}):
		return formatJCEKS
	case len(data) < 2 || data[0] != sequence || data[1] < longLength:
		return formatOther
	}
	if _, err := x509.ParseCertificates(data); err == nil {
		return formatDER
	}
	return formatPKCS12
}
