package ldap

import (
	"errors"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"sparqlgate/authn"
	"sparqlgate/internal/testbed"
)

const (
	base        = "dc=example,dc=com"
	people      = ",ou=people," + base
	contractors = ",ou=contractors," + base
	groups      = ",ou=group," + base
	serviceDN   = "uid=admin" + people
	hankDN      = "uid=hank" + people
	modelersDN  = "cn=stardogModelers" + groups
	readersDN   = "cn=stardogReaders" + groups
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// logBuffer keeps what a Directory logs.
type logBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(line []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(line)
}

// client is a Directory under test.
type client struct {
	*Directory
	t      *testing.T
	logged *logBuffer
}

func connect(t *testing.T, server *testbed.LDAP, changes ...func(*Options)) client {
	t.Helper()
	options := Options{
		Servers:   must(ParseServers(server.URL)),
		Timeout:   20 * time.Second,
		ServiceDN: serviceDN, ServicePassword: "secret",
		Templates:        must(ParseTemplates(`"uid={0}` + people + `", "uid={0}` + contractors + `"`)),
		Roles:            map[string][]string{"modelers": {modelersDN}, "queryers": {readersDN}},
		SuperusersGroup:  "cn=stardogSuperUsers" + groups,
		MemberAttributes: []string{"member"},
	}
	for _, change := range changes {
		change(&options)
	}
	logged := new(logBuffer)
	return client{must(New(options, slog.New(slog.NewTextHandler(logged, nil)))), t, logged}
}

func searching(filter string) func(*Options) {
	return func(o *Options) {
		o.Templates, o.SearchBases, o.Search = nil, []string{base}, must(ParseSearchFilter(filter))
	}
}

func caching(o *Options) { o.CacheTime = time.Hour }

func describe(entry *authn.Entry) string {
	if entry == nil {
		return "nobody"
	}
	words := append([]string{entry.Name}, entry.Roles...)
	for _, group := range entry.Groups {
		words = append(words, "{"+group+"}")
	}
	if entry.Superuser {
		words = append(words, "(superuser)")
	}
	return strings.Join(words, " ")
}

// logsIn wants the entry's name and then its roles, with spaces between them.
func (c client) logsIn(name, password, want string) *authn.Entry {
	c.t.Helper()
	entry, err := c.Login(c.t.Context(), name, password)
	if err != nil || describe(entry) != want {
		c.t.Fatalf("login of %q: got %s, %v; want %s", name, describe(entry), err, want)
	}
	return entry
}

func (c client) fails(name, password string, kind error, reason string) {
	c.t.Helper()
	if entry, err := c.Login(c.t.Context(), name, password); !errors.Is(err, kind) || !strings.Contains(err.Error(), reason) {
		c.t.Fatalf("login of %q: got %s, %v; want %q because of %q", name, describe(entry), err, kind, reason)
	}
}

func (c client) finds(name, want string) *authn.Entry {
	c.t.Helper()
	entry, err := c.Lookup(c.t.Context(), name, time.Time{})
	if err != nil || describe(entry) != want {
		c.t.Fatalf("lookup of %q: got %s, %v; want %s", name, describe(entry), err, want)
	}
	return entry
}

func (c client) lookupFails(name string, kind error) {
	c.t.Helper()
	if entry, err := c.Lookup(c.t.Context(), name, time.Time{}); !errors.Is(err, kind) {
		c.t.Fatalf("lookup of %q: got %s, %v; want %q", name, describe(entry), err, kind)
	}
}
