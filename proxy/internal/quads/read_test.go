package quads

import (
	"bufio"
	"cmp"
	"errors"
	"strings"
	"testing"

	"sparqlgate/proxy/internal/httpio"
)

const table = `{"results": {"bindings": [
	{"s": {"type": "bnode", "value": "nodeID://b1"}, "p": {"type": "uri", "value": "x:a> <x:b"},
	 "o": {"type": "typed-literal", "value": "a\n", "datatype": "x:t"}, "g": {"type": "uri", "value": "x:g"}},
	{"s": {"type": "bnode", "value": "n-1"}, "p": {"type": "uri", "value": "x:p"}, "o": {"type": "triple", "value": {
	 "subject": {"type": "uri", "value": "x:s"}, "predicate": {"type": "uri", "value": "x:p"},
	 "object": {"type": "literal", "value": "a", "xml:lang": "ar", "its:dir": "rtl"}}}}]},
	"head": {"vars": ["s", "p", "o", "g"]}}`

func convert(text string) (string, error) {
	var out strings.Builder
	writer := &Writer{Out: bufio.NewWriter(&out), MediaType: httpio.NQuads}
	err := cmp.Or(Read(strings.NewReader(text), writer.Write), writer.Close())
	return out.String(), err
}

func TestOnlyAWholeTableIsRead(t *testing.T) {
	const want = `_:hex-6e6f646549443a2f2f6231 <x:a\u003E\u0020\u003Cx:b> "a\n"^^<x:t> <x:g> .` + "\n" +
		`_:n-1 <x:p> <<( <x:s> <x:p> "a"@ar--rtl )>> .` + "\n"
	if got, err := convert(table); err != nil || got != want {
		t.Errorf("%s, %v", got, err)
	}
	broken := []string{table + "\n## Query cancelled", table + "{}", `{"boolean": true}`, `{"results": {"bindings": [{}]}}`}
	for end := range len(table) {
		broken = append(broken, table[:end])
	}
	for _, text := range broken {
		if _, err := convert(text); !errors.Is(err, ErrUnreadable) {
			t.Errorf("%s: %v", text, err)
		}
	}
}

// FuzzRead checks that no value in a store becomes a line of its own.
func FuzzRead(f *testing.F) {
	f.Add(table)
	f.Fuzz(func(t *testing.T, text string) {
		rows := 0
		if Read(strings.NewReader(text), func(*Quad) error { rows++; return nil }) != nil {
			return
		}
		if got, _ := convert(text); strings.Count(got, "\n") != rows {
			t.Fatalf("%d rows became %q", rows, got)
		}
	})
}
