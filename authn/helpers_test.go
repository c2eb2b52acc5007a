package authn_test

import (
	"encoding/base64"
	"errors"
	"log/slog"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"sparqlgate/authn"
	"sparqlgate/authn/ldap"
	"sparqlgate/authn/token"
	"sparqlgate/internal/testbed"
)

const (
	people     = ",ou=people,dc=example,dc=com"
	hankDN     = "uid=hank" + people
	modelersDN = "cn=stardogModelers,ou=group,dc=example,dc=com"
)

var (
	quiet  = slog.New(slog.DiscardHandler)
	office = netip.MustParseAddr("192.0.2.1")
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func withPassword(plain string) authn.Account {
	return authn.Account{Exists: true, PasswordHash: string(must(bcrypt.GenerateFromPassword([]byte(plain), bcrypt.MinCost)))}
}

// gate is an Authenticator with the local accounts admin and etl, whose passwords are their names followed by "password".
type gate struct {
	*authn.Authenticator
	t testing.TB

	mu       sync.Mutex
	accounts map[string]authn.Account
	outage   error
}

func newGate(t testing.TB, changes ...func(*authn.Options)) *gate {
	g := &gate{t: t, accounts: map[string]authn.Account{"admin": withPassword("adminpassword"), "etl": withPassword("etlpassword")}}
	options := authn.Options{
		LocalPasswords: true,
		Accounts: func(name string) (authn.Account, error) {
			g.mu.Lock()
			defer g.mu.Unlock()
			return g.accounts[name], g.outage
		},
		Tokens: must(token.NewSigner(token.Options{}, quiet)),
		// A ticket here is the principal's name. Package kerberos and the black-box tests use real ones.
		Kerberos: func(ticket []byte, _ netip.Addr) (authn.Ticket, error) {
			if len(ticket) == 0 {
				return authn.Ticket{}, errors.New("no ticket")
			}
			return authn.Ticket{Name: string(ticket), Admin: string(ticket) == "stardog/admin", Reply: []byte("reply")}, nil
		},
		CertificateName: authn.CommonName,
	}
	for _, change := range changes {
		change(&options)
	}
	g.Authenticator = authn.New(options, quiet)
	return g
}

func directory(server *testbed.LDAP, cacheTime time.Duration, changes ...func(*ldap.Options)) func(*authn.Options) {
	return func(o *authn.Options) {
		o.DirectoryPasswords = true
		options := ldap.Options{
			Servers: must(ldap.ParseServers(server.URL)), Timeout: 20 * time.Second, CacheTime: cacheTime,
			ServiceDN: "uid=admin" + people, ServicePassword: "secret",
			Templates: must(ldap.ParseTemplates(`"uid={0}` + people + `", "uid={0},ou=contractors,dc=example,dc=com"`)),
			Roles:     map[string][]string{"modelers": {modelersDN}}, MemberAttributes: []string{"member"},
		}
		for _, change := range changes {
			change(&options)
		}
		o.Directory = must(ldap.New(options, quiet))
	}
}

func (g *gate) set(name string, account authn.Account) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.accounts[name] = account
}

func header(scheme, secret string) authn.Credentials {
	return authn.Credentials{Authorization: scheme + " " + base64.StdEncoding.EncodeToString([]byte(secret)), Client: office}
}

func basic(name, password string) authn.Credentials { return header("Basic", name+":"+password) }

func ticket(principal string) authn.Credentials { return header("Negotiate", principal) }

func bearer(text string) authn.Credentials { return authn.Credentials{Authorization: "Bearer " + text} }

func describe(id authn.Identity) string {
	return strings.Join(append([]string{id.Realm, id.Name}, id.Roles...), " ")
}

// admits wants the realm, the name and the roles, with spaces between them.
func (g *gate) admits(c authn.Credentials, want string) authn.Identity {
	g.t.Helper()
	id, _, err := g.Authenticate(g.t.Context(), c)
	if err != nil || describe(id) != want {
		g.t.Fatalf("got %q, %v; want %q", describe(id), err, want)
	}
	return id
}

func (g *gate) refuses(c authn.Credentials, kind error, reason string) {
	g.t.Helper()
	id, _, err := g.Authenticate(g.t.Context(), c)
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), reason) || id.Name != "" {
		g.t.Fatalf("got %q, %v; want %q because of %q", describe(id), err, kind, reason)
	}
}

// token logs in and trades the login for a token.
func (g *gate) token(c authn.Credentials) authn.Credentials {
	g.t.Helper()
	id, _, err := g.Authenticate(g.t.Context(), c)
	if err != nil {
		g.t.Fatal(err)
	}
	return bearer(must(g.IssueToken(g.t.Context(), id, c)))
}
