package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
)

func TestEachSizeLimitNamesItsProperty(t *testing.T) {
	g := startTeam(t, "limits.query.size = 8KiB\nlimits.update.size = 16KiB\nlimits.upload.size = 64KiB\nlimits.spool.size = 48KiB\n"+
		"limits.header.size = 128KiB\nlimits.rewrite.growth = 4KiB\nlimits.nesting = 20")
	writer := g.user("writer")
	padded := func(text string, size int) string { return text + " #" + strings.Repeat("{", size-len(text)-2) }
	upload := func(body string, headers ...string) testbed.Reply {
		return writer.Do(t, "PUT", "/db?graph=http://x/w", body, append(headers, "Content-Type", "text/turtle")...)
	}

	writer.Query(t, "db", padded(anyAsk, 8<<10+1)).Want(t, 413, "limits.query.size = 8KiB")
	writer.Get(t, "/db/query?query="+strings.Repeat("a", 9<<10)).Want(t, 413, "limits.query.size")
	writer.Do(t, "POST", "/db/query", gzipped(padded(anyAsk, 1<<20)), "Content-Type", "application/sparql-query", "Content-Encoding", "gzip").Want(t, 413, "limits.query.size")
	writer.Update(t, "db", padded(ownInsert, 16<<10+1)).Want(t, 413, "limits.update.size")
	upload(padded("", 65<<10)).Want(t, 413, "limits.upload.size")
	upload(gzipped(strings.Repeat(oneTriple, 1600)), "Content-Encoding", "gzip").Want(t, 413, "limits.spool.size")
	writer.Query(t, "db", anyAsk, "X-Padding", strings.Repeat("a", 129<<10)).Want(t, 431, "limits.header.size")
	writer.Query(t, "db", "ASK "+strings.Repeat("{", 30)).Want(t, 400, "limits.nesting")
	writer.Query(t, "db", "PREFIX p: <http://x/"+strings.Repeat("a", 2000)+"> ASK {"+strings.Repeat("GRAPH <http://x/a> { p:a p:b p:c }", 100)+"}").Want(t, 413, "limits.rewrite.growth")
	g.wantNothingSent(t)

	writer.Query(t, "db", padded(anyAsk, 8<<10), "X-Padding", strings.Repeat("a", 100<<10)).Want(t, 200)
	writer.Update(t, "db", padded(ownInsert, 16<<10)).Want(t, 200)
	upload(gzipped(strings.Repeat(oneTriple, 1200)), "Content-Encoding", "gzip").Want(t, 200)
}

// dial opens a connection on which a test writes HTTP itself, and sends the head of a POST.
func (g team) dial(t *testing.T, path string, length int) net.Conn {
	t.Helper()
	conn, err := net.Dial("tcp", testbed.Address(g.Port))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: gate\r\nAuthorization: %s\r\nContent-Type: application/sparql-query\r\nContent-Length: %d\r\n\r\n",
		path, g.user("reader").Authorization, length)
	return conn
}

func readReply(t *testing.T, conn net.Conn) testbed.Reply {
	t.Helper()
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return testbed.Reply{Status: response.StatusCode, Body: string(text)}
}

func TestRefusalReachesAClientThatSendsAllFirst(t *testing.T) {
	g := startTeam(t, "")
	const size = 12 << 20
	conn := g.dial(t, "/db/query", size)
	if _, err := conn.Write(make([]byte, size)); err != nil {
		t.Fatal(err)
	}
	readReply(t, conn).Want(t, 413, "limits.query.size")
}

