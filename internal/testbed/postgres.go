package testbed

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
)

// PostgresPassword is in every URL of a Postgres, so that tests can look for it in logs.
const PostgresPassword = "postgres-secret"

// Postgres is a running PostgreSQL server.
type Postgres struct {
	*Process
	dir       string
	port      int
	databases int
}

// StartPostgres runs a new server until the test ends.
func StartPostgres(t testing.TB) *Postgres {
	t.Helper()
	p := &Postgres{dir: SharedDir(t), port: FreePort(t)}
	if owner := postgresOwner(t); owner != nil {
		must(t, os.Chown(p.dir, int(owner.Uid), int(owner.Gid)))
	}
	must(t, os.WriteFile(filepath.Join(p.dir, "password"), []byte(PostgresPassword), 0o644))
	initdb := p.command(t, "initdb", "--no-sync", "--no-locale", "--encoding=UTF8", "--username=gate", "--auth=scram-sha-256", "--pwfile=password")
	if output, status := Run(t, initdb); status != 0 {
		t.Fatalf("initdb: %s", output)
	}
	p.Start(t)
	return p
}

// Start runs the server again after Stop, with its data and on its port.
func (p *Postgres) Start(t testing.TB) {
	t.Helper()
	process := Start(t, p.command(t, "postgres", "-h", "127.0.0.1", "-p", strconv.Itoa(p.port), "-k", "",
		"-c", "fsync=off", "-c", "shared_buffers=16MB", "-c", "dynamic_shared_memory_type=mmap"))
	p.Process = process
	t.Cleanup(func() { crash(t, process) })
	process.WaitForLog(t, "ready to accept connections")
}

// Stop ends the server and its connections as a crash would.
func (p *Postgres) Stop(t testing.TB) { crash(t, p.Process) }

func crash(t testing.TB, server *Process) {
	server.Signal(syscall.SIGQUIT) // unlike SIGKILL, it frees the shared memory
	server.Wait(t)
}

// Freeze makes the server keep its connections and stop responding, until thaw is called or the test ends.
func (p *Postgres) Freeze(t testing.TB) (thaw func()) {
	t.Helper()
	p.Signal(syscall.SIGSTOP)
	// Each of its children has a process group of its own.
	children := strings.Fields(ReadFile(t, fmt.Sprintf("/proc/%[1]d/task/%[1]d/children", p.PID())))
	signalChildren := func(signal syscall.Signal) {
		for _, child := range children {
			if pid, err := strconv.Atoi(child); err == nil {
				_ = syscall.Kill(pid, signal) // it may just have ended
			}
		}
	}
	signalChildren(syscall.SIGSTOP)
	thaw = sync.OnceFunc(func() {
		signalChildren(syscall.SIGCONT)
		p.Signal(syscall.SIGCONT)
	})
	t.Cleanup(thaw)
	return thaw
}

// NewDatabase creates an empty database, and returns its URL.
func (p *Postgres) NewDatabase(t testing.TB) string {
	t.Helper()
	p.databases++
	name := "policy" + strconv.Itoa(p.databases)
	conn, err := pgx.Connect(t.Context(), p.url("postgres"))
	must(t, err)
	defer conn.Close(context.Background())
	_, err = conn.Exec(t.Context(), "CREATE DATABASE "+name)
	must(t, err)
	return p.url(name)
}

func (p *Postgres) url(database string) string {
	return fmt.Sprintf("postgres://gate:%s@%s/%s?sslmode=disable", PostgresPassword, Address(p.port), database)
}

func (p *Postgres) command(t testing.TB, program string, args ...string) *exec.Cmd {
	t.Helper()
	// Debian keeps the server's programs off the PATH.
	if installed, _ := filepath.Glob("/usr/lib/postgresql/*/bin/" + program); len(installed) > 0 {
		program = installed[len(installed)-1]
	}
	cmd := exec.Command(program, append([]string{"-D", "data"}, args...)...)
	cmd.Dir = p.dir
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: postgresOwner(t)}
	return cmd
}

// postgresOwner returns nil, for the test's own user, unless that is root: PostgreSQL refuses to run as root.
func postgresOwner(t testing.TB) *syscall.Credential {
	t.Helper()
	if os.Geteuid() != 0 {
		return nil
	}
	account, err := user.Lookup("postgres")
	must(t, err)
	var owner syscall.Credential
	_, err = fmt.Sscan(account.Uid+" "+account.Gid, &owner.Uid, &owner.Gid)
	must(t, err)
	return &owner
}
