package store

import (
	"bufio"
	"errors"
	"io"
	"math/rand/v2"
	"net/http"
	"reflect"
	"strings"
	"testing"
)

const okLine, fiveBytes = "HTTP/1.1 200 OK\r\n", "Content-Length: 5\r\n"

// readBothWays fails unless readPlain reads nothing, or exactly what net/http reads. It reports whether readPlain read.
func readBothWays(t *testing.T, wire string) bool {
	t.Helper()
	ours, theirs := bufio.NewReader(strings.NewReader(wire)), bufio.NewReader(strings.NewReader(wire))
	_, _ = ours.Peek(1)
	got := readPlain(ours)
	if got != nil {
		want, err := http.ReadResponse(theirs, nil)
		if err != nil {
			t.Fatalf("%q is taken, although net/http says: %v", wire, err)
		}
		defer got.Body.Close()
		defer want.Body.Close()
		gotBody, gotErr := io.ReadAll(got.Body)
		wantBody, wantErr := io.ReadAll(want.Body)
		got.Body, want.Body = nil, nil
		if !reflect.DeepEqual(got, want) || string(gotBody) != string(wantBody) || !errors.Is(gotErr, wantErr) {
			t.Fatalf("%q is read as\n%+v %q %v, not as\n%+v %q %v", wire, got, gotBody, gotErr, want, wantBody, wantErr)
		}
	}
	gotRest, _ := io.ReadAll(ours)
	wantRest, _ := io.ReadAll(theirs)
	if string(gotRest) != string(wantRest) {
		t.Fatalf("%q leaves %q for the next reader, not %q", wire, gotRest, wantRest)
	}
	return got != nil
}

var heads = map[string]bool{
	okLine + fiveBytes: true,
	okLine + "content-length:\t5 \r\nconnection: Keep-Alive\r\nX-SQL-State: 42000\r\nEmpty:\r\n": true,
	okLine + "Content-Length: 500\r\n":                       true, // the body breaks off
	okLine:                                                   false,
	okLine + "Content-Length: 0\r\n":                         false,
	okLine + "Content-Length: +5\r\n":                        false,
	okLine + "Content-Length: 5, 5\r\n":                      false,
	okLine + "Content-Length: 9223372036854775808\r\n":       false,
	okLine + "Content-Length : 5\r\n":                        false,
	okLine + "Content-Length: 5\n":                           false,
	okLine + fiveBytes + "content-length: 6\r\n":             false,
	okLine + fiveBytes + " folded: on\r\n":                   false,
	okLine + fiveBytes + "A: b\rc\r\n":                       false,
	okLine + fiveBytes + "Transfer-Encoding: chunked\r\n":    false,
	okLine + fiveBytes + "Connection: keep-alive, close\r\n": false,
	okLine + fiveBytes + "A:\r\nB:\r\nC:\r\nD:\r\nE:\r\nF:\r\nG:\r\nH:\r\nI:\r\nJ:\r\nK:\r\nL:\r\n": false,
	"HTTP/1.0 200 OK\r\n" + fiveBytes:         false,
	"HTTP/1.1 204 No Content\r\n" + fiveBytes: false,
}

func TestOnlyAPlainHeadSkipsNetHTTP(t *testing.T) {
	for head, plain := range heads {
		if readBothWays(t, head+"\r\nhello"+okLine) != plain {
			t.Errorf("%q counts as plain: %t", head, !plain)
		}
	}
	whole := okLine + fiveBytes + "\r\n"
	for end := range whole {
		if readBothWays(t, whole[:end]) {
			t.Errorf("%q counts as a whole head", whole[:end])
		}
	}
}

func TestRandomHeadsAreReadAsNetHTTPReadsThem(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	oneOf := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	rarely := func(usual string, odd ...string) string {
		if random.IntN(8) > 0 {
			return usual
		}
		return oneOf(odd...)
	}
	plain := 0
	for range 20_000 {
		wire := okLine + rarely(fiveBytes, "")
		for range random.IntN(4) {
			wire += rarely("", " ", "\t", "\n", "\r") +
				oneOf("Date", "content-TYPE", "Content-Length", "Connection", "Transfer-Encoding", "Trailer", "Pragma", "a b", "é", "") +
				rarely(": ", ":", " :", "", "::") +
				oneOf("5", "05", "-5", "3", "", "keep-alive", "\u212aeep-alive", "close", "chunked", "no-cache", "\x00", "\xff\t") +
				rarely("\r\n", "\n", "\r", " \r\n", "\r\r\n")
		}
		if readBothWays(t, wire+"\r\nhello"+okLine) {
			plain++
		}
	}
	if plain < 2000 {
		t.Errorf("only %d heads were plain", plain)
	}
}

func FuzzPlainHead(f *testing.F) {
	for head := range heads {
		f.Add(head + "\r\nhello")
	}
	f.Fuzz(func(t *testing.T, wire string) { readBothWays(t, wire) })
}
