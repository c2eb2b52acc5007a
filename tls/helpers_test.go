package tls

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

func file(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	testbed.WriteFile(t, path, content)
	return path
}

func mustLoad(t *testing.T, source Source) *KeyPair {
	t.Helper()
	pair, err := LoadKeyPair(source)
	if err != nil {
		t.Fatal(err)
	}
	return pair
}

// handshake connects the two, and returns the server's view and the chain that the client saw.
func handshake(t *testing.T, server, client *tls.Config) (tls.ConnectionState, []*x509.Certificate, error) {
	t.Helper()
	listener, err := tls.Listen("tcp", "127.0.0.1:0", server)
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	var state tls.ConnectionState
	served := make(chan error, 1)
	go func() {
		conn, err := listener.Accept()
		if err == nil {
			defer conn.Close()
			err = conn.(*tls.Conn).Handshake()
			state = conn.(*tls.Conn).ConnectionState()
		}
		served <- err
	}()
	raw, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer raw.Close()
	client = client.Clone()
	client.ServerName = "localhost"
	conn := tls.Client(raw, client)
	err = errors.Join(conn.Handshake(), <-served)
	return state, conn.ConnectionState().PeerCertificates, err
}

// wantChain checks the common names of what a server with this pair sends. A finished handshake shows that the key fits.
func wantChain(t *testing.T, pair *KeyPair, want ...string) {
	t.Helper()
	_, chain, err := handshake(t, ServerConfig(pair, ClientAuth{}), &tls.Config{InsecureSkipVerify: true})
	var got []string
	for _, cert := range chain {
		got = append(got, cert.Subject.CommonName)
	}
	if err != nil || !slices.Equal(got, want) {
		t.Fatalf("served %q (%v), want %q", got, err, want)
	}
}

// wantError checks the text, and that the error blames the field that kind stands for and no other.
func wantError(t *testing.T, err, kind error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got %v, want an error with %q", err, text)
	}
	for _, sentinel := range []error{ErrPassword, ErrKeyPassword, ErrAlias, ErrKeyFile} {
		if errors.Is(err, sentinel) != errors.Is(kind, sentinel) {
			t.Errorf("%q: Is(%q) = %t", err, sentinel, errors.Is(err, sentinel))
		}
	}
}
