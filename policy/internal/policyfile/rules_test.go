package policyfile

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"sparqlgate/policy"
)

const restricting = `
sensitive-properties:
  myDb:
    hr: [http://example.com/salary, http://example.com/manager, http://example.com/salary]
  "*":
    default: [urn:key]
roles:
  staff:
    - read named-graph:myDb\http://example.com/projects/{group}/*
    - DENY  read named-graph:myDb\http://example.com/projects/merger*
    - permission: write named-graph:myDb\urn:{user},x
      expires: 2030-03-01
users:
  ann:
    expires: 2030-03-01T01:00:00+01:00
    roles: [{role: staff, expires: "2030-03-01"}]
    permissions: [deny all db:other, 'read sensitive-properties:myDb\hr']
`

func TestRestrictionsAreReadAndWrittenBack(t *testing.T) {
	entries, err := Parse("p.yaml", restricting, nil)
	if err != nil {
		t.Fatal(err)
	}
	march, staff, ann := time.Date(2030, time.March, 1, 0, 0, 0, 0, time.UTC), entries.Roles[0], entries.Users[0]
	if len(staff.Permissions) != 2 || len(staff.Denies) != 1 || staff.PermissionExpires[staff.Permissions[1]] != march ||
		ann.Expires != march || ann.RoleExpires["staff"] != march || ann.Denies[0].String() != "all db:other" ||
		len(entries.Sensitive) != 2 || len(entries.Sensitive[0].Properties) != 2 || ann.Permissions[0].Resource != policy.Sensitive("myDb", "hr") {
		t.Errorf("got %+v", entries)
	}
	var text strings.Builder
	if err := Write(&text, entries); err != nil {
		t.Fatal(err)
	}
	if again, err := Parse("export", text.String(), nil); err != nil || !reflect.DeepEqual(again, entries) {
		t.Errorf("got %+v, %v from\n%s", again, err, &text)
	}
}

func TestABadRuleNamesItsLine(t *testing.T) {
	const inRole, inGroup = "roles:\n  r:\n  - read db:d\n  - ", "sensitive-properties:\n  d:\n    hr:\n    - "
	for text, want := range map[string]string{
		inRole + "deny grant db:d":                                    "grant cannot be denied",
		inRole + "deny read user:ann":                                 "type user cannot be denied",
		inRole + "deny db:d":                                          "not a permission",
		inRole + "deny: read db:d":                                    "remove that space",
		inRole + `deny read named-graph:d\urn:{team}`:                 "holds '{'",
		inRole + "{permission: deny read db:d, expires: 2030-03-01}":  "a deny has no end date",
		inRole + "{permission: read db:e, expires: March}":            "not an end date",
		inRole + "{permission: read db:e, expires: }":                 "not an end date",
		inRole + "{permission: read db:e, expires: [2030-03-01]}":     "not an end date",
		inRole + "{permission: read db:e, until: 2030-03-01}":         `unknown setting "until"`,
		inRole + "expires: 2030-03-01":                                "belongs to nothing",
		inRole + "{permission: read db:d, expires: 2030-03-01}":       "on line 3 with another end date",
		inGroup + "ex:salary":                                         "not a full IRI",
		inGroup + "<http://example.com/salary>":                       "holds '<'",
		"sensitive-properties:\n  d:\n    a: []\n    '*': [urn:p]":    "cannot name a group",
		"sensitive-properties:\n  d: {}\n  e: {}\n  f: [urn:p]":       "must be a mapping",
		"users:\n  u:\n    enabled: true\n    expires: 2030-03-01 12": "not an end date",
	} {
		if _, err := Parse("p.yaml", text, nil); err == nil || !strings.HasPrefix(err.Error(), "p.yaml:4: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want line 4 and %q", text, err, want)
		}
	}
}
