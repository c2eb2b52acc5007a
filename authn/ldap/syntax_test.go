package ldap

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/go-ldap/ldap/v3"
)

// outcome is what a parser gave: its value as text, or its error.
func outcome[T any](parse func(string) (T, error)) func(string) string {
	return func(text string) string {
		value, err := parse(text)
		if err != nil {
			return "error: " + err.Error()
		}
		return fmt.Sprint(value)
	}
}

func TestParsers(t *testing.T) {
	servers, roles, dn, filter := outcome(ParseServers), outcome(ParseRoleMappings), outcome(ParseDN), outcome(ParseFilter)
	search, templates := outcome(ParseSearchFilter), outcome(func(text string) (dns []string, err error) {
		list, err := ParseTemplates(text)
		for _, template := range list {
			dns = append(dns, template.forName("a,b"))
		}
		return dns, err
	})
	for _, test := range []struct {
		parse      func(string) string
		text, want string
	}{
		{servers, "LDAP://a/, ldaps://b  ldap://[::1]:5860", "[ldap://a:389 ldaps://b:636 ldap://[::1]:5860]"},
		{servers, "ldaps://Bücher.example ldap://dc_1", "[ldaps://xn--bcher-kva.example:636 ldap://dc_1:389]"},
		{servers, "localhost:389", `error: "localhost:389" is not of the form`},
		{servers, "ldap://a/dc=example,dc=com", `error: "ldap://a/dc=example" goes on after the port`},
		{servers, "ldap://me:sec,ret@a", "error: a URL holds a login"},

		{roles, `"m": "cn=m,dc=x", "q": ["cn=a,dc=x", "cn=b,dc=x"]`, "map[m:[cn=m,dc=x] q:[cn=a,dc=x cn=b,dc=x]]"},
		{roles, `{ "m":"cn=a" , "m" : [ "cn=b", ], }`, "map[m:[cn=a cn=b]]"},
		{roles, `"m": ["cn=a\, b", "cn=a\\, b"]`, `map[m:[cn=a\, b cn=a\, b]]`},
		{roles, `"m": "cn=a, b,dc=x"`, `error: "cn=a, b,dc=x" is not a DN`},
		{roles, `"m": "cn=a", "cn=b"`, `error: expected a colon after the role "cn=b" (several groups go in brackets)`},
		{roles, `"m": "cn=a" "q": "cn=b"`, `error: expected a comma before`},
		{roles, `"m": ["cn=a"`, `error: expected a comma or ] at the end`},
		{roles, `"m": "cn=a`, `error: the quote before "cn=a" is never closed`},
		{roles, `“m”: “cn=a”`, `error: expected a straight double quote`},
		{roles, `"": "cn=a"`, `error: a role has no name`},
		{roles, `"m": ""`, `error: "" is not a DN`},

		{templates, `"uid={0},ou=a", "uid={0}, ou=b"`, `[uid=a\,b,ou=a uid=a\,b, ou=b]`},
		{templates, `uid={0},ou=a`, `[uid=a\,b,ou=a]`},
		{templates, `uid={0},ou=a, uid={0},ou=b`, `error: "uid={0},ou=a, uid={0},ou=b" must have {0} once`},
		{templates, `uid=x,ou={0}`, `error: "uid=x,ou={0}" must have {0} once`},
		{templates, `{0}@example.com`, `error: "{0}@example.com" is not one DN; to find`},
		{templates, `"uid={0},ou=*,dc=x"`, `error: "uid={0},ou=*,dc=x" is not one DN`},

		{dn, `"cn=a b,dc=x"`, "cn=a b,dc=x"},
		{dn, `"cn=a", "cn=b"`, "error: there are 2 DNs"},
		{dn, `admins`, `error: "admins" is not a DN`},

		{search, `sAMAccountName={0}`, "{(sAMAccountName={0}) sAMAccountName}"},
		{search, `(&(o=x)(|(mail={0}@x)(uid={0})))`, "{(&(o=x)(|(mail={0}@x)(uid={0}))) mail}"},
		{search, `(uid={0}*)`, "error: the filter must compare"},
		{search, `(uid=hank)`, "error: the filter must compare"},
		{search, `(&(uid={0})`, "error: (&(uid={0}) is not an LDAP filter"},

		{filter, `(&(cn;lang-de~=a b)(!(userAccountControl:1.2.840.113556.1.4.803:=2))(|(:dn:2.5.13.2:=x)(n>=1)(o=\28*)))`, "(&(cn;"},
		{filter, `(objectClass = person)`, "error: "},
		{filter, `(!(employeeType=former(o=x))`, "error: "},
		{filter, `(&(o=x)(|))`, "error: "},
		{filter, `(=x)`, "error: "},
	} {
		if got := test.parse(test.text); !strings.HasPrefix(got, test.want) {
			t.Errorf("%s\n got %s\nwant %s", test.text, got, test.want)
		}
	}
}

// FuzzRoleMappings checks that mappings which are accepted mean the same when written as JSON.
func FuzzRoleMappings(f *testing.F) {
	f.Add(`"m": "cn=m,dc=x", "q": ["cn=a\\, b,dc=x", "cn=\\\"b"]`)
	f.Add(`{"m": [`)
	f.Fuzz(func(t *testing.T, text string) {
		roles, err := ParseRoleMappings(text)
		if err != nil || !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) || strings.ContainsRune("<>&", r) }) {
			return // JSON writes these characters as escapes, which the mappings do not have
		}
		written := string(must(json.Marshal(roles)))
		if again, err := ParseRoleMappings(written); !reflect.DeepEqual(again, roles) {
			t.Errorf("%s gave %s, which gives %q, %v", text, written, again, err)
		}
	})
}

// FuzzTemplates checks that whatever is typed stays one value of one part of the DN.
func FuzzTemplates(f *testing.F) {
	f.Add(`"uid={0},ou=a", "cn=x {0}+o=y,ou=b"`, `doe, j (x)*`)
	f.Add(`uid={0},ou=a`, `#a+b=c\ `)
	f.Fuzz(func(t *testing.T, text, name string) {
		templates, _ := ParseTemplates(text)
		for _, template := range templates {
			dn, err := ldap.ParseDN(template.forName(name))
			plain := must(ldap.ParseDN(template.text))
			if err == nil && (len(dn.RDNs) != len(plain.RDNs) || len(dn.RDNs[0].Attributes) != len(plain.RDNs[0].Attributes)) {
				t.Errorf("%q in %s gives %s", name, template.text, dn)
			}
		}
	})
}
