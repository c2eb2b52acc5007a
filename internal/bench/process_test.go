//go:build bench && linux

package bench

import (
	"fmt"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"sparqlgate/internal/testbed"
)

// core counts among the processor cores that this process may use.
type core int

const (
	loadCore core = iota // wrk, the upstream and the directory
	proxyCore
)

// hold keeps the processes that start starts to this core. They inherit that from the thread which forks them.
func (c core) hold(t *testing.T, start func()) {
	testbed.Binary(t) // built on all cores
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()

	var all, one unix.CPUSet
	must(t, unix.SchedGetaffinity(0, &all))
	if all.Count() < 2 {
		t.Fatal("the benchmarks need two cores")
	}
	var usable []int
	for cpu := 0; len(usable) < all.Count(); cpu++ {
		if all.IsSet(cpu) {
			usable = append(usable, cpu)
		}
	}
	one.Set(usable[c])
	must(t, unix.SchedSetaffinity(0, &one))
	defer func() { must(t, unix.SchedSetaffinity(0, &all)) }()
	start()
}

// processorTime returns how long a process has run so far, in its own code and in the kernel.
func processorTime(t *testing.T, p *testbed.Process) time.Duration {
	const tick = 10 * time.Millisecond
	_, afterName, _ := strings.Cut(testbed.ReadFile(t, fmt.Sprintf("/proc/%d/stat", p.PID())), ") ")
	fields := strings.Fields(afterName)
	return time.Duration(number(t, fields[11])+number(t, fields[12])) * tick
}

// watchSteal returns a function that prints how much of the time since then the host kept a virtual machine waiting.
func watchSteal(t *testing.T) (show func()) {
	read := func() (stolen, all float64) {
		ticks := strings.Fields(testbed.ReadFile(t, "/proc/stat"))[1:9]
		for _, count := range ticks {
			all += number(t, count)
		}
		return number(t, ticks[7]), all
	}
	stolenBefore, allBefore := read()
	return func() {
		stolen, all := read()
		fmt.Printf("\nThe host took %.0f%% of the processors' time.\n", 100*(stolen-stolenBefore)/(all-allBefore))
	}
}

// resident returns the bytes that a process has in memory, and the most that it ever had.
func resident(t *testing.T, p *testbed.Process) (now, peak float64) {
	status := testbed.ReadFile(t, fmt.Sprintf("/proc/%d/status", p.PID()))
	return 1024 * numberAfter(t, status, "VmRSS:"), 1024 * numberAfter(t, status, "VmHWM:")
}

// numberAfter reads the line of text that begins with label.
func numberAfter(t *testing.T, text, label string) float64 {
	match := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(label) + `\s+(\S+)`).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("no %s in:\n%s", label, text)
	}
	return number(t, match[1])
}

func number(t *testing.T, text string) float64 {
	value, err := strconv.ParseFloat(text, 64)
	must(t, err)
	return value
}
