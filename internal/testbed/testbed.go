// Package testbed runs real servers and the built gateway on loopback, for tests.
//
// Whatever it starts is killed, and its folders removed, when the test process ends, even by a panic
// or a signal. A server that is missing fails the test.
package testbed

import (
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

// patience bounds every wait. It is long because it is only ever used up by a test that fails.
const patience = 2 * time.Minute

var moduleRoot = sync.OnceValues(func() (string, error) {
	goMod, err := exec.Command("go", "env", "GOMOD").Output()
	return filepath.Dir(strings.TrimSpace(string(goMod))), err
})

// Path returns the absolute form of a path that starts at the root of the project.
func Path(t testing.TB, path string) string {
	t.Helper()
	root, err := moduleRoot()
	must(t, err)
	return filepath.Join(root, path)
}

// Cache returns the folder where install.sh puts node_modules and bin.
func Cache(t testing.TB) string {
	t.Helper()
	if cache := os.Getenv("XDG_CACHE_HOME"); cache != "" {
		return filepath.Join(cache, "sparqlgate")
	}
	home, err := os.UserHomeDir()
	must(t, err)
	return filepath.Join(home, ".cache", "sparqlgate")
}

// SharedDir returns a new folder that lasts as long as the test process.
func SharedDir(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp(theJanitor(t).dir, "")
	must(t, err)
	return dir
}

// WriteFile replaces a file in one step, as a careful editor does, and makes its folder if need be.
func WriteFile(t testing.TB, path, text string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path+".new", []byte(text), 0o600))
	must(t, os.Rename(path+".new", path))
}

// ReadFile returns the text of a file.
func ReadFile(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

// Eventually polls until done reports true, and fails the test if that never happens.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	if !poll(done) {
		t.Fatalf("gave up waiting for %s", what)
	}
}

func poll(done func() bool) bool {
	deadline := time.Now().Add(patience)
	for pause := 5 * time.Millisecond; !done(); pause = min(2*pause, 100*time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
		time.Sleep(pause)
	}
	return true
}

var claims struct {
	sync.Mutex
	held []net.Listener
}

// FreePort returns a port that no other test will take, and the same goes for the port after it.
//
// Ports come in blocks of three, from below the range that the kernel hands to clients. A process claims
// a block by listening on its first port until it exits, so parallel test packages cannot collide.
func FreePort(t testing.TB) int {
	t.Helper()
	for range 1000 {
		first := 12000 + 3*rand.IntN(6000)
		claim, err := net.Listen("tcp", Address(first))
		if err != nil {
			continue
		}
		claims.Lock()
		claims.held = append(claims.held, claim)
		claims.Unlock()
		if !Listening(first+1) && !Listening(first+2) {
			return first + 1
		}
	}
	t.Fatal("found no free port")
	return 0
}

// Address returns the loopback address with this port.
func Address(port int) string {
	return "127.0.0.1:" + strconv.Itoa(port)
}

// Listening reports whether a loopback port takes connections.
func Listening(port int) bool {
	conn, err := net.Dial("tcp", Address(port))
	if err == nil {
		conn.Close()
	}
	return err == nil
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
