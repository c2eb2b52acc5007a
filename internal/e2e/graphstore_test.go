package e2e

import (
	"bytes"
	"compress/gzip"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"sparqlgate/internal/testbed"
)

const oneTriple = "<http://x/s> <http://x/p> \"new\" .\n"

func gzipped(text string) string {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, _ = writer.Write([]byte(text))
	writer.Close()
	return packed.String()
}

func TestGraphStoreRefusalsReachNoStore(t *testing.T) {
	g := startTeam(t, "db.db.default.graph = separate")
	lateQuad := strings.Repeat("<http://x/s> <http://x/p> \"1\" <http://x/w> .\n", 5000) + "<http://x/s> <http://x/p> \"1\" <http://x/a> .\n"
	for _, c := range []struct {
		method, path, mediaType, body string
		status                        int
	}{
		{"GET", "/db?graph=http://x/hidden", "", "", 404},
		{"GET", "/db?graph-uri=http://x/hidden", "", "", 404},
		{"GET", "/db?graph=urn:x-arq:UnionGraph", "", "", 404},
		{"GET", "/db?default", "", "", 404},
		{"GET", "/db?graph=http://x/a&graph-uri=http://x/hidden", "", "", 400},
		{"GET", "/db?graph=a", "", "", 400},
		{"GET", "/db?graph=", "", "", 400},
		{"DELETE", "/db?graph=http://x/a", "", "", 403},
		{"DELETE", "/db", "", "", 400},
		{"DELETE", "/db?graph=http://x/w&txid=1", "", "", 400},
		{"PUT", "/db", "application/trig", "<http://x/w> {}", 400},
		{"POST", "/db", "text/turtle", oneTriple, 403},
		{"POST", "/db/data", "text/turtle", oneTriple, 403},
		{"POST", "/db?graph=http://x/a", "text/turtle", "", 403},
		{"POST", "/db?graph=http://x/w", "text/turtle", "", 204},
		{"POST", "/db", "application/n-quads", oneTriple, 403},
		{"POST", "/db", "application/n-quads", lateQuad, 403},
		{"POST", "/db/data?graph=http://x/w", "application/trig", "<http://x/a> { " + oneTriple + " }", 403},
		{"POST", "/db?graph=http://x/w", "application/rdf+json", "{}", 415},
		{"POST", "/db?graph=http://x/w", "text/turtle; charset=utf-7", oneTriple, 415},
		{"POST", "/db?graph=http://x/w", "", oneTriple, 415},
	} {
		if reply := g.user("writer").Do(t, c.method, c.path, c.body, "Content-Type", c.mediaType); reply.Status != c.status {
			t.Errorf("%s %s as %s: got %d %s, want %d", c.method, c.path, c.mediaType, reply.Status, reply.Body, c.status)
		}
	}
	for name, value := range map[string]string{"If-None-Match": "*", "If-Match": `"1"`, "Content-Range": "bytes 0-34/70"} {
		g.user("writer").Do(t, "PUT", "/db?graph=http://x/w", oneTriple, "Content-Type", "text/turtle", name, value).Want(t, 400, name)
	}
	for _, graph := range []string{"http://x/a", "http://x/hidden"} {
		g.user("writer").Get(t, "/db?graph="+graph, "Accept", "text/html, text/turtle;q=0").Want(t, 406, "text/turtle")
	}
	whole := gzipped(strings.Repeat(oneTriple, 1000))
	for _, body := range []string{oneTriple, whole[:len(whole)-4]} {
		g.user("writer").Do(t, "PUT", "/db?graph=http://x/w", body, "Content-Type", "text/turtle", "Content-Encoding", "gzip").Want(t, 400, "gzip")
	}
	g.user("writer").Do(t, "PUT", "/db?graph=http://x/w", "x", "Content-Type", "text/turtle", "Content-Encoding", "br").Want(t, 415)
	g.Stop(t)
	g.wantNothingSent(t)
}

func TestPOSTToTheStoreItselfCreatesAGraph(t *testing.T) {
	g := startTeam(t, "db.db.default.graph = separate")
	post := func(user, path, body string) testbed.Reply {
		return g.user(user).Do(t, "POST", path, body, "Content-Type", "text/turtle")
	}
	uuid := regexp.MustCompile(`^urn:uuid:[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$`)
	var previous string
	for range 2 {
		name := post("dropbox", "/db", oneTriple).Want(t, 201).Header.Get("Location")
		if got := g.sent(t); !uuid.MatchString(name) || name == previous || got.Form.Get("graph") != name || got.Body != oneTriple {
			t.Errorf("the client was told %q after %q, and the store got %v", name, previous, got)
		}
		previous = name
	}
	post("writer", "/db", oneTriple).Want(t, 403, "urn:uuid:*", "?graph=IRI")
	wantHeader(t, post("dropbox", "/db", "").Want(t, 204).Header, "Location", "")
	g.wantNothingSent(t)

	wantHeader(t, post("dropbox", "/db/data", oneTriple).Want(t, 200).Header, "Location", "")
	if got := g.sent(t).Form.Encode(); got != "default=" {
		t.Errorf("Fuseki's path wrote to %s", got)
	}
}

