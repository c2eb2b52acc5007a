//go:build bench && linux

package bench

import (
	"flag"
	"net/http"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
)

var held = flag.Duration("held", time.Minute, "how long the 2,000 connections stay open")

func TestProxies(t *testing.T) {
	s := newStage(t)
	proxies := []target{
		s.rival(t, "nginx, no login", "nginx.conf", "/usr/sbin/nginx", "-e", "stderr", "-c"),
		s.rival(t, "Caddy, Basic", "Caddyfile", "caddy", "run", "--adapter", "caddyfile", "--config"),
		s.rival(t, "httpd, LDAP", "httpd.conf", "/usr/sbin/apache2", "-X", "-f"),
		s.gateway(t, "jena"),
		s.gateway(t, "generic"),
		s.rival(t, "net/http and our store client alone", "bare.txt", buildBare(t)),
	}
	for _, proxy := range proxies[1:5] {
		proxy.As(directoryUser, "wrong").Query(t, database, testbed.TypicalQuery).Want(t, http.StatusUnauthorized)
	}

	t.Run("flat-out", func(t *testing.T) {
		all := load{query: testbed.TypicalQuery, connections: 32}.inTurns(t, proxies...)
		printHeader("Proxy", "Requests a second", "Share of nginx", "Lowest and highest", "p50, ms", "p99, ms", "Processor, µs a request")
		for i, proxy := range proxies {
			m, shares := all[i].medians(), all[i].rateOver(all[0])
			printRow("%s | %.0f | %.2f | %.2f to %.2f | %.2f | %.2f | %.1f", proxy.name, m.rate, median(shares), slices.Min(shares), slices.Max(shares), m.p50, m.p99, m.processor)
		}
		printHeader("Times the rate of", proxies[1].name, proxies[2].name)
		for i := 3; i <= 4; i++ {
			printRow("%s | %.2f | %.2f", proxies[i].name, median(all[i].rateOver(all[1])), median(all[i].rateOver(all[2])))
		}
	})
	t.Run("paced", func(t *testing.T) {
		all := load{query: testbed.TypicalQuery, connections: 32, pause: 10 * time.Millisecond}.inTurns(t, proxies...)
		printHeader("Proxy", "Requests a second", "p50, ms", "p99, ms")
		for i, proxy := range proxies {
			m := all[i].medians()
			printRow("%s | %.0f | %.2f | %.2f", proxy.name, m.rate, m.p50, m.p99)
		}
	})
}

func buildBare(t *testing.T) (path string) {
	path = filepath.Join(testbed.SharedDir(t), "bare")
	if output, err := exec.Command("go", "build", "-tags", "bench", "-o", path, "./bare").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return path
}

func TestGrants(t *testing.T) {
	query := `SELECT * { GRAPH <` + graph(7) + `> { ?s ?p "` + serial + `" } }`
	accounts := []account{{"few", "read", firstGraphs(10)}, {"many", "read", firstGraphs(10_000)}}

	recorder := testbed.StartRecorder(t)
	recorded := startGateway(t, testbed.Setup{Properties: storeAt(recorder.URL)}, accounts...)
	gateway := newStage(t).gateway(t, "generic", accounts...)
	var callers []target
	var texts []string
	for _, a := range accounts {
		recorded.As(a.name, testbed.Password).Query(t, database, query).Want(t, http.StatusOK)
		texts = append(texts, recorder.Take()[0].SPARQL())
		callers = append(callers, target{a.name, gateway.Process, gateway.As(a.name, testbed.Password)})
	}

	all := load{query: query, connections: 32}.inTurns(t, callers...)
	printHeader("A query that names one graph", "10 grants", "10,000 grants", "Cost")
	printRow("Requests a second | %.0f | %.0f | %.2f", all[0].medians().rate, all[1].medians().rate, median(all[0].rateOver(all[1])))
	printRow("Bytes of text for the store | %d | %d | the same text: %t", len(texts[0]), len(texts[1]), texts[0] == texts[1])
}

func TestConnections(t *testing.T) {
	s := newStage(t)
	gateway := s.gateway(t, "generic")
	// Some traffic first, so that the first row has what any working gateway has: its code paged in, and its caches.
	load{query: testbed.TypicalQuery, connections: 4, length: time.Second}.start(t, gateway)()

	printHeader("When", "Goroutines", "Open files", "Heap in use, MiB", "Resident, MiB")
	show := func(when string) {
		now, _ := resident(t, gateway.Process)
		printRow("%s | %.0f | %.0f | %.0f | %.0f", when,
			s.metric(t, "go_goroutines"), s.metric(t, "process_open_fds"), mebibytes(s.metric(t, "go_memstats_heap_inuse_bytes")), mebibytes(now))
	}
	show("Before")
	wait := load{query: testbed.TypicalQuery, connections: 2000, pause: time.Second, length: *held}.start(t, gateway)
	time.Sleep(*held * 9 / 10)
	show("With 2,000 connections")
	result := wait()
	time.Sleep(time.Second)
	show("A second after")
	time.Sleep(*held * 3 / 4)
	show((*held * 3 / 4).String() + " later")

	printHeader("Requests, none of which failed", "p50, ms", "p99, ms")
	printRow("%.0f | %.2f | %.2f", result.requests, result.p50, result.p99)
}
