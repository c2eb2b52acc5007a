package audit

import (
	"encoding/json"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"
)

func sample() *Record {
	return &Record{
		Time: time.Date(2026, 3, 1, 13, 0, 0, 5e8, time.FixedZone("", 3600)), RequestID: "r1", Client: netip.MustParseAddr("192.0.2.7"),
		User: "hank", Realm: "ldap", Method: "POST", Route: "/{db}/update", Database: "myDb", Decision: Allow, Reason: "role modelers",
		GraphsWritten: []string{"urn:a", "urn:b"}, Status: 200, Duration: 1500 * time.Microsecond, Query: "abc",
	}
}

func TestLine(t *testing.T) {
	const want = `{"time":"2026-03-01T12:00:00.5Z","event":"request","request_id":"r1","client":"192.0.2.7","user":"hank","realm":"ldap",` +
		`"method":"POST","route":"/{db}/update","database":"myDb","decision":"allow","reason":"role modelers","graphs_written":["urn:a","urn:b"],` +
		`"status":200,"duration_ms":1.5,"query_sha256":"ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"`
	if got := string(sample().line(nil, false)); got != want+"}\n" {
		t.Errorf("got %s", got)
	}
	if got := string(sample().line(nil, true)); got != want+`,"query":"abc"}`+"\n" {
		t.Errorf("with the text, got %s", got)
	}
}

func FuzzAClientsTextStaysOneJSONString(f *testing.F) {
	for _, seed := range []string{"", `a"b\`, "x\"}\n{\"user\":\"admin", "\x1b[2J\x00\x7f\u009b", "\xff\xc3", "Jörg\u2028\u202e\ufffd😀", strings.Repeat("€", maxText)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		written := strings.TrimSuffix(string((&Record{User: text}).line(nil, false)), "\n")
		var read struct{ User string }
		if err := json.Unmarshal([]byte(written), &read); err != nil || !utf8.ValidString(written) || strings.ContainsFunc(written, unicode.IsControl) {
			t.Fatalf("%v in %q", err, written)
		}
		want := string([]rune(text))
		if len(text) <= maxText && read.User != want {
			t.Errorf("got %q, want %q", read.User, want)
		}
		if kept, marked := strings.CutSuffix(read.User, cutMark); len(text) > maxText && (!marked || !strings.HasPrefix(want, kept)) {
			t.Errorf("a long text was cut to %q", read.User)
		}
	})
}

func TestMakingALineAllocatesNothing(t *testing.T) {
	record, buffer := sample(), make([]byte, 0, 1024)
	if n := testing.AllocsPerRun(100, func() { record.line(buffer, true) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestManyGraphsMakeABoundedLine(t *testing.T) {
	graphs := slices.Repeat([]string{strings.Repeat("a", 1021)}, 8000) // 1 KiB each in the line
	written := (&Record{GraphsWritten: graphs, GraphsRefused: graphs}).line(nil, false)
	var read struct {
		Written []string `json:"graphs_written"`
		Refused []string `json:"graphs_refused"`
	}
	if err := json.Unmarshal(written, &read); err != nil || len(read.Written) != 257 || len(read.Refused) != 17 {
		t.Fatalf("got %d and %d graphs, %v", len(read.Written), len(read.Refused), err)
	}
	if last := read.Refused[16]; last != "… and 7984 more" {
		t.Errorf("the list ends in %q", last)
	}
}
