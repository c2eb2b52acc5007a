package oidc

import (
	"fmt"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"

	"sparqlgate/authn"
	"sparqlgate/internal/testbed"
)

func TestTokensMadeForAnotherPurpose(t *testing.T) {
	f := start(t, Options{})
	for what, given := range map[string]claims{
		"a logout token":               {"events": claims{"http://schemas.openid.net/event/backchannel-logout": claims{}}},
		"a refresh token":              {"typ": "Refresh"},
		"a link in an e-mail":          {"typ": "reset-credentials"},
		"a DPoP token":                 {"cnf": claims{"jkt": "thumbprint"}},
		"a certificate-bound token":    {"cnf": claims{"x5t#S256": "thumbprint"}},
		"another client's ID token":    {"typ": "ID", "aud": []string{"wiki", testbed.Audience}, "azp": "wiki"},
		"an ID token for many clients": {"at_hash": "x", "aud": []string{"wiki", testbed.Audience}},
	} {
		f.want(what, f.provider.Token(t, "hank", given), authn.ErrWrong)
	}
	f.want("the gateway's own ID token", f.provider.Token(t, "hank", claims{"typ": "ID", "at_hash": "x"}), nil)
	for kind, isLogin := range map[string]bool{"JWT": true, "application/AT+JWT": true, "logout+jwt": false, "secevent+jwt": false} {
		header := jose.Header{ExtraHeaders: map[jose.HeaderKey]any{jose.HeaderType: kind}}
		if err := checkPurpose(header, nil); (err == nil) != isLogin {
			t.Errorf("%s: got %v", kind, err)
		}
	}
}

func TestAcceptedClients(t *testing.T) {
	f := start(t, Options{Rules: &Rules{Clients: []string{"notebook"}}})
	for _, claim := range []string{"azp", "client_id", "appid", "cid"} {
		f.want(claim, f.provider.Token(t, "hank", claims{claim: "notebook"}), nil)
		f.want(claim, f.provider.Token(t, "hank", claims{claim: "wiki"}), authn.ErrWrong)
	}
	f.want("two claims that differ", f.provider.Token(t, "hank", claims{"azp": "wiki", "client_id": "notebook"}), authn.ErrWrong)
	f.want("no client", f.provider.Token(t, "hank", nil), authn.ErrWrong)
}

func TestUnverifiedNames(t *testing.T) {
	f := start(t, Options{NameClaim: "email"})
	for mark, kind := range map[any]error{true: nil, "True": nil, "1": nil, false: authn.ErrWrong, "false": authn.ErrWrong, 0: authn.ErrWrong} {
		for _, claim := range []string{"email_verified", "xms_edov"} {
			f.want(fmt.Sprint(claim, " ", mark), f.provider.Token(t, "1", claims{"email": "a@example.com", claim: mark}), kind)
		}
	}
	f.options.NameClaim = "phone_number"
	f.want("a number", f.provider.Token(t, "1", claims{"phone_number": "555", "phone_number_verified": false}), authn.ErrWrong)
}

func TestRolesFromValues(t *testing.T) {
	stated := []string{"reader", "modelers", "/staff/hr/payroll", "/staffing", "hr"}
	for mappings, want := range map[string]string{
		``:                                       "modelers /staff/hr/payroll /staffing hr",
		`"reader": "hr"`:                         "reader",
		`"a": "/staff", "b": ["/staff/hr", "x"]`: "a b",
		`"a": "/hr", "b": "staff", "c": "/staf"`: "",
	} {
		roles, err := ParseRoleMappings(mappings)
		if err != nil {
			t.Fatal(err)
		}
		issuer := Issuer{rules: Rules{Roles: roles}.indexed()}
		if got := strings.Join(issuer.roles(stated), " "); got != want {
			t.Errorf("%s: got %q, want %q", mappings, got, want)
		}
	}
}

func TestWhichTokensAreAServices(t *testing.T) {
	for isService, all := range map[bool][]claimSet{
		true: {
			{"sub": "etl", "client_id": "etl"}, {"azp": "etl", "client_id": "etl", "clientHost": "192.0.2.1"},
			{"appid": "etl", "idtyp": "app"}, {"azp": "etl", "gty": "client-credentials"},
			{"azp": "etl", "preferred_username": "service-account-etl"},
		},
		false: {{}, {"sub": "1", "client_id": "etl"}, {"azp": "etl", "preferred_username": "service-account-etl", "sid": "1"}},
	} {
		for _, c := range all {
			if c.isService() != isService {
				t.Errorf("%v: got the opposite", c)
			}
		}
	}
}
