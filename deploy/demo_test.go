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

// tour runs the demo, pastes each line that it prints, ends it with Ctrl-C, and returns its words and the lines' answers.
func tour(t *testing.T, env ...string) (words string, answers []string) {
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
			answers = append(answers, run(t, "bash", "-c", line))
		}
	}

	// Only the script hears this one, so the servers end only if it ends them.
	must(t, syscall.Kill(demo.PID(), syscall.SIGINT))
	status := demo.Wait(t)
	if left, _ := os.ReadDir(scratch); status != 0 || len(left) > 0 {
		t.Errorf("exit %d, leaving %v:\n%s", status, left, demo.Log())
	}
	return demo.Log(), answers
}

func wantThreeAnswersAndARefusal(t *testing.T, answers []string) {
	t.Helper()
	for i, want := range [][]string{hanksFacts, bethsFacts, allFacts} {
		wantFacts(t, answers[i], want)
	}
	if !strings.Contains(answers[3], "SEAOE2") || !strings.Contains(answers[4], `"decision":"deny"`) {
		t.Errorf("the refused update and its audit line: %q", answers[3:5])
	}
}

func wantFacts(t *testing.T, csv string, want []string) {
	t.Helper()
	_, rows, _ := strings.Cut(csv, "fact\r\n")
	if got := slices.Sorted(slices.Values(regexp.MustCompile(`[^\r\n]+`).FindAllString(rows, -1))); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", csv, want)
	}
}

func TestDemo(t *testing.T) {
	words, answers := tour(t)
	if len(answers) != 6 || !strings.Contains(words, "/admin/console/") || strings.Contains(words, "local accounts") {
		t.Fatal(words)
	}
	wantThreeAnswersAndARefusal(t, answers)
	wantFacts(t, answers[5], hanksFacts)
}

func TestDemoFallsBackToLocalAccounts(t *testing.T) {
	failing := t.TempDir()
	for _, name := range []string{"dpkg-query", "apt-get", "sudo"} {
		must(t, os.WriteFile(filepath.Join(failing, name), []byte("#!/bin/sh\nexit 1\n"), 0o700))
	}
	words, answers := tour(t, "PATH="+failing+":"+os.Getenv("PATH"))
	if len(answers) != 5 || !strings.Contains(words, "uses local accounts") {
		t.Fatal(words)
	}
	wantThreeAnswersAndARefusal(t, answers)
}
