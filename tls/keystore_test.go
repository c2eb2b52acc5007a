package tls

import (
	"crypto/x509"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"sparqlgate/internal/testbed"
)

const keytoolCommands = `
-genkeypair -keystore issuers.jks JKS -alias root NEW CN=root -ext bc:c
-genkeypair -keystore issuers.jks JKS -alias middle NEW CN=middle -ext bc:c -signer root -signerkeypass changeit
-genkeypair -keystore issuers.jks JKS -alias server NEW CN=server -signer middle -signerkeypass changeit
-exportcert -keystore issuers.jks JKS -alias root -rfc -file root.pem
-exportcert -keystore issuers.jks JKS -alias root -file root.cer
-exportcert -keystore issuers.jks JKS -alias middle -rfc -file middle.pem

-genkeypair -keystore rsa.jks JKS -alias Server -keyalg RSA -keypass changeit -dname CN=rsa
-genkeypair -keystore keypass.jks JKS -alias server -keyalg EC -keypass otherpass -dname CN=keypass
-genkeypair -keystore latin1.jks -storetype JKS -storepass pässwört -keypass pässwört -keyalg EC -dname CN=latin1
-genkeypair -keystore cyrillic.jks -storetype JKS -storepass пароль -keypass пароль -keyalg EC -dname CN=cyrillic
-genkeypair -keystore dsa.jks JKS -keyalg DSA -keypass changeit -dname CN=dsa
-genkeypair -keystore expired.jks JKS NEW CN=expired -startdate -10d -validity 1
-genkeypair -keystore old.jceks -storetype JCEKS -storepass changeit NEW CN=jceks
-importcert -keystore trust.jks JKS -noprompt -alias root -file root.pem

-genkeypair -keystore really-pkcs12.jks -storepass changeit -alias server NEW CN=default
-genkeypair -keystore ed25519.p12 P12 -keyalg Ed25519 -dname CN=ed25519
-genkeypair -keystore two.p12 P12 -alias first NEW CN=first
-genkeypair -keystore two.p12 P12 -alias second NEW CN=second
-importcert -keystore trust.p12 P12 -noprompt -alias root -file root.pem
-importcert -keystore ca-first.p12 P12 -noprompt -alias root -file root.pem
-importkeystore -srckeystore issuers.jks -srcstorepass changeit -srcalias server -destkeystore ca-first.p12 -deststorepass changeit
-importcert -keystore crowded.p12 P12 -noprompt -alias root -file root.pem
-importkeystore -srckeystore two.p12 -srcstorepass changeit -destkeystore crowded.p12 -deststorepass changeit
`

const opensslCommands = `set -e
openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=openssl -keyout openssl.key -out openssl.pem
export="openssl pkcs12 -export -in openssl.pem -passout pass:changeit"
$export -inkey openssl.key -out openssl.p12
$export -inkey openssl.key -legacy -out legacy.p12
$export -inkey openssl.key -passout pass: -out no-password.p12
$export -nokeys -out nokeys.p12
openssl rsa -in openssl.key -traditional -out pkcs1.key
openssl pkey -in openssl.key -aes128 -passout pass:changeit -out encrypted.key
openssl rsa -in openssl.key -traditional -aes128 -passout pass:changeit -out encrypted-pkcs1.key
openssl ecparam -name prime256v1 -genkey -out sec1.key
openssl req -x509 -key sec1.key -subj /CN=sec1 -out sec1.pem
head -c 300 rsa.jks >short.jks
head -c 300 openssl.p12 >short.p12
`

var made struct {
	sync.Mutex
	dir string
}

// stored returns the path of a file that the commands above make.
func stored(t *testing.T, name string) string {
	t.Helper()
	made.Lock()
	defer made.Unlock()
	if made.dir == "" {
		dir := testbed.SharedDir(t)
		testbed.Keytool(t, dir, strings.NewReplacer(
			"-storetype JKS", "-storetype JKS",
			"JKS", "-storetype JKS -storepass changeit",
			"P12", "-storetype PKCS12 -storepass changeit",
			"NEW", "-keyalg EC -keypass changeit -dname",
		).Replace(keytoolCommands))
		openssl := exec.Command("bash", "-c", opensslCommands)
		openssl.Dir = dir
		if output, status := testbed.Run(t, openssl); status != 0 {
			t.Fatal(output)
		}
		made.dir = dir
	}
	return filepath.Join(made.dir, name)
}

