package config

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
)

const someDirectory = `security.realms = ldap
ldap.provider.url = ldaps://directory.example.com
ldap.user.dn.templates = "uid={0},ou=people,dc=example,dc=com"
`

func loadLogins(t *testing.T, text string) (*Config, error) {
	t.Helper()
	home := t.TempDir()
	testbed.WriteFile(t, filepath.Join(home, "sparqlgate.properties"), text)
	return Load(home, "", nil)
}

func TestLoginDefaults(t *testing.T) {
	cfg, err := loadLogins(t, "")
	if err != nil {
		t.Fatal(err)
	}
	if l := cfg.Logins; !l.Options.LocalPasswords || l.Options.Anonymous || l.LDAP != nil || l.OIDC != nil || l.PasswordRules.Min != 8 {
		t.Errorf("%+v", l)
	}
	cfg, err = loadLogins(t, someDirectory+"ldap.group.nested = TRUE\nldap.superusers.group = CN=Root\\\\, Ltd, OU=Groups, DC=Example, DC=com\n")
	if err != nil {
		t.Fatal(err)
	}
	if l := cfg.Logins; l.Options.LocalPasswords || l.LDAP.CacheTime != 24*time.Hour || !strings.EqualFold(l.LDAP.NestedGroupsBase, "dc=example,dc=com") {
		t.Errorf("%+v, %+v", l, l.LDAP)
	}
}

func TestLoginSettingsThatStopTheStart(t *testing.T) {
	const issuer = "oidc.issuer = https://id.example.com\n"
	const provider = issuer + "oidc.audience = a\n"
	for text, want := range map[string]string{
		"security.realms = kerberos":                                             "turned on by krb5.keytab",
		"security.realms = ,":                                                    "names no realm",
		"security.realms = ldap":                                                 "ldap.provider.url",
		"security.realms = ldap\nldap.provider.url = ldaps://a":                  "ldap.user.dn.templates",
		someDirectory + "ldap.user.search.base = dc=example":                     "keep one of the two",
		someDirectory + "ldap.user.search.filter = (uid={0})":                    "needs a place to search",
		someDirectory + "ldap.security.principal = cn=gateway":                   "ldap.security.credentials",
		someDirectory + "ldap.timeout = 0s":                                      "above zero",
		someDirectory + "ldap.member.attributes = member)(x":                     "not the name of an attribute",
		someDirectory + `ldap.role.mappings = "a": "cn=Doe\, J,dc=example"`:      `written \\,`,
		someDirectory + "ldap.group.nested = true\nldap.superusers.group = o=it": "ldap.group.search.base",
		"password.length.min = 30\npassword.length.max = 20":                     "no password could be set",
		"password.regex = (?=.*[0-9]).*":                                         "look-ahead",
		"password.regex = [a-z&&[^e]]+":                                          "&&",
		"jwt.secret = hunter2":                                                   "fewer than 32",
		"jwt.token.time = 0s":                                                    "jwt.disable",
		issuer:                                                                   "oidc.audience",
		issuer + "oidc.audience = a\noidc.superusers.role = root":                "oidc.roles.claim",
		provider + `oidc.role.mappings = "a": "/b"`:                              "oidc.roles.claim",
		provider + `oidc.role.mappings = "a": "/b/"`:                             "matches no group",
		provider + "oidc.role.mappings = {}":                                     "maps no role",
		provider + "oidc.group.pattern = (.*)":                                   "oidc.groups.claim",
		provider + "oidc.directory = true":                                       "ldap.provider.url",
		provider + "oidc.client.secret = hunter2":                                "oidc.client.id",
		"oidc.client.id = console":                                               "oidc.issuer",
		someDirectory + "ldap.group.pattern = (.*)":                              "ldap.group.search.base",
		"security.anonymous.hosts = https://data.example.com":                    "is not a host",
		"oidc.issuer = http://id.example.com\noidc.audience = a":                 "https://",
	} {
		if _, err := loadLogins(t, text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s\ngot %v, want %q", text, err, want)
		}
	}
}

func TestLoginSettingsThatDrawAWarning(t *testing.T) {
	for text, want := range map[string]string{
		strings.Replace(someDirectory, "ldaps:", "ldap:", 1): "in the clear",
		"ldap.provider.url = ldaps://a":                      "has no effect",
		"oidc.issuer = https://a\noidc.audience = a":         "oidc.clients",
		"jwt.token.time = 24h":                               "jwt.session.time",
	} {
		if cfg, err := loadLogins(t, text); err != nil || !strings.Contains(strings.Join(cfg.Warnings, "\n"), want) {
			t.Errorf("%s\ngot %v, %q; want %q", text, err, cfg.Warnings, want)
		}
	}
}

func TestAListWithQuotesOrACommentDrawsAWarning(t *testing.T) {
	for value, want := range map[string]string{
		`"staff, hr"`:       `["\"staff" "hr\""] (quotation marks count as part of the value)`,
		"staff # all of us": `["staff # all of us"] (a comment needs a line of its own)`,
		"staff, hr":         "",
	} {
		cfg, err := loadLogins(t, "security.roles.everyone = "+value)
		if err != nil {
			t.Fatal(err)
		}
		if _, got, _ := strings.Cut(strings.Join(cfg.Warnings, "\n"), "is read as the list "); got != want {
			t.Errorf("%s: the warnings are %q", value, cfg.Warnings)
		}
	}
}
