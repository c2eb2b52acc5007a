package deploy

import (
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"sparqlgate/internal/testbed"
)

var (
	hanksFacts = []string{"A bicycle has two wheels", "The office opens at nine"}
	bethsFacts = []string{"Order 17 has shipped", "The office opens at nine"}
	allFacts   = []string{"A bicycle has two wheels", "Hank earns 70000", "Order 17 has shipped", "The office opens at nine"}
)

// tour runs the demo, pastes each line that it prints, ends it with Ctrl-C, and returns its words and the lines' outputs.
func tour(t *testing.T, env ...string) (words string, outputs []string) {
	t.Helper()
	// A test that runs in the background ignores SIGINT, and the demo would inherit that.
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt)
	scratch := testbed.SharedDir(t)
	cmd := exec.Command("demo/demo.sh", testbed.Binary(t))
	// The demo takes several ports, so they lie below the test bed's range.
	cmd.Env = slices.Concat(os.Environ(), env, []string{"TMPDIR=" + scratch, "DEMO_PORT=" + strconv.Itoa(testbed.FreePort(t)/4+4000)})
	demo := testbed.Start(t, cmd)
	signal.Stop(interrupts)
	demo.WaitForLog(t, "Ctrl-C stops everything")

	for line := range strings.Lines(demo.Log()) {
		if strings.HasPrefix(line, "    ") {
			outputs = append(outputs, run(t, "bash", "-c", line))
		}
	}

	// Only the script hears this one, so the servers end only if it ends them.
	must(t, syscall.Kill(demo.PID(), syscall.SIGINT))
	status := demo.Wait(t)
	if left, _ := os.ReadDir(scratch); status != 0 || len(left) > 0 {
		t.Errorf("exit %d, leaving %v:\n%s", status, left, demo.Log())
	}
	return demo.Log(), outputs
}

// wantOwnGraphsOnly takes the responses to the tour's eight steps.
func wantOwnGraphsOnly(t *testing.T, responses []string) {
	t.Helper()
	if responses[0]+responses[1] != "" {
		t.Errorf("the updates of their own graphs: %q", responses[:2])
	}
	if !strings.Contains(responses[2], "SEAOE2") || !strings.Contains(responses[3], "SEAOE2") || !strings.Contains(responses[4], `"decision":"deny"`) {
		t.Errorf("the refused updates and their audit lines: %q", responses[2:5])
	}
	const hanksNote, bethsNote = "Oil the chain", "Call the customer"
	wantFacts(t, responses[5], append([]string{hanksNote}, hanksFacts...))
	wantFacts(t, responses[6], append([]string{bethsNote}, bethsFacts...))
	wantFacts(t, responses[7], append([]string{hanksNote, bethsNote}, allFacts...))
}

func wantFacts(t *testing.T, csv string, want []string) {
	t.Helper()
	_, rows, _ := strings.Cut(csv, "fact\r\n")
	if got := slices.Sorted(slices.Values(regexp.MustCompile(`[^\r\n]+`).FindAllString(rows, -1))); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Errorf("got %q, want %q", csv, want)
	}
}

func TestDemo(t *testing.T) {
	words, outputs := tour(t)
	if len(outputs) != 9 || !strings.Contains(words, "--negotiate") || !strings.Contains(words, "/admin/console/") || strings.Contains(words, "local accounts") {
		t.Fatal(words)
	}
	wantOwnGraphsOnly(t, outputs[1:]) // the first is kinit's
}

func TestDemoFallsBackToLocalAccounts(t *testing.T) {
	failing := t.TempDir()
	for _, name := range []string{"dpkg-query", "apt-get", "sudo"} {
		must(t, os.WriteFile(filepath.Join(failing, name), []byte("#!/bin/sh\nexit 1\n"), 0o700))
	}
	words, outputs := tour(t, "PATH="+failing+":"+os.Getenv("PATH"))
	if len(outputs) != 8 || !strings.Contains(words, "uses local accounts") {
		t.Fatal(words)
	}
	wantOwnGraphsOnly(t, outputs)
}
