package testbed

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// KDC is a running MIT KDC. kdc.sh lists its realms and users.
type KDC struct {
	*Process
	Conf   string // its krb5.conf
	Keytab string // the keys of HTTP/localhost

	dir   string
	added sync.Map   // principals, which outlast a round of go test -count
	admin sync.Mutex // kadmin.local gives up on a locked database
}

var sharedKDC shared[*KDC]

// SharedKDC returns the test process's KDC. A test may add principals, but must change only its own.
func SharedKDC(t testing.TB) *KDC {
	t.Helper()
	return sharedKDC.get(func() *KDC { return startKDC(t, startShared) })
}

// StartKDC runs a KDC of the test's own, until the test ends.
func StartKDC(t testing.TB) *KDC {
	t.Helper()
	return startKDC(t, Start)
}

func startKDC(t testing.TB, start func(testing.TB, *exec.Cmd) *Process) *KDC {
	t.Helper()
	dir := SharedDir(t)
	k := &KDC{Conf: filepath.Join(dir, "krb5.conf"), Keytab: filepath.Join(dir, "http.keytab"), dir: dir}
	k.Process = start(t, exec.Command(Path(t, "internal/testbed/kdc.sh"), dir, strconv.Itoa(FreePort(t))))
	k.WaitForLog(t, "commencing operation")
	return k
}

// Admin runs one command of kadmin.local.
func (k *KDC) Admin(t testing.TB, args ...string) {
	t.Helper()
	k.admin.Lock()
	defer k.admin.Unlock()
	cmd := exec.Command("/usr/sbin/kadmin.local", args...)
	cmd.Env = append(os.Environ(), "KRB5_CONFIG="+k.Conf, "KRB5_KDC_PROFILE="+filepath.Join(k.dir, "kdc.conf"))
	succeed(t, cmd)
}

// AddPrincipal makes a principal, and returns a keytab with its keys. They are of the
// given encryption types, or else the KDC's usual ones.
func (k *KDC) AddPrincipal(t testing.TB, principal string, enctypes ...string) (keytab string) {
	t.Helper()
	realm := "EXAMPLE.COM"
	if strings.HasSuffix(principal, "@OTHER.ORG") {
		realm = "OTHER.ORG"
	}
	keytab = filepath.Join(SharedDir(t), "keytab")
	export := []string{"-r", realm, "ktadd", "-k", keytab}
	if len(enctypes) > 0 {
		export = append(export, "-e", strings.Join(enctypes, ":normal,")+":normal")
	}
	if _, exists := k.added.LoadOrStore(principal, true); !exists {
		k.Admin(t, "-r", realm, "addprinc", "-randkey", principal)
	}
	k.Admin(t, append(export, principal)...)
	return keytab
}

// Kinit logs in one of the users of kdc.sh. The options go to kinit.
func (k *KDC) Kinit(t testing.TB, user string, options ...string) Tickets {
	t.Helper()
	return k.KinitWith(t, filepath.Join(k.dir, "users.keytab"), user, options...)
}

// KinitWith logs in with a keytab.
func (k *KDC) KinitWith(t testing.TB, keytab, principal string, options ...string) Tickets {
	t.Helper()
	tickets := Tickets{"KRB5_CONFIG=" + k.Conf, "KRB5CCNAME=FILE:" + filepath.Join(SharedDir(t), "ccache")}
	tickets.Run(t, "kinit", append(options, "-k", "-t", keytab, principal)...)
	return tickets
}

// Tickets is the environment in which Kerberos clients find one user's tickets.
type Tickets []string

// Run runs a program as the user, and returns its output. It must succeed.
func (env Tickets) Run(t testing.TB, program string, args ...string) string {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Env = append(append(os.Environ(), "no_proxy=*"), env...)
	return succeed(t, cmd)
}

// Python runs a script as the user, under the interpreter that sees Debian's modules.
func (env Tickets) Python(t testing.TB, script string, args ...string) string {
	t.Helper()
	return env.Run(t, "/usr/bin/python3", append([]string{"-c", script}, args...)...)
}

// Negotiate returns an Authorization header for one request to service, made by MIT's library.
func (env Tickets) Negotiate(t testing.TB, service string) string {
	t.Helper()
	return "Negotiate " + strings.TrimSpace(env.Python(t, `
import base64, gssapi, sys
service = gssapi.Name(sys.argv[1], gssapi.NameType.kerberos_principal)
spnego = gssapi.OID.from_int_seq("1.3.6.1.5.5.2")
print(base64.b64encode(gssapi.SecurityContext(name=service, mech=spnego, usage="initiate").step()).decode())`, service))
}

func succeed(t testing.TB, cmd *exec.Cmd) string {
	t.Helper()
	output, status := Run(t, cmd)
	if status != 0 {
		t.Fatalf("%s ended with status %d:\n%s", cmd, status, output)
	}
	return output
}
