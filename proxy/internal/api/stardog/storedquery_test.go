package stardog

import (
	"strings"
	"testing"
)

func TestPlainNamesAreMeasuredInCharacters(t *testing.T) {
	for text, want := range map[string]bool{
		"a": true, "_a.-": true, strings.Repeat("é", 4): true,
		"": false, ".a": false, "a b": false, "a\n": false, "a\xff": false, "abcde": false,
	} {
		if isPlainName(text, 4) != want {
			t.Errorf("%q: want %t", text, want)
		}
	}
}