func TestAPlusInAGraphsNameStays(t *testing.T) {
	g := startTeam(t, "")
	g.user("team").Do(t, "DELETE", "/db?graph=http://x/team/c++%2B", "").Want(t, 200)
	if got := g.sent(t).Form.Get("graph"); got != "http://x/team/c+++" {
		t.Errorf("the store got %q", got)
	}
}

func TestUploadsArriveAsSentAndLeaveNoFile(t *testing.T) {
	store, spool := testbed.StartRecorder(t), t.TempDir()
	g := team{testbed.StartGateway(t, testbed.Setup{Properties: teamSettings + store.Properties("db"), Policy: teamPolicy, Env: []string{"TMPDIR=" + spool}}), store}
	text := strings.Repeat(oneTriple, 10_000)
	for encoding, body := range map[string]string{"identity": text, "gzip": gzipped(text)} {
		g.user("writer").Do(t, "PUT", "/db?graph=http://x/w&other=1", body, "Content-Type", "text/turtle; charset=UTF-8", "Content-Encoding", encoding).Want(t, 200)
		got := g.sent(t)
		if got.Method != "PUT" || got.Form.Encode() != "graph=http%3A%2F%2Fx%2Fw" || got.Body != text || got.Header.Get("Content-Encoding") != "" {
			t.Errorf("%s: the store got %s %v with %d bytes", encoding, got.Method, got.Form, len(got.Body))
		}
	}
	g.user("team").Do(t, "POST", "/db", "<http://x/team/1> { "+oneTriple+" }", "Content-Type", "application/trig", "X-Request-Id", "quads").Want(t, 200)
	wantAll(t, g.auditLine(t, "quads"), `["http://x/team/1"]`)
	if left, _ := os.ReadDir(spool); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestFilesInOtherEncodingsArriveAsUTF8(t *testing.T) {
	g := startTeam(t, "")
	const triple = `<http://x/s> <http://x/p> "été" .`
	const update = "INSERT DATA { GRAPH <http://x/w> { " + triple + " } }"
	for label, saved := range map[string]encoding.Encoding{
		"; charset=ISO-8859-1": charmap.ISO8859_1,
		"; charset=utf-8":      unicode.UTF8BOM,
		"":                     unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
	} {
		save := func(text string) string {
			text, _ = saved.NewEncoder().String(text)
			return text
		}
		for _, c := range [][3]string{
			{"/db/update", "application/sparql-update", save(update)},
			{"/db/update", formMedia, "update=" + url.QueryEscape(save(update))},
			{"/db?graph=http://x/w", "text/turtle", save(triple)},
		} {
			g.user("writer").Do(t, "POST", c[0], c[2], "Content-Type", c[1]+label).Want(t, 200)
			got := g.sent(t)
			wantAll(t, got.SPARQL()+got.Body, `"été"`)
		}
	}
}

func TestStoresRefusalsOfAChange(t *testing.T) {
	g := startTeam(t, "")
	put := func(user string, status int) testbed.Reply {
		g.store.Respond(func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "hidden value", status) })
		return g.user(user).Do(t, "PUT", "/db?graph=http://x/w", oneTriple, "Content-Type", "text/turtle")
	}
	for _, status := range []int{409, 422, 500} {
		wantNone(t, put("writer", status).Want(t, status).Body+g.user("writer").Update(t, "db", ownInsert).Want(t, status).Body, "hidden")
		put("root", status).Want(t, status, "hidden value")
	}
	put("writer", 404).Want(t, 502, "not at the URL")
	put("writer", 414).Want(t, 414)
}

func TestJSONLDCountsAgainstTheMemoryLimit(t *testing.T) {
	g := startTeam(t, "limits.user.buffer.size = 1MiB")
	body := `{"@id": "http://x/s", "http://x/p": "` + strings.Repeat("a", 64<<10) + `"}`
	g.user("writer").Do(t, "PUT", "/db?graph=http://x/w", body, "Content-Type", "application/ld+json").Want(t, 413, "limits.user.buffer.size")
	g.wantNothingSent(t)
	g.user("root").Do(t, "PUT", "/db?graph=http://x/w", body, "Content-Type", "application/ld+json")
	if g.sent(t).Body != body {
		t.Error("a superuser's JSON-LD did not go on as it is")
	}
}
