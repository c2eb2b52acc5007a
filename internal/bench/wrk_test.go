//go:build bench && linux

package bench

import (
	"fmt"
	"net/url"
	"os/exec"
	"strings"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
)

// serial stands where each request's query has a number of its own.
const serial = "00000000"

// target is a proxy, and a login that it accepts.
type target struct {
	name string
	*testbed.Process
	testbed.Client
}

// load is what wrk sends.
type load struct {
	query       string
	connections int
	pause       time.Duration // on average, before each request of a connection
	length      time.Duration
}

// outcome is what came of a load.
type outcome struct {
	requests, rate float64
	p50, p99       float64 // milliseconds
	processor      float64 // microseconds that the proxy ran for each request
}

// start runs wrk. The function that it returns waits for the end, and fails the test if any request failed.
func (l load) start(t *testing.T, proxy target) (wait func() outcome) {
	head, tail, _ := strings.Cut("query="+url.QueryEscape(l.query), serial)
	cmd := exec.Command("wrk", "--threads=1", "--timeout=10s", fmt.Sprint("--connections=", l.connections),
		fmt.Sprintf("--duration=%.0fs", l.length.Seconds()), "--script=testdata/post.lua",
		"--header=Authorization: "+proxy.Authorization, "--header=Content-Type: "+formType, "--header=Accept: "+jsonType,
		proxy.URL+"/"+database+"/query", "--", head, tail, fmt.Sprint(l.pause.Milliseconds()))
	before := processorTime(t, proxy.Process)
	var wrk *testbed.Process
	loadCore.hold(t, func() { wrk = testbed.Start(t, cmd) })
	end := time.Now().Add(l.length)

	return func() outcome {
		time.Sleep(time.Until(end))
		status, report := wrk.Wait(t), wrk.Log()
		if status != 0 || numberAfter(t, report, "errors") > 0 || numberAfter(t, report, "requests") == 0 {
			t.Fatalf("requests to %s failed:\n%s\n%.2000s", proxy.name, report, proxy.Log())
		}
		requests := numberAfter(t, report, "requests")
		return outcome{
			requests:  requests,
			rate:      requests / numberAfter(t, report, "seconds"),
			p50:       numberAfter(t, report, "p50"),
			p99:       numberAfter(t, report, "p99"),
			processor: float64((processorTime(t, proxy.Process) - before).Microseconds()) / requests,
		}
	}
}

// series is one proxy's outcomes, by round.
type series []outcome

// inTurns warms the proxies up, and then puts the load on one after the other, round after round.
func (l load) inTurns(t *testing.T, proxies ...target) []series {
	all := make([]series, len(proxies))
	l.length = time.Second
	for _, proxy := range proxies {
		l.start(t, proxy)()
	}
	l.length = *turn
	defer watchSteal(t)()
	for round := range *rounds {
		for i := range proxies {
			next := (round + i) % len(proxies)
			all[next] = append(all[next], l.start(t, proxies[next])())
		}
	}
	return all
}

// medians returns the median of each figure.
func (s series) medians() outcome {
	of := func(figure func(outcome) float64) float64 {
		var values []float64
		for _, o := range s {
			values = append(values, figure(o))
		}
		return median(values)
	}
	return outcome{
		rate:      of(func(o outcome) float64 { return o.rate }),
		p50:       of(func(o outcome) float64 { return o.p50 }),
		p99:       of(func(o outcome) float64 { return o.p99 }),
		processor: of(func(o outcome) float64 { return o.processor }),
	}
}

// rateOver returns the ratio of the two rates in each round.
func (s series) rateOver(other series) []float64 {
	ratios := make([]float64, len(s))
	for round := range s {
		ratios[round] = s[round].rate / other[round].rate
	}
	return ratios
}
