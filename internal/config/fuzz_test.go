package config

import (
	"fmt"
	"strings"
	"testing"

	"github.com/magiconair/properties"
)

// FuzzValues gives one text to the parser of every property, and checks that what is accepted reads back the same.
func FuzzValues(f *testing.F) {
	for _, seed := range []string{"", "TRUE", "64 MiB", "90s", "9223372036854775807d", `"a": ["b"]`, `"uid={0}"`, "/:-", "http://u:p@h:1/", "[::1]:80", `a\`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if d, err := parseDuration(text); err == nil {
			if again, _ := parseDuration(fmt.Sprint(d.Milliseconds(), "ms")); d < 0 || again != d {
				t.Errorf("%q is the duration %v, and then %v", text, d, again)
			}
		}
		if n, err := parseSize(text); err == nil {
			if again, _ := parseSize(fmt.Sprint(n)); n <= 0 || again != n {
				t.Errorf("%q is the size %d, and then %d", text, n, again)
			}
		}
		s := newSource(t.TempDir(), catalog())
		for _, key := range s.keys("myDb") {
			if !strings.HasSuffix(key, fileSuffix) && !strings.Contains(text, "/dev/") {
				s.settings[key] = setting{value: text}
			}
		}
		s.readAreas()
	})
}

// FuzzEntries checks that whatever the library writes as a properties file is read back as the same value.
func FuzzEntries(f *testing.F) {
	for _, seed := range []string{"a", `a\`, "a\nb", `\u00e4`, "${x}", "# a", "a ", "😀"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		value = "x" + strings.ToValidUTF8(value, "")
		p := properties.NewProperties()
		p.DisableExpansion = true
		p.MustSet("audit.file", value)
		var file strings.Builder
		if _, err := p.Write(&file, properties.UTF8); err != nil {
			t.Fatal(err)
		}
		s := newSource("", catalog())
		var got []string
		for _, entry := range entries(file.String()) {
			_, read, _ := s.parseEntry("", entry)
			got = append(got, read)
		}
		if len(got) != 1 || got[0] != value {
			t.Errorf("%q was read as %q; %v", file.String(), got, s.problems)
		}
	})
}
