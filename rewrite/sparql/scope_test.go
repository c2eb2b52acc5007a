package sparql

import (
	"fmt"
	"strings"
	"testing"
)

func TestScopeIsTheSameAmongManyVariables(t *testing.T) {
	for text, valid := range map[string]bool{
		`SELECT * { ?a ?b ?c . MANY BIND(1 AS ?a) }`:                                         false,
		`SELECT * { MANY BIND(1 AS ?a) BIND(2 AS ?a) }`:                                      false,
		`SELECT * { ?a ?b ?c { MANY BIND(1 AS ?a) } }`:                                       true,
		`SELECT * { MANY MINUS { MANY BIND(1 AS ?a) BIND(1 AS ?b) } BIND(1 AS ?a) }`:         true,
		`SELECT * { ?a ?b ?c . MANY MINUS { MANY BIND(1 AS ?a) FILTER(?a) } BIND(1 AS ?a) }`: false,
		`SELECT * { MANY { SELECT ?b { ?a ?b ?c . MANY BIND(1 AS ?d) } } BIND(1 AS ?a) }`:    true,
		`SELECT * { MANY { SELECT ?b { ?a ?b ?c . MANY BIND(1 AS ?d) } } BIND(1 AS ?b) }`:    false,
	} {
		var many strings.Builder
		for i := range 20 {
			fmt.Fprintf(&many, "?s%d ?p%[1]d ?o%[1]d . ", i)
			_, err := Parse(strings.ReplaceAll(text, "MANY", many.String()), Options{MaxNesting: 10, MaxGrowth: 1 << 20})
			if valid != (err == nil) {
				t.Errorf("%s with %d patterns: %v", text, i+1, err)
			}
		}
	}
}
