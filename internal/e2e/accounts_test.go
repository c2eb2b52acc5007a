package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestHashFromTheCommandLogsIn(t *testing.T) {
	hash := func(input string, args ...string) (string, int) {
		command := testbed.Command(t, append([]string{"user", "hash", "--home", t.TempDir()}, args...)...)
		command.Stdin = strings.NewReader(input)
		return testbed.Run(t, command)
	}
	output, status := hash("short\n")
	if wantAll(t, output, "password.length.min"); status == 0 {
		t.Error("a short password was hashed")
	}
	output, _ = hash("", "in the open")
	wantAll(t, output, "standard input")
	wantNone(t, output, "in the open")

	output, _ = hash("grüne wiese: 7\r\n")
	g := testbed.StartGateway(t, testbed.Setup{Policy: "users:\n  etl:\n    password: " + output})
	etl := g.As("etl", "grüne wiese: 7")
	wantCaller(t, etl, "etl")

	g.WriteFile(t, "policy.yaml", "users:\n  etl:\n    password: "+testbed.PasswordHash)
	g.WaitFor(t, "the new password", func() bool { return etl.Get(t, "/admin/status/whoami").Status == http.StatusUnauthorized })
	wantCaller(t, g.As("etl", testbed.Password), "etl")
}

func TestGuessingIsSlowedForItsAddressAlone(t *testing.T) {
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: "server.trusted.proxies = 127.0.0.1\n",
		Policy:     "users: {etl: {password: '" + testbed.PasswordHash + "'}}",
	})
	login := func(address, password string) testbed.Reply {
		return g.As("etl", password).Get(t, "/admin/status/whoami", "X-Forwarded-For", address)
	}
	login("192.0.2.1", testbed.Password).Want(t, http.StatusOK)
	reply := login("192.0.2.1", "guess")
	for i := 0; reply.Status == http.StatusUnauthorized && i < 20; i++ {
		reply = login("192.0.2.1", fmt.Sprint("guess", i))
	}
	if reply.Want(t, http.StatusTooManyRequests).Header.Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	login("192.0.2.1", testbed.Password).Want(t, http.StatusOK)
	login("192.0.2.2", testbed.Password).Want(t, http.StatusOK)
}

func TestAnonymousAccess(t *testing.T) {
	setup := testbed.Setup{Properties: testbed.StartRecorder(t).Properties("test"), Policy: "users: {anonymous: {permissions: [read db:test]}}"}
	testbed.StartGateway(t, setup).Query(t, "test", "ASK {}").Want(t, http.StatusUnauthorized)

	setup.Properties += "security.anonymous = true\n"
	g := testbed.StartGateway(t, setup)
	wantCaller(t, g.Client, "anonymous")
	g.Query(t, "test", "ASK {}").Want(t, http.StatusOK)
	g.As("anonymous", "x").Query(t, "test", "ASK {}").Want(t, http.StatusUnauthorized)
	wantAll(t, g.Update(t, "test", "CLEAR ALL").Want(t, http.StatusUnauthorized).Header.Get("WWW-Authenticate"), "Basic")
}
