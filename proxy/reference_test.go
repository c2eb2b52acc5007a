package proxy

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write docs/routes.md")

const referenceIntroduction = `# Routes

<!-- Written from the route table by "make docs". -->

A path that is not listed is 404, and a method that is not listed is 405. Paths are matched in their exact letter case
and are never cleaned or redirected: a ` + "`.` or `..`" + ` segment, a doubled slash or a trailing one matches nothing.
A superuser holds every permission. [The protocol](protocol.md) has the parameters, headers and errors.
[A whole Stardog server](stardog.md) explains the last table, which gives superusers the paths that are not listed.

| Treatment | Meaning |
|---|---|
| local | The gateway responds by itself. No store sees the request |
| rewritten | The SPARQL is parsed, and sent on within the caller's graphs |
| checked | The request goes on once each graph or other resource that it names is allowed |
| forwarded | The request goes on to the same path |
`

func TestTheReferenceIsCurrent(t *testing.T) {
	var text strings.Builder
	text.WriteString(referenceIntroduction)
	for _, area := range new(Options).areas() {
		fmt.Fprintf(&text, "\n## %s\n\n| Route | Needs | Treatment | What it does |\n|---|---|---|---|\n", area.title)
		for _, row := range area.routes {
			fmt.Fprintf(&text, "| %s `%s` | %s | %s | %s |\n", strings.Join(strings.Fields(row.Method), ", "), row.Path, row.Need, row.Treatment, row.Summary)
		}
	}

	const path = "../docs/routes.md"
	if *update {
		if err := os.WriteFile(path, []byte(text.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if current, err := os.ReadFile(path); err != nil || string(current) != text.String() {
		t.Errorf("docs/routes.md is out of date; run `make docs` (%v)", err)
	}
}
