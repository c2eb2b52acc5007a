package policy_test

import (
	"strings"
	"testing"

	"sparqlgate/policy"
)

var spellings = map[string]string{
	"read db:myDb":                          "read db:myDb",
	"  READ \t DB:myDb ":                    "read db:myDb",
	"* *":                                   "all *:*",
	"execute user:Jane Doe":                 "execute user:Jane Doe",
	"read user:<b>é</b>":                    "read user:<b>é</b>",
	"grant virtual-graph:virtual://vg":      "grant virtual-graph:vg",
	"read data-source:data-source://ds":     "read data-source:ds",
	"read sensitive-property:d":             "read sensitive-properties:d",
	`read named-graph:d\http://x/g#a`:       `read named-graph:d\http://x/g#a`,
	`read named-graph:http://x/g\d`:         `read named-graph:d\http://x/g`,
	`read named-graph:*\*`:                  `read named-graph:*`,
	`read named-graph:*`:                    `read named-graph:*`,
	`read named-graph:virtual://vg`:         `read named-graph:*\virtual://vg`,
	`all named-graph:d\urn:{user}:{user}/*`: `all named-graph:d\urn:{user}:{user}/*`,
	`read named-graph:d\http://x/.*`:        `read named-graph:d\http://x/.*`,
}

func TestPermissionsHaveOneSpelling(t *testing.T) {
	for text, want := range spellings {
		if p, err := policy.ParsePermission(text); err != nil || p.String() != want {
			t.Errorf("%s: got %s, %v; want %s", text, p, err, want)
		}
	}
}

func TestBadPermissionsNameTheirCause(t *testing.T) {
	for _, c := range []struct {
		text string
		kind error
		part string
	}{
		{"", policy.ErrAction, "read db:myDb"},
		{"reed db:d", policy.ErrAction, "create, read"},
		{"read d", policy.ErrType, "type:name"},
		{"read database:d", policy.ErrType, "named-graph"},
		{"read db:", policy.ErrName, "empty"},
		{"read db: d", policy.ErrName, "space"},
		{"read db:test*", policy.ErrName, "stand alone"},
		{"read virtual-graph:virtual://virtual://x", policy.ErrName, "twice"},
		{"read *:d", policy.ErrName, "only the name *"},
		{"read user:{user}", policy.ErrName, "only in the IRI"},
		{"read user:a\u200bb", policy.ErrName, `\u200b`},
		{"read user:" + strings.Repeat("n", 300), policy.ErrName, "256"},
		{`read db:d\http://x/g`, policy.ErrName, "database name"},
		{`read named-graph:d`, policy.ErrName, `DB\IRI`},
		{`read named-graph:dhttp://x/g`, policy.ErrName, "single quotes"},
		{`read named-graph:d\`, policy.ErrName, "scheme"},
		{`read named-graph:d\graph`, policy.ErrName, "scheme"},
		{`read named-graph:d\{user}:x`, policy.ErrName, "scheme"},
		{`read named-graph:d\<http://x/g>`, policy.ErrName, "'<'"},
		{`read named-graph:d\http://x/g> FROM <http://x/h`, policy.ErrName, "'>'"},
		{`read named-graph:d\\http://x/g`, policy.ErrName, `'\\'`},
		{`read named-graph:d\http://x/{name}`, policy.ErrName, "'{'"},
		{`read named-graph:d\http://x/*/g`, policy.ErrName, "middle"},
		{`read named-graph:d\http://x/a/../g`, policy.ErrName, "segment"},
		{`read named-graph:d\http://x/%2E%2e/*`, policy.ErrName, "segment"},
		{"read named-graph:d\\http://x/\xff", policy.ErrName, "not a graph IRI"},
	} {
		_, err := policy.ParsePermission(c.text)
		wantError(t, err, c.kind, c.part)
	}
}

func TestInertPermissions(t *testing.T) {
	for text, inert := range map[string]bool{
		"execute db:d": true, "write role:r": true, "create metadata:d": true, "read admin:d": true, "read modeling:d": true,
		`delete named-graph:d\*`: true, `read named-graph:d\tag:stardog:api:context:all`: true,
		"all db:d": false, "execute user:u": false, "grant role:r": false, "execute *:*": false,
		`read named-graph:d\tag:stardog:api:context:default`: false,
	} {
		if why := permission(text).Inert(); (why != "") != inert {
			t.Errorf("%s: Inert() = %q", text, why)
		}
	}
}

// Whatever parses must survive storage, go into SPARQL as it is, and allow itself.
func FuzzParsePermission(f *testing.F) {
	for text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, err := policy.ParsePermission(text)
		if err != nil {
			return
		}
		if again, err := policy.ParsePermission(p.String()); err != nil || again != p || strings.Contains(p.String(), "\n") {
			t.Fatalf("%q is written %q, and read back as %v, %v", text, p, again, err)
		}
		graph := strings.ReplaceAll(p.Resource.Graph, "{user}", "u")
		if strings.ContainsAny(graph, " <>\"{}|^`\\") {
			t.Fatalf("%q has a graph that SPARQL cannot write", text)
		}
		if p.Inert() == "" && graph == p.Resource.Graph && !holding(policy.Options{}, text).May(p.Action, p.Resource) {
			t.Fatalf("%q does not allow itself", text)
		}
	})
}
