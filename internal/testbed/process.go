package testbed

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
)

// Process is a running command, in a process group of its own.
type Process struct {
	cmd     *exec.Cmd
	logFile string
	ended   chan struct{}
}

// Start runs cmd until the test ends. Its output goes to the Log, unless cmd sends it elsewhere.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := startShared(t, cmd)
	t.Cleanup(p.Kill)
	return p
}

// startShared is like [Start], but cmd runs until the test process ends.
func startShared(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	janitor := theJanitor(t)
	log, err := os.CreateTemp(janitor.dir, "log")
	must(t, err)
	defer log.Close()
	if cmd.Stdout == nil {
		cmd.Stdout = log
	}
	if cmd.Stderr == nil {
		cmd.Stderr = log
	}
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	cmd.SysProcAttr.Setpgid = true
	if err := cmd.Start(); err != nil {
		t.Fatalf("%v; `make test` installs what is missing", err)
	}
	fmt.Fprintln(janitor.input, "start", cmd.Process.Pid)

	p := &Process{cmd: cmd, logFile: log.Name(), ended: make(chan struct{})}
	go func() {
		_ = cmd.Wait()
		_ = syscall.Kill(-p.PID(), syscall.SIGKILL) // whatever it left behind
		fmt.Fprintln(janitor.input, "end", p.PID())
		close(p.ended)
	}()
	return p
}

// Run runs cmd to its end, and returns all its output and its exit status.
func Run(t testing.TB, cmd *exec.Cmd) (output string, status int) {
	t.Helper()
	p := Start(t, cmd)
	status = p.Wait(t)
	return p.Log(), status
}

// PID returns the process's id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Log returns what the process has written so far.
func (p *Process) Log() string {
	data, err := os.ReadFile(p.logFile)
	if err != nil {
		return err.Error()
	}
	return string(data)
}

// exited reports whether the process has exited.
func (p *Process) exited() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// Signal sends a signal to the process and its children, as a terminal does.
func (p *Process) Signal(signal syscall.Signal) {
	if !p.exited() {
		_ = syscall.Kill(-p.PID(), signal)
	}
}

// Kill ends the process with SIGKILL, and waits until it is gone.
func (p *Process) Kill() {
	p.Signal(syscall.SIGKILL)
	<-p.ended
}

// Stop sends SIGTERM, and returns the exit status.
func (p *Process) Stop(t testing.TB) int {
	t.Helper()
	p.Signal(syscall.SIGTERM)
	return p.Wait(t)
}

// Wait returns the exit status, which is -1 after death by a signal.
func (p *Process) Wait(t testing.TB) int {
	t.Helper()
	p.WaitFor(t, "its exit", p.exited)
	return p.cmd.ProcessState.ExitCode()
}

// WaitFor polls until done reports true. If the process exits first, the test fails with its log.
func (p *Process) WaitFor(t testing.TB, what string, done func() bool) {
	t.Helper()
	var ok bool
	poll(func() bool {
		ended := p.exited()
		ok = done()
		return ok || ended
	})
	if !ok {
		t.Fatalf("%s: waited in vain for %s (exited: %t):\n%s", filepath.Base(p.cmd.Path), what, p.exited(), p.logTail())
	}
}

// WaitForLog waits until the log holds text.
func (p *Process) WaitForLog(t testing.TB, text string) {
	t.Helper()
	p.WaitFor(t, fmt.Sprintf("%q in its log", text), func() bool { return strings.Contains(p.Log(), text) })
}

func (p *Process) logTail() string {
	log := p.Log()
	return log[max(0, len(log)-6000):]
}

// janitor is the running janitor.sh, and the folder that it will remove.
type janitor struct {
	dir   string
	input io.Writer
}

var startJanitor = sync.OnceValues(func() (*janitor, error) {
	root, err := moduleRoot()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "sparqlgate-test")
	if err != nil {
		return nil, err
	}
	// A server that drops root, such as PostgreSQL, must be able to reach a folder inside.
	if err := os.Chmod(dir, 0o711); err != nil {
		return nil, err
	}
	cmd := exec.Command(filepath.Join(root, "internal/testbed/janitor.sh"), dir)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // out of the way of Ctrl-C
	input, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	return &janitor{dir, input}, cmd.Start()
})

func theJanitor(t testing.TB) *janitor {
	t.Helper()
	j, err := startJanitor()
	must(t, err)
	return j
}
