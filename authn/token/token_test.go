package token

import (
	"encoding/base64"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

var quiet = slog.New(slog.DiscardHandler)

func newSigner(t *testing.T, options Options) *Signer {
	t.Helper()
	var err error
	if options.Dir != "" {
		if options.Logouts, err = LoadLogouts(options.Dir, quiet); err != nil {
			t.Fatal(err)
		}
	}
	s, err := NewSigner(options, quiet)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func sign(t *testing.T, s *Signer, name, session string, started time.Time) string {
	t.Helper()
	text, err := s.Sign(Claims{Name: name, Session: session, Started: started, Audience: "api"})
	if err != nil || !IsOwn(text) {
		t.Fatal(text, err)
	}
	return text
}

// want takes the empty text for acceptance.
func want(t *testing.T, s *Signer, token, reason string) {
	t.Helper()
	if _, err := s.Verify(token, "api"); (err == nil) != (reason == "") || err != nil && !strings.Contains(err.Error(), reason) {
		t.Errorf("got %v, want %q", err, reason)
	}
}

func TestTokensEndAndCannotBeRenewedForEver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSigner(t, Options{Lifetime: time.Hour, SessionLifetime: 90 * time.Minute})
		started := time.Now()
		first := sign(t, s, "hank", "1", started)
		time.Sleep(59 * time.Minute)
		want(t, s, first, "")
		renewed := sign(t, s, "hank", "1", started)
		time.Sleep(time.Minute)
		want(t, s, first, "expired")
		want(t, s, renewed, "")
		time.Sleep(30 * time.Minute)
		want(t, s, renewed, "expired")
	})
}

func TestOnlyTheSecretMakesTokens(t *testing.T) {
	shared := Options{Secret: strings.Repeat("s", MinSecretBytes)}
	s := newSigner(t, shared)
	token := sign(t, s, "hank", "1", time.Now())
	want(t, newSigner(t, shared), token, "")
	want(t, newSigner(t, Options{}), token, "signature")

	hank, admin := strings.Split(token, "."), strings.Split(sign(t, s, "admin", "1", time.Now()), ".")
	want(t, s, hank[0]+"."+admin[1]+"."+hank[2], "signature")
	want(t, s, hank[0]+"."+hank[1]+".", "signature")
	want(t, s, base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none"}`))+"."+hank[1]+".", "not a token")
	if _, err := NewSigner(Options{Secret: "short"}, quiet); err == nil {
		t.Error("a short secret is accepted")
	}
}

func TestSecretAndLogoutsSurviveARestart(t *testing.T) {
	home := Options{Dir: t.TempDir()}
	s := newSigner(t, home)
	kept, ended := sign(t, s, "hank", "1", time.Now()), sign(t, s, "hank", "2", time.Now())
	s.End("hank", "2")
	for _, s := range []*Signer{s, newSigner(t, home)} {
		want(t, s, kept, "")
		want(t, s, ended, "logged out")
	}
	files, _ := os.ReadDir(home.Dir)
	for _, file := range files {
		if info, err := file.Info(); err != nil || info.Mode().Perm() != 0o600 || len(files) != 2 {
			t.Errorf("%v among %d files: %v", file, len(files), err)
		}
	}

	for _, name := range []string{secretFile, logoutsFile} {
		if err := os.WriteFile(filepath.Join(home.Dir, name), []byte("cut"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := LoadLogouts(home.Dir, quiet); err == nil || CheckKeptSecret(home.Dir) == nil {
		t.Error("damaged files are accepted")
	}
}

func TestHomeThatCannotBeWritten(t *testing.T) {
	home := Options{Dir: filepath.Join(t.TempDir(), "missing")} // root could write to a read-only folder
	s := newSigner(t, home)
	token := sign(t, s, "hank", "1", time.Now())
	want(t, newSigner(t, home), token, "")
	s.End("hank", "1")
	want(t, s, token, "logged out")
}

func TestLogoutsAreBoundedWithoutBringingSessionsBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSigner(t, Options{})
		first, beths := sign(t, s, "hank", "0", time.Now()), sign(t, s, "beth", "b", time.Now())
		for i := range 2 * logoutsPerUser {
			time.Sleep(time.Second)
			s.End("hank", fmt.Sprint(i))
		}
		want(t, s, first, "logged out")
		want(t, s, beths, "")
		want(t, s, sign(t, s, "hank", "new", time.Now()), "")
		if kept := len(s.logouts.users["hank"].Latest); kept != logoutsPerUser {
			t.Errorf("%d logouts are kept", kept)
		}
		time.Sleep(s.sessionLifetime + time.Second)
		if s.End("beth", "b"); len(s.logouts.users) != 1 {
			t.Error("logouts outlast their tokens")
		}
	})
}
