package sparql

import (
	"errors"
	"io"
	"strings"
	"testing"
)

func anyGraph(Term) error { return nil }

func TestTokensAreFoundAcrossWindows(t *testing.T) {
	long := strings.Repeat("é", chunkSize)
	for shift := range 40 {
		// Each shift moves the windows' edges to another byte of the statement.
		body := strings.Repeat(" ", shift) + "@prefix p: <x:> .\n" + strings.Repeat("p:g { p:s p:p 'é\\n'@en, <x:\\u00E9>, 1.5e3 } # c\n", 3000) +
			"<x:" + long + "> { p:s p:p '''" + long + "''' } #" + long + "\n"
		want := "@prefix p: <x:> .\n" + strings.Repeat("<x:g> { p:s p:p 'é\\n'@en, <x:é>, 1.5e3 }\n", 3000) +
			"<x:" + long + `> { p:s p:p "` + long + "\" }\n"
		var got strings.Builder
		if err := CopyDocument(&got, strings.NewReader(body), TriG, usual, anyGraph); err != nil || got.String() != want {
			t.Fatalf("shift %d: %v", shift, err)
		}
	}
}

func TestAFaultLateInADocument(t *testing.T) {
	good := strings.Repeat("<x:s> <x:p> 1 .\r\n", 20_000)
	var sent strings.Builder
	err := CopyDocument(&sent, strings.NewReader(good+"<x:s> { }"+good), Turtle, usual, anyGraph)
	var syntax *SyntaxError
	if !errors.As(err, &syntax) || syntax.line != 20_001 || syntax.column != 7 {
		t.Errorf("got %v", err)
	}
	if sent.Len() == 0 || !strings.HasPrefix(good, sent.String()) {
		t.Errorf("%d bytes went on, of %d good ones", sent.Len(), len(good))
	}
}

func TestWhatADocumentKeepsInMemoryIsCapped(t *testing.T) {
	small := Options{MaxNesting: 10, MaxGrowth: 2 * chunkSize}
	var prefixes strings.Builder
	for i := range 5000 {
		prefixes.WriteString("@prefix p" + strings.Repeat("a", i%70) + strings.Repeat("b", i/70) + ": <x:> .\n")
	}
	for name, body := range map[string]string{
		"a string":  "<x:s> <x:p> '''" + strings.Repeat("a", 1<<20),
		"a comment": "#" + strings.Repeat("a", 1<<20),
		"prefixes":  prefixes.String(),
	} {
		if err := CopyDocument(io.Discard, strings.NewReader(body), Turtle, small, anyGraph); !errors.Is(err, ErrTooLarge) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