func TestKeystores(t *testing.T) {
	for _, tc := range []struct {
		source Source
		chain  string
	}{
		{Source{Keystore: "rsa.jks", Password: "changeit"}, "rsa"},
		{Source{Keystore: "rsa.jks", Password: "changeit", Alias: "SERVER"}, "rsa"},
		{Source{Keystore: "issuers.jks", Password: "changeit", Alias: "server"}, "server middle root"},
		{Source{Keystore: "keypass.jks", Password: "changeit", KeyPassword: "otherpass"}, "keypass"},
		{Source{Keystore: "latin1.jks", Password: "pässwört"}, "latin1"},
		{Source{Keystore: "really-pkcs12.jks", Password: "changeit"}, "default"},
		{Source{Keystore: "ed25519.p12", Password: "changeit"}, "ed25519"},
		{Source{Keystore: "two.p12", Password: "changeit", Alias: "first"}, "first"},
		{Source{Keystore: "two.p12", Password: "changeit", Alias: "Second"}, "second"},
		{Source{Keystore: "ca-first.p12", Password: "changeit"}, "server middle root"},
		{Source{Keystore: "openssl.p12", Password: "changeit", Alias: "1"}, "openssl"},
		{Source{Keystore: "legacy.p12", Password: "changeit"}, "openssl"},
		{Source{Keystore: "no-password.p12"}, "openssl"},
	} {
		t.Run(tc.source.Keystore+" "+tc.source.Alias, func(t *testing.T) {
			tc.source.Keystore = stored(t, tc.source.Keystore)
			wantChain(t, mustLoad(t, tc.source), strings.Fields(tc.chain)...)
		})
	}
}

func TestBadKeystores(t *testing.T) {
	for _, tc := range []struct {
		source Source
		kind   error
		text   string
	}{
		{Source{Keystore: "rsa.jks", Password: "not-this"}, ErrPassword, "-storepass"},
		{Source{Keystore: "rsa.jks"}, ErrPassword, "-storepass"},
		{Source{Keystore: "two.p12", Password: "not-this"}, ErrPassword, "-storepass"},
		{Source{Keystore: "cyrillic.jks", Password: "пароль"}, ErrPassword, "Latin-1"},
		{Source{Keystore: "keypass.jks", Password: "changeit"}, ErrKeyPassword, "-keypass"},
		{Source{Keystore: "issuers.jks", Password: "changeit"}, ErrAlias, `["middle" "root" "server"]`},
		{Source{Keystore: "two.p12", Password: "changeit"}, ErrAlias, `["first" "second"]`},
		{Source{Keystore: "really-pkcs12.jks", Password: "changeit", Alias: "tomcat"}, ErrAlias, `none has the alias "tomcat"`},
		{Source{Keystore: "crowded.p12", Password: "changeit", Alias: "first"}, nil, "-srcalias"},
		{Source{Keystore: "trust.jks", Password: "changeit"}, nil, "may be a trust store"},
		{Source{Keystore: "trust.p12", Password: "changeit"}, nil, "may be a trust store"},
		{Source{Keystore: "old.jceks", Password: "changeit"}, nil, "-srcstoretype JCEKS"},
		{Source{Keystore: "dsa.jks", Password: "changeit"}, nil, "not an RSA, ECDSA or Ed25519 key"},
		{Source{Keystore: "expired.jks", Password: "changeit"}, nil, "expired on"},
		{Source{Keystore: "short.jks", Password: "changeit"}, nil, "cut short"},
		{Source{Keystore: "short.p12", Password: "changeit"}, nil, "damaged"},
		{Source{Keystore: "root.pem"}, nil, "if it is PEM"},
		{Source{Keystore: "absent.jks"}, nil, "no such file"},
	} {
		t.Run(tc.source.Keystore+" "+tc.text, func(t *testing.T) {
			tc.source.Keystore = stored(t, tc.source.Keystore)
			_, err := LoadKeyPair(tc.source)
			wantError(t, err, tc.kind, tc.text)
			wantError(t, err, tc.kind, tc.source.Keystore)
			if password := tc.source.Password; password != "" && strings.Contains(err.Error(), password) {
				t.Errorf("the error shows the password: %v", err)
			}
		})
	}
}

func TestTrustStores(t *testing.T) {
	certs, err := parseCertificates([]byte(testbed.ReadFile(t, stored(t, "middle.pem"))))
	if err != nil {
		t.Fatal(err)
	}
	stranger := testbed.NewCA(t)
	for _, name := range []string{"trust.jks", "trust.p12", "root.pem", "root.cer", "issuers.jks", "ca-first.p12"} {
		t.Run(name, func(t *testing.T) {
			pool, err := LoadTrustStore(stored(t, name), "changeit")
			if err != nil {
				t.Fatal(err)
			}
			if _, err := certs[0].Verify(x509.VerifyOptions{Roots: pool}); err != nil {
				t.Error(err)
			}
			if _, err := stranger.Leaf.Verify(x509.VerifyOptions{Roots: pool}); err == nil {
				t.Error("a stranger is trusted")
			}
		})
	}
}

func TestBadTrustStores(t *testing.T) {
	for _, tc := range []struct {
		name, password string
		kind           error
		text           string
	}{
		{"trust.jks", "not-this", ErrPassword, "-storepass"},
		{"trust.jks", "", ErrPassword, "-storepass"},
		{"trust.p12", "not-this", ErrPassword, "-storepass"},
		{"nokeys.p12", "changeit", nil, "not marked as trusted"},
		{"old.jceks", "changeit", nil, "JCEKS"},
		{"openssl.key", "", nil, "found no certificate"},
	} {
		t.Run(tc.name+" "+tc.password, func(t *testing.T) {
			_, err := LoadTrustStore(stored(t, tc.name), tc.password)
			wantError(t, err, tc.kind, tc.text)
		})
	}
}
