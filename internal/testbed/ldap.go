package testbed

import (
	"crypto/x509"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// LDAP is a running OpenLDAP server. ldap.sh lists its entries. Its Log has a line for each connection and request.
type LDAP struct {
	*Process
	URL, SecureURL string // ldap:// and ldaps://, under the one name that its certificate has
	CAFile         string

	dir  string
	port int
}

// LDAPSetup holds further lines for the two parts of slapd.conf.
type LDAPSetup struct{ Global, Database string }

var sharedLDAP shared[*LDAP]

// SharedLDAP returns the test process's directory, which tests must leave as it is.
func SharedLDAP(t testing.TB) *LDAP {
	t.Helper()
	return sharedLDAP.get(func() *LDAP {
		server := newLDAP(t)
		server.run(t, startShared, LDAPSetup{})
		return server
	})
}

// StartLDAP runs a directory of the test's own, until the test ends.
func StartLDAP(t testing.TB, setup LDAPSetup) *LDAP {
	t.Helper()
	server := newLDAP(t)
	server.run(t, Start, setup)
	return server
}

func newLDAP(t testing.TB) *LDAP {
	t.Helper()
	dir, port := SharedDir(t), FreePort(t)
	return &LDAP{
		URL: fmt.Sprintf("ldap://localhost:%d", port), SecureURL: fmt.Sprintf("ldaps://localhost:%d", port+1),
		CAFile: filepath.Join(dir, "ca.pem"), dir: dir, port: port,
	}
}

func (l *LDAP) run(t testing.TB, start func(testing.TB, *exec.Cmd) *Process, setup LDAPSetup) {
	t.Helper()
	cmd := exec.Command(Path(t, "internal/testbed/ldap.sh"), l.dir, strconv.Itoa(l.port))
	cmd.Env = append(os.Environ(), "SLAPD_GLOBAL="+setup.Global, "SLAPD_DATABASE="+setup.Database)
	l.Process = start(t, cmd)
	l.WaitFor(t, "OpenLDAP to listen", func() bool { return Listening(l.port) && Listening(l.port+1) })
}

// Restart kills the server if it runs, and runs it again with the same ports and data, and a new Log.
func (l *LDAP) Restart(t testing.TB) {
	t.Helper()
	l.Kill()
	l.run(t, Start, LDAPSetup{})
}

// Freeze makes the server hang: connections stay open and new ones are taken, but no response is sent.
func (l *LDAP) Freeze(t testing.TB) {
	t.Helper()
	l.Signal(syscall.SIGSTOP)
	l.WaitFor(t, "every thread of OpenLDAP to stop", func() bool {
		threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", l.PID()))
		for _, thread := range threads {
			if stat, err := os.ReadFile(thread); err == nil && !strings.Contains(string(stat), ") T ") {
				return false
			}
		}
		return true
	})
}

// Thaw undoes Freeze.
func (l *LDAP) Thaw() { l.Signal(syscall.SIGCONT) }

// Roots trusts the server's certificate.
func (l *LDAP) Roots(t testing.TB) *x509.CertPool {
	t.Helper()
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(ReadFile(t, l.CAFile)))
	return roots
}

// Properties returns the lines that point a gateway at the directory, all but security.realms and the cache time.
// They map the roles modelers (hank) and queryers (beth).
func (l *LDAP) Properties() string {
	return "ldap.provider.url = " + l.URL + `
ldap.security.principal = uid=admin,ou=people,dc=example,dc=com
ldap.security.credentials = secret
ldap.user.dn.templates = "uid={0},ou=people,dc=example,dc=com", "uid={0},ou=contractors,dc=example,dc=com"
ldap.superusers.group = cn=stardogSuperUsers,ou=group,dc=example,dc=com
ldap.role.mappings = "modelers": "cn=stardogModelers,ou=group,dc=example,dc=com", "queryers": ["cn=stardogReaders,ou=group,dc=example,dc=com"]
ldap.member.attributes = member
`
}

// Apply runs LDIF as the directory's root. A record without a changetype adds an entry.
func (l *LDAP) Apply(t testing.TB, ldif string) {
	t.Helper()
	cmd := exec.Command("ldapmodify", "-a", "-x", "-H", fmt.Sprintf("ldap://127.0.0.1:%d", l.port), "-D", "cn=root,dc=example,dc=com", "-w", "rootsecret")
	cmd.Env, cmd.Stdin = append(os.Environ(), "LDAPNOINIT=1"), strings.NewReader(ldif)
	succeed(t, cmd)
}

// AddPerson adds a person. Each of the attributes is a line of LDIF.
func (l *LDAP) AddPerson(t testing.TB, dn, password string, attributes ...string) {
	t.Helper()
	l.Apply(t, fmt.Sprintf("dn: %s\nobjectClass: inetOrgPerson\ncn: someone\nsn: someone\nuserPassword: %s\n%s\n", dn, password, strings.Join(attributes, "\n")))
}

// Replace gives an attribute of an entry one new value.
func (l *LDAP) Replace(t testing.TB, dn, attribute, value string) {
	t.Helper()
	l.Apply(t, fmt.Sprintf("dn: %s\nchangetype: modify\nreplace: %s\n%[2]s: %s\n", dn, attribute, value))
}

// Delete removes an entry.
func (l *LDAP) Delete(t testing.TB, dn string) {
	t.Helper()
	l.Apply(t, "dn: "+dn+"\nchangetype: delete\n")
}

// Binds counts the binds as dn, right or wrong, that the server has been asked for so far.
func (l *LDAP) Binds(t testing.TB, dn string) int {
	t.Helper()
	// The log arrives through a pipe, so a request of our own marks the point up to which it must have been read.
	const mark = `BIND dn="cn=root,dc=example,dc=com" method=`
	marks := strings.Count(l.Log(), mark)
	l.Apply(t, "")
	l.WaitFor(t, "OpenLDAP's log", func() bool { return strings.Count(l.Log(), mark) > marks })
	return strings.Count(l.Log(), `BIND dn="`+dn+`" method=`)
}