func TestSlowStore(t *testing.T) {
	g := startTeam(t, "limits.store.timeout = 100ms")
	g.store.Respond(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	g.user("reader").Query(t, "db", anyAsk).Want(t, 504, "limits.store.timeout")
}

func TestSlowClients(t *testing.T) {
	g := startTeam(t, "limits.client.timeout = 2s")
	stalled := g.dial(t, "/db/query", 100)

	// An endless response to a client that takes none of it.
	g.store.Respond(func(w http.ResponseWriter, _ *http.Request) {
		for rows := make([]byte, 1<<20); ; {
			if _, err := w.Write(rows); err != nil {
				return
			}
		}
	})
	_, _ = io.WriteString(g.dial(t, "/db/query", len(anyAsk)), anyAsk)
	g.WaitForLog(t, "stopped taking the response")
	readReply(t, stalled).Want(t, 408, "limits.client.timeout")
}

// holdOne leaves a query waiting in the store. finish lets it end, and returns its reply.
func (g team) holdOne(t *testing.T, text string) (finish func() testbed.Reply) {
	arrived, release, done := make(chan struct{}), make(chan struct{}), make(chan testbed.Reply, 1)
	g.store.Respond(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("X-Request-Id") == "held" {
			close(arrived)
			select {
			case <-release:
			case <-r.Context().Done():
			}
		}
		_, _ = io.WriteString(w, "whole")
	})
	go func() {
		reply, _ := g.user("reader").Try("POST", "/db/query", text, "Content-Type", "application/sparql-query", "X-Request-Id", "held")
		done <- reply
	}()
	select {
	case <-arrived:
	case reply := <-done:
		t.Fatalf("the query did not reach the store: %v", reply)
	}
	return func() testbed.Reply {
		close(release)
		return <-done
	}
}

func TestLimitsOverManyRequests(t *testing.T) {
	long := anyAsk + " #" + strings.Repeat("a", 600<<10)
	for key, c := range map[string]struct{ value, second string }{
		"limits.user.requests":     {"1", "reader"},
		"limits.database.requests": {"1", "writer"},
		"limits.buffer.size":       {"1MiB", "writer"},
	} {
		g := startTeam(t, key+" = "+c.value)
		finish := g.holdOne(t, long)
		wantHeader(t, g.user(c.second).Query(t, "db", long).Want(t, 429, key).Header, "Retry-After", "1")
		g.user("root").Get(t, "/admin/status/whoami").Want(t, 200)
		finish().Want(t, 200, "whole")
		g.user(c.second).Query(t, "db", long).Want(t, 200)
	}

	g := startTeam(t, "limits.user.rate = 1")
	testbed.Eventually(t, "a refusal", func() bool { return strings.Contains(g.user("reader").Query(t, "db", anyAsk).Body, "limits.user.rate") })
	g.user("writer").Query(t, "db", anyAsk).Want(t, 200)
}

func TestOneUserCannotTakeAllTheRoom(t *testing.T) {
	g := startTeam(t, "limits.user.buffer.size = 1MiB\nlimits.user.spool.size = 8KiB")
	long := " #" + strings.Repeat("a", 600<<10)
	finish := g.holdOne(t, anyAsk+long)
	g.user("reader").Query(t, "db", anyAsk+long).Want(t, 429, "reached their size limit", "limits.user.buffer.size")
	writer := g.user("writer")
	writer.Query(t, "db", anyAsk+long).Want(t, 200)
	finish().Want(t, 200)

	writer.Update(t, "db", ownInsert+long+long).Want(t, 413, "limits.user.buffer.size")
	upload := func(triples int) testbed.Reply {
		return writer.Do(t, "PUT", "/db?graph=http://x/w", gzipped(strings.Repeat(oneTriple, triples)), "Content-Type", "text/turtle", "Content-Encoding", "gzip")
	}
	upload(1000).Want(t, 413, "limits.user.spool.size")
	upload(200).Want(t, 200)
	upload(200).Want(t, 200)
}

func TestTheGatewaysOwnResponsesDoNotWaitForEver(t *testing.T) {
	g := startWhole(t, wholePolicy, "limits.client.timeout = 2s")
	g.store.Respond(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `{"queries":[{"database":"db","shared":true,"query":"%s"}]}`, strings.Repeat("a", 12<<20))
	})
	conn, err := net.Dial("tcp", testbed.Address(g.Port))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	fmt.Fprintf(conn, "GET /admin/queries/stored HTTP/1.1\r\nHost: gate\r\nAuthorization: %s\r\n\r\n", g.user("all").Authorization)
	g.WaitForLog(t, "stopped taking the response")
}
