package config

import (
	"maps"
	"strings"
	"testing"
)

func TestPrefixesInEverySpelling(t *testing.T) {
	want := map[string]string{"ex": "http://e/a=b#", "": "urn:x:"}
	for _, text := range []string{
		"ex=http://e/a=b#, =urn:x:",
		"ex = <http://e/a=b#>,=<urn:x:>,",
		"PREFIX ex: <http://e/a=b#> PREFIX : <urn:x:>",
		"@prefix ex: <http://e/a=b#> . @prefix : <urn:x:> .",
	} {
		if got, err := parsePrefixes(text); err != nil || !maps.Equal(got, want) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestBadDatabaseAndServerKeys(t *testing.T) {
	for setting, want := range map[string]string{
		"db.other.update.url=http://x/":                    "db.other.query.url: is not set",
		"db.admin.query.url=http://x/":                     "cannot name a database",
		"db.d.update.url=http://x/?using-graph-uri=urn:x":  "would override",
		"db.d.prefixes=ex":                                 "NAME=IRI",
		"db.d.prefixes=ex=relative":                        "not an absolute IRI",
		"db.d.password=secret":                             "db.d.username: is not set",
		"upstream.profile=jena":                            "upstream.url: is not set",
		"sparql.service.allow=http://a/ http://b/":         "commas",
		"sparql.load.allow=http://*.example.com/":          "trailing *",
		"server.cors.origins=https://app.example.com/page": "not an origin",
		"server.cors.origins=null":                         "not an origin",
		"server.trusted.proxies=proxy.example.com":         "not an address",
		"limits.store.timeout=0s":                          "write a time",
	} {
		key, value, _ := strings.Cut(setting, "=")
		_, err := Load(t.TempDir(), "", []string{Override("db.d.query.url", "http://x/"), Override(key, value)})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", setting, err, want)
		}
	}
}

func TestDatabaseCannotTurnGraphSecurityOff(t *testing.T) {
	c, err := Load(t.TempDir(), "", []string{
		Override("security.named.graphs", "true"), Override("db.d.query.url", "http://x/"), Override("db.d.security.named.graphs", "false"),
	})
	if err != nil || !c.Databases.Named[0].Options.GraphSecurity || !strings.Contains(strings.Join(c.Warnings, ""), "stays on") {
		t.Errorf("got %+v, %v", c, err)
	}
}
