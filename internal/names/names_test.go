package names

import (
	"strings"
	"testing"
)

func TestFold(t *testing.T) {
	for want, spellings := range map[string][]string{
		"hank":       {"hank", "HANK", " hank ", "hank\t", "ｈａｎｋ", "han\u212a", "ha\u00adnk", "hank\u200b", "ha\x01nk", "hank\ufe0f"},
		"jürg weiss": {"Jürg Weiß", "Ju\u0308rg   Weiss", "jürg\u00a0weiss"},
	} {
		for _, spelling := range spellings {
			if got := Fold(spelling); got != want {
				t.Errorf("Fold(%q) = %q, want %q", spelling, got, want)
			}
		}
	}
}

func TestValid(t *testing.T) {
	for name, want := range map[string]bool{
		"hank": true, "doe, j (x)*": true, "李雷": true,
		"": false, " hank": false, "ha\nnk": false, "\xff": false, "\u202eknah": false, strings.Repeat("a", MaxBytes+1): false,
	} {
		if Valid(name) != want {
			t.Errorf("Valid(%q) is not %v", name, want)
		}
	}
}
