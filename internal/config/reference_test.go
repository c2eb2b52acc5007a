package config

import (
	"flag"
	"fmt"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

var updateReference = flag.Bool("update", false, "rewrite the tables of docs/properties.md")

const referenceMark = "<!-- `make docs` writes the rest of this page from the declarations in internal/config. -->\n"

func TestTheReferenceIsCurrent(t *testing.T) {
	path := testbed.Path(t, "docs/properties.md")
	page := testbed.ReadFile(t, path)
	introduction, _, _ := strings.Cut(page, referenceMark)
	want := introduction + referenceMark + referenceTables()
	if *updateReference {
		testbed.WriteFile(t, path, want)
	} else if page != want {
		t.Error("docs/properties.md is out of date; run `make docs`")
	}
}

func referenceTables() string {
	var page strings.Builder
	var area string
	for _, d := range catalog() {
		if d.area != area {
			area = d.area
			fmt.Fprintf(&page, "\n## %s\n\n| Property | Default | Meaning |\n|---|---|---|\n", area)
		}
		key, fallback := "`"+d.key+"`", ""
		if d.secret {
			key += " (secret)"
		}
		if d.fallback != "" {
			fallback = "`" + d.fallback + "`"
		}
		inCell := strings.NewReplacer("|", `\|`).Replace
		fmt.Fprintf(&page, "| %s | %s | %s |\n", key, inCell(fallback), inCell(d.meaning))
	}
	return page.String()
}
