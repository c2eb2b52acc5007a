package testbed

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
)

// Keycloak is a running identity provider. keycloak.sh lists its users and clients.
type Keycloak struct {
	Client
	Issuer string

	process *Process // nil for one that was started by hand
	pid     int
}

func (k *Keycloak) exited() bool { return k.process != nil && k.process.exited() }

var sharedKeycloak shared[*Keycloak]

// SharedKeycloak returns the test process's provider. A test may add users and clients, but must change only its own.
// $TEST_KEYCLOAK_DIR names the folder of one that keycloak.sh is running already.
func SharedKeycloak(t testing.TB) *Keycloak {
	t.Helper()
	return sharedKeycloak.get(func() *Keycloak {
		k, dir := new(Keycloak), os.Getenv("TEST_KEYCLOAK_DIR")
		if dir == "" {
			dir = SharedDir(t)
			port := FreePort(t)
			k.process = startShared(t, exec.Command(Path(t, "internal/testbed/keycloak.sh"), dir, strconv.Itoa(port)))
			k.process.waitLong(t, "its realm", func() bool {
				reply, err := Client{}.Try(http.MethodGet, "http://"+Address(port)+"/realms/corp/.well-known/openid-configuration", "")
				return err == nil && reply.Status == http.StatusOK
			})
		}
		_, err := fmt.Sscan(ReadFile(t, filepath.Join(dir, "running")), &k.pid, &k.URL)
		must(t, err)
		k.Issuer = k.URL + "/realms/corp"
		k.Grant(t, "notebook", "asmith") // the first token is slow, and a gateway would not wait for it on a busy machine
		return k
	})
}

// Freeze stops the provider from responding until the test ends. No other test may use it meanwhile.
func (k *Keycloak) Freeze(t testing.TB) {
	t.Helper()
	must(t, syscall.Kill(k.pid, syscall.SIGSTOP))
	t.Cleanup(func() { must(t, syscall.Kill(k.pid, syscall.SIGCONT)) })
}

// Properties make a gateway accept the provider's tokens, under their user names.
func (k *Keycloak) Properties() string {
	return "\noidc.issuer = " + k.Issuer + "\noidc.audience = sparqlgate\noidc.name.claim = preferred_username\n"
}

// Tokens are those of one grant.
type Tokens struct {
	Access  string `json:"access_token"`
	ID      string `json:"id_token"`
	Refresh string `json:"refresh_token"`
}

// Grant gets tokens for a user of a client or, without a user, for the client itself. Headers are pairs of name and value.
func (k *Keycloak) Grant(t testing.TB, client, user string, headers ...string) Tokens {
	t.Helper()
	form := url.Values{"grant_type": {"client_credentials"}}
	if user != "" {
		form = url.Values{"grant_type": {"password"}, "username": {user}, "password": {CorpPassword}, "scope": {"openid"}}
	}
	var tokens Tokens
	headers = append(headers, "Accept", "application/json")
	k.As(client, client+"-secret").PostForm(t, "/realms/corp/protocol/openid-connect/token", form, headers...).
		Want(t, http.StatusOK).JSON(t, &tokens)
	return tokens
}

// Admin calls the administration API of the realm, with a body as JSON unless it is nil.
func (k *Keycloak) Admin(t testing.TB, method, path string, body any) Reply {
	t.Helper()
	var tokens Tokens
	form := url.Values{"grant_type": {"password"}, "client_id": {"admin-cli"}, "username": {"admin"}, "password": {CorpPassword}}
	k.PostForm(t, "/realms/master/protocol/openid-connect/token", form, "Accept", "application/json").
		Want(t, http.StatusOK).JSON(t, &tokens)
	var text []byte
	if body != nil {
		var err error
		text, err = json.Marshal(body)
		must(t, err)
	}
	reply := k.Do(t, method, "/admin/realms/corp"+path, string(text),
		"Authorization", "Bearer "+tokens.Access, "Content-Type", "application/json")
	if reply.Status >= http.StatusMultipleChoices {
		t.Fatalf("%s %s: Keycloak gives %d %s", method, path, reply.Status, reply.Body)
	}
	return reply
}
