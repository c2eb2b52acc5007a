package policyfile_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/policy"
	"sparqlgate/policy/internal/policyfile"
)

// canonical is as Write spells it.
const canonical = `roles:
  empty: []
  modelers:
    - read db:myDb
    - all named-graph:myDb\http://example.com/users/{user}/*
    - read *:*
users:
  etl:
    password: ` + testbed.PasswordHash + `
    roles:
      - modelers
    permissions:
      - read named-graph:myDb\http://example.com/😀#a
  "007":
    enabled: false
    superuser: true
  hank: {}
`

func parse(t *testing.T, text string) policy.Entries {
	t.Helper()
	entries, err := policyfile.Parse("policy.yaml", text, nil)
	if err != nil {
		t.Fatal(err)
	}
	return entries
}

func write(t *testing.T, entries policy.Entries) string {
	t.Helper()
	var text strings.Builder
	if err := policyfile.Write(&text, entries); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestParse(t *testing.T) {
	got := parse(t, canonical)
	etl, agent := got.Users[0], got.Users[1]
	if etl.PasswordHash != testbed.PasswordHash || etl.Disabled || etl.Superuser || etl.Roles[0] != "modelers" ||
		agent.Name != "007" || !agent.Disabled || !agent.Superuser || len(got.Roles[1].Permissions) != 3 {
		t.Errorf("got %+v", got)
	}
	if again := parse(t, write(t, got)); !reflect.DeepEqual(again, got) {
		t.Errorf("written as:\n%s", write(t, got))
	}
}

func TestOtherSpellingsMeanTheSame(t *testing.T) {
	for name, text := range map[string]string{
		"JSON with tabs and escapes": "{\n\t\"users\": {\n\t\t\"etl\": {\"password\": \"" + testbed.PasswordHash + `", "roles": ["modelers", "modelers"],
			"permissions": ["READ named-graph:myDb\\http:\/\/example.com\/\ud83d\ude00#a"]}, "007": {"enabled": false, "superuser": true}, "hank": null},
			"roles": {"empty": [], "modelers": ["read db:myDb", "all named-graph:myDb\\http://example.com/users/{user}/*", "read *:*"]}}`,
		"loose YAML": strings.NewReplacer(`"007"`, "007", "empty: []", "empty:", "hank: {}", "hank: # from LDAP", "enabled: false", "enabled: no",
			"roles:\n  empty", "---\nroles:\n  empty", "- read db:myDb", "- &db read db:myDb\n    - *db").Replace(canonical),
	} {
		if got := parse(t, text); !reflect.DeepEqual(got, parse(t, canonical)) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
	for _, text := range []string{"", "# nobody yet\n", "---\n", "{}", "users:\nroles:\n"} {
		if got := parse(t, text); len(got.Users)+len(got.Roles) > 0 {
			t.Errorf("%q: got %+v", text, got)
		}
	}
}

func TestMistakesGetTheirLineAndRemedy(t *testing.T) {
	for text, want := range map[string]string{
		"user:\n  ann:":                                         `:1: unknown section "user"`,
		"- read db:d":                                           ":1: the policy must be a mapping",
		"users:\n  - ann":                                       ":2: users must be a mapping",
		"users:\n  ann:\n    enable: false":                     `:3: unknown setting "enable"`,
		"users:\n  ann:\n    enabled:":                          ":3: enabled must be true or false",
		"users:\n  ann:\n    superuser: \"false\"":              ":3: superuser must be true or false",
		"users:\n  ann:\n    password: hunter2":                 ":3: the password is not a whole",
		"users:\n  ann:\n    password:":                         ":3: the password is not a whole",
		"users:\n  ann: {password: $argon2id$v=19$m=1,hunter2}": "quote it inside { }",
		"users:\n  ann:\n    roles: [reader]":                   `:3: unknown role "reader"; declare it`,
		"users:\n  ann:\n    roles: reader":                     ":3: expected a list of role names",
		"users:\n  ann:\n  bob:\n  ann:":                        `:4: "ann" is already on line 2`,
		"users:\n  '*':":                                        ":2: the name",
		"users:\n  a: &a {}\n  b:\n    <<: *a":                  ":4: merge keys",
		"roles:\n  r:\n    - read db:d\n    - reed db:d":        `:4: "reed" is not an action`,
		"roles:\n  r:\n    - read db: d":                        ":3: expected text",
		"roles:\n  r: &r [*r]":                                  ":2: expected text",
		"roles:\n  r:\n    - \"read named-graph:d\\http://x\"":  `:3: not valid YAML: found unknown escape character; inside double quotes write \\`,
		"```yaml\nroles:":                                       ":1: not valid YAML",
		"roles:\n  r: *none":                                    "unknown anchor 'none'",
		"roles:\n  a: []\n  r:\u00a0[read db:d]\nusers:":        ":3: this line holds a no-break space",
		"roles:\n\u00a0 r:":                                     ":2: this line holds a no-break space",
		"roles:\n\tr:":                                          ":2: not valid YAML",
		"roles:\n---\nusers:":                                   ":2: a second YAML document",
		"{\"roles\": {\n\"r\": [\"read db:d\"":                  "not valid YAML",
	} {
		_, err := policyfile.Parse("policy.yaml", text, nil)
		if err == nil || !strings.HasPrefix(err.Error(), "policy.yaml:") || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestEveryMistakeIsListedUpToALimit(t *testing.T) {
	text := "users:\n"
	for i := range 25 {
		text += fmt.Sprintf("  u%d: {roles: [none]}\n", i)
	}
	_, err := policyfile.Parse("p", text, nil)
	if err == nil || !strings.Contains(err.Error(), "p:21: unknown role") || !strings.HasSuffix(err.Error(), "and 5 more problems") {
		t.Errorf("got %v", err)
	}
}

func FuzzRoundTrip(f *testing.F) {
	f.Add(canonical)
	f.Add(`{"users": {"<<": {}, "null": {}, "a: b #c": {"permissions": ["read user:- [x]"]}, "~": {}}}`)
	f.Fuzz(func(t *testing.T, text string) {
		if entries, err := policyfile.Parse("p", text, nil); err == nil {
			if again := parse(t, write(t, entries)); !reflect.DeepEqual(again, entries) {
				t.Fatalf("%+v came back as %+v", entries, again)
			}
		}
	})
}
