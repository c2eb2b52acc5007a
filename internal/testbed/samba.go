package testbed

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/go-ldap/ldap/v3"
)

// What samba.sh and keycloak.sh set up.
const (
	CorpPassword = "Passw0rd-2026"
	CorpDomain   = "DC=corp,DC=example,DC=com"
)

// Samba is a running Active Directory domain controller. samba.sh lists its accounts.
type Samba struct {
	URL, CAFile, Keytab string

	dir, address string
	process      *Process // nil for one that was started by hand
}

func (s *Samba) exited() bool { return s.process != nil && s.process.exited() }

var sharedSamba shared[*Samba]

// SharedSamba returns the test process's controller. A test may add entries, but must change only its own.
// $TEST_SAMBA_DIR names the folder of one that samba.sh is running already.
func SharedSamba(t testing.TB) *Samba {
	t.Helper()
	return sharedSamba.get(func() *Samba {
		s := &Samba{dir: os.Getenv("TEST_SAMBA_DIR")}
		if s.dir == "" {
			s.start(t)
		} else {
			s.address = ReadFile(t, filepath.Join(s.dir, "address"))
		}
		s.URL, s.CAFile, s.Keytab = "ldaps://"+s.address, filepath.Join(s.dir, "ca.pem"), filepath.Join(s.dir, "http.keytab")
		return s
	})
}

func (s *Samba) start(t testing.TB) {
	t.Helper()
	s.dir, s.address = SharedDir(t), fmt.Sprintf("127.%d.%d.%d", 1+rand.IntN(250), rand.IntN(250), 1+rand.IntN(250))
	s.process = startShared(t, exec.Command(Path(t, "internal/testbed/samba.sh"), s.dir, s.address))
	for _, port := range []string{"636", "88"} {
		s.process.waitLong(t, "port "+port, func() bool {
			conn, err := net.Dial("tcp", net.JoinHostPort(s.address, port))
			if err == nil {
				conn.Close()
			}
			return err == nil
		})
	}
}

// Properties are the manual's settings for Active Directory, with the role modelers for the group Ontologists.
func (s *Samba) Properties() string {
	return `
security.realms = stardog, ldap
ldap.provider.url = ` + s.URL + `
javax.net.ssl.trustStore = ` + s.CAFile + `
ldap.timeout = 2m
ldap.security.principal = sparqlgate@corp.example.com
ldap.security.credentials = ` + CorpPassword + `
ldap.user.search.base = OU=Staff,` + CorpDomain + `
ldap.user.search.filter = (sAMAccountName={0})
ldap.user.class.filter = (&(objectCategory=person)(objectClass=user))
ldap.member.attributes = member
ldap.group.nested = true
ldap.role.mappings = "modelers": "CN=Ontologists,OU=Groups,` + CorpDomain + `"
ldap.cache.invalidate.time = 5m
krb5.keytab = ` + s.Keytab + "\n"
}

// Admin returns a connection of the domain's administrator, which is closed when the test ends.
func (s *Samba) Admin(t testing.TB) *ldap.Conn {
	t.Helper()
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(ReadFile(t, s.CAFile)))
	conn, err := ldap.DialURL(s.URL, ldap.DialWithTLSConfig(&tls.Config{RootCAs: roots}))
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	must(t, conn.Bind("Administrator@corp.example.com", CorpPassword))
	return conn
}

// Hire adds a member of Ontologists, whose name begins with prefix and whose UPN is first.NAME@corp.example.com.
func (s *Samba) Hire(t testing.TB, prefix string) (name, dn string) {
	t.Helper()
	name = fmt.Sprint(prefix, rand.IntN(1e9))
	dn = "CN=" + name + ",OU=Staff," + CorpDomain
	var secret []byte
	for _, unit := range utf16.Encode([]rune(`"` + CorpPassword + `"`)) {
		secret = append(secret, byte(unit), byte(unit>>8))
	}
	account := ldap.NewAddRequest(dn, nil)
	for attribute, value := range map[string]string{
		"objectClass": "user", "sAMAccountName": name, "userPrincipalName": "first." + name + "@corp.example.com",
		"userAccountControl": "512", "unicodePwd": string(secret),
	} {
		account.Attribute(attribute, []string{value})
	}
	membership := ldap.NewModifyRequest("CN=Ontologists,OU=Groups,"+CorpDomain, nil)
	membership.Add("member", []string{dn})
	admin := s.Admin(t)
	must(t, admin.Add(account))
	must(t, admin.Modify(membership))
	return name, dn
}

// Set replaces an attribute of an entry.
func (s *Samba) Set(t testing.TB, dn, attribute, value string) {
	t.Helper()
	change := ldap.NewModifyRequest(dn, nil)
	change.Replace(attribute, []string{value})
	must(t, s.Admin(t).Modify(change))
}

// Kinit logs in with these arguments of kinit. It fetches the service ticket at once, which then outlasts the account.
func (s *Samba) Kinit(t testing.TB, args ...string) Tickets {
	t.Helper()
	tickets := Tickets{"KRB5_CONFIG=" + filepath.Join(s.dir, "krb5.conf"), "KRB5CCNAME=FILE:" + filepath.Join(SharedDir(t), "ccache")}
	kinit := exec.Command("kinit", args...)
	kinit.Env, kinit.Stdin = append(os.Environ(), tickets...), strings.NewReader(CorpPassword)
	succeed(t, kinit)
	tickets.Run(t, "kvno", "HTTP/localhost")
	return tickets
}

// waitLong is WaitFor for a server whose start can take minutes on a busy machine.
func (p *Process) waitLong(t testing.TB, what string, done func() bool) {
	t.Helper()
	for range 3 {
		if poll(func() bool { return p.exited() || done() }) {
			break
		}
	}
	p.WaitFor(t, what, done)
}
