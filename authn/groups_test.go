package authn_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"sparqlgate/authn"
	"sparqlgate/authn/ldap"
	"sparqlgate/authn/oidc"
	"sparqlgate/internal/testbed"
)

func TestAGroupPatternMatchesWholeNames(t *testing.T) {
	pattern := must(authn.ParseGroupPattern("p-(.*)|other"))
	got := pattern.Select([]string{"p-b", "p-a", "p-b", "p-", "xp-c", "other", "p-d\nx", "another"})
	if want := []string{"a", "b"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	for text, want := range map[string]string{"p-.*": "0 capturing", "(p)-(.*)": "2 capturing", "a)(b": "RE2"} {
		if _, err := authn.ParseGroupPattern(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestGroupsComeWithEveryLogin(t *testing.T) {
	provider, pattern := testbed.StartIssuer(t), must(authn.ParseGroupPattern("/?stardog([^/]+)"))
	g := newGate(t, directory(testbed.SharedLDAP(t), time.Hour, func(o *ldap.Options) {
		o.GroupPattern, o.GroupPatternBase = pattern, "ou=group,dc=example,dc=com"
	}), func(o *authn.Options) {
		options := oidc.Options{Issuer: provider.URL, Audience: testbed.Audience, GroupsClaim: "groups", GroupPattern: pattern}
		o.Issuer = must(oidc.New(options, quiet))
	})
	password := basic("hank", "hankpassword")
	session := must(g.StartSession(t.Context(), g.admits(password, "ldap hank modelers"), password))
	identities := map[string]authn.Identity{"lookup": must(g.Lookup(t.Context(), "hank"))}
	for way, c := range map[string]authn.Credentials{
		"password": password, "ticket": ticket("hank"), "token": g.token(ticket("hank")), "session": {Session: session},
		"certificate": presenting(testbed.NewCA(t).Issue(t, "hank")),
		"provider":    bearer(provider.Token(t, "hank", map[string]any{"groups": []string{"/stardogModelers/juniors", "/x"}})),
	} {
		identities[way], _, _ = g.Authenticate(t.Context(), c)
	}
	for way, id := range identities {
		if !slices.Equal(id.Groups, []string{"Modelers"}) {
			t.Errorf("%s: got %q", way, id.Groups)
		}
	}
	type object = map[string]any
	elsewhere := object{"_claim_names": object{"groups": "src1"}, "_claim_sources": object{"src1": object{"endpoint": provider.URL}}}
	for _, overage := range []object{elsewhere, {"hasgroups": true}} {
		g.refuses(bearer(provider.Token(t, "hank", overage)), authn.ErrUnavailable, "overage")
	}
}
