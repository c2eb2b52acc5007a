//go:build bench && linux

package bench

import (
	"os/exec"
	"regexp"
	"testing"

	"sparqlgate/internal/testbed"
)

var benchmarkLine = regexp.MustCompile(`(?m)^Benchmark(\S+)\s+\d+\s+(\S+) ns/op.*\s(\d+) allocs/op`)

// TestCode gives the medians of the Go benchmarks of rewriting and of the policy.
func TestCode(t *testing.T) {
	var names []string
	times, allocations := map[string][]float64{}, map[string]string{}
	for range *rounds {
		cmd := exec.Command("go", "test", "-p=1", "-cpu=1", "-run=^$", "-bench=Query|Decision|OneGra", "-benchtime=300ms", "-benchmem", "./proxy/internal/enforce", "./policy")
		cmd.Dir = testbed.Path(t, ".")
		output, status := testbed.Run(t, cmd)
		if status != 0 {
			t.Fatal(output)
		}
		for _, line := range benchmarkLine.FindAllStringSubmatch(output, -1) {
			name := line[1]
			if times[name] == nil {
				names = append(names, name)
			}
			times[name], allocations[name] = append(times[name], number(t, line[2])), line[3]
		}
	}
	printHeader("Benchmark", "ns", "Allocations")
	for _, name := range names {
		printRow("%s | %.0f | %s", name, median(times[name]), allocations[name])
	}
}
