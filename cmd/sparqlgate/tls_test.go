package main

import (
	"log/slog"
	"strings"
	"testing"
)

func TestClearTextWarning(t *testing.T) {
	for bind, warned := range map[string]bool{
		"127.0.0.1": false, "localhost": false, "::1": false, "[::1]": false,
		"": true, "0.0.0.0": true, "::": true, "192.0.2.7": true, "gate.example.com": true,
	} {
		var log strings.Builder
		warnIfClearText(bind, slog.New(slog.NewTextHandler(&log, nil)))
		if strings.Contains(log.String(), "--require-ssl") != warned {
			t.Errorf("--bind %q logged %q", bind, &log)
		}
	}
}

func TestSelfSignedCertificateNamesTheBindAddress(t *testing.T) {
	for bind, named := range map[string]bool{"192.0.2.7": true, "[2001:db8::7]": true, "gate.example.com": true, "0.0.0.0": false} {
		pair, err := selfSignedKeyPair(t.TempDir(), bind, slog.New(slog.DiscardHandler))
		if err != nil {
			t.Fatal(err)
		}
		if err := pair.Leaf().VerifyHostname(bind); (err == nil) != named {
			t.Errorf("--bind %q: %v", bind, err)
		}
	}
}
