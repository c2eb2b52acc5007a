package tls

import (
	"crypto/x509"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"sparqlgate/internal/testbed"
)

func TestPEMAsPeopleSaveIt(t *testing.T) {
	middle := testbed.NewCA(t).Issue(t, "middle", testbed.AsCA)
	leaf := middle.Issue(t, "leaf")
	crlf := strings.NewReplacer("\n", "\r\n").Replace
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) func(string) string {
		return func(text string) string {
			encoded, _ := unicode.UTF16(order, bom).NewEncoder().String(crlf(text))
			return encoded
		}
	}
	for name, save := range map[string]func(string) string{
		"clean":             func(text string) string { return text },
		"CRLF":              crlf,
		"BOM":               func(text string) string { return "\ufeff" + text },
		"a BOM on each":     strings.NewReplacer("-----BEGIN", "\ufeff-----BEGIN").Replace,
		"UTF-16LE":          utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":          utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 unmarked":   utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"indented":          strings.NewReplacer("\n", " \n    ").Replace,
		"blank lines":       strings.NewReplacer("\n", "\n\n").Replace,
		"no last line end":  strings.NewReplacer("END CERTIFICATE-----\n", "END CERTIFICATE-----").Replace,
		"Latin-1 commented": func(text string) string { return "0 s:CN = M\xfcller\n" + text + "trailer\n" },
	} {
		t.Run(name, func(t *testing.T) {
			certs := file(t, save(leaf.CertPEM+middle.CertPEM))
			wantChain(t, mustLoad(t, Source{CertFile: certs, KeyFile: file(t, save(leaf.KeyPEM))}), "leaf", "middle")
			pool, err := LoadTrustStore(certs, "")
			want := leaf.Pool()
			if want.AddCert(middle.Leaf); err != nil || !pool.Equal(want) {
				t.Errorf("as a trust store it holds other certificates (%v)", err)
			}
		})
	}
}

func TestChainIsRebuiltFromTheKey(t *testing.T) {
	root := testbed.NewCA(t)
	middle, namesake := root.Issue(t, "middle", testbed.AsCA), root.Issue(t, "middle", testbed.AsCA)
	leaf := middle.Issue(t, "leaf")
	jumble := file(t, namesake.CertPEM+middle.CertPEM+root.Issue(t, "other").CertPEM+leaf.KeyPEM+leaf.CertPEM+leaf.CertPEM)

	pair := mustLoad(t, Source{CertFile: jumble})
	wantChain(t, pair, "leaf", "middle")
	if _, _, err := handshake(t, ServerConfig(pair, ClientAuth{}), ClientConfig(root.Pool(), nil)); err != nil {
		t.Errorf("a client that knows only the root: %v", err)
	}
}

func TestOpenSSLKeyFormats(t *testing.T) {
	for key, cert := range map[string]string{"openssl.key": "openssl", "pkcs1.key": "openssl", "sec1.key": "sec1"} {
		wantChain(t, mustLoad(t, Source{CertFile: stored(t, cert+".pem"), KeyFile: stored(t, key)}), cert)
	}
}

func TestBadPEM(t *testing.T) {
	ca := testbed.NewCA(t)
	good, other := ca.Issue(t, "good"), ca.Issue(t, "other")
	expired := ca.Issue(t, "expired", func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Minute) })
	early := ca.Issue(t, "early", func(c *x509.Certificate) { c.NotBefore = time.Now().Add(time.Hour) })
	for _, tc := range []struct {
		name, cert, key string
		kind            error
		text            string
	}{
		{"another's key", good.CertFile, other.KeyFile, ErrKeyFile, "belongs to none"},
		{"no key", good.CertFile, "", ErrKeyFile, "BEGIN PRIVATE KEY"},
		{"missing key", good.CertFile, good.KeyFile + ".absent", ErrKeyFile, "no such file"},
		{"encrypted", good.CertFile, stored(t, "encrypted.key"), ErrKeyFile, "openssl pkey"},
		{"encrypted the old way", good.CertFile, stored(t, "encrypted-pkcs1.key"), ErrKeyFile, "openssl pkey"},
		{"half a key", good.CertFile, file(t, good.KeyPEM[:100]), ErrKeyFile, "cut short"},
		{"swapped", good.KeyFile, good.CertFile, nil, "found no certificate"},
		{"empty", file(t, ""), good.KeyFile, nil, "found no certificate"},
		{"half a chain", file(t, good.CertPEM+ca.CertPEM[:200]), good.KeyFile, nil, "cut short"},
		{"a keystore", stored(t, "two.p12"), "", nil, "this is a keystore"},
		{"expired", expired.CertFile, expired.KeyFile, nil, "renew it"},
		{"not yet valid", early.CertFile, early.KeyFile, nil, "clock"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			_, err := LoadKeyPair(Source{CertFile: tc.cert, KeyFile: tc.key})
			wantError(t, err, tc.kind, tc.text)
		})
	}
}
