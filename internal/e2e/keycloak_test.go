//go:build identity

package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"sparqlgate/internal/testbed"
)

type object = map[string]any

// provided is a gateway that trusts Keycloak.
type provided struct {
	*testbed.Gateway
	provider *testbed.Keycloak
}

func startProvided(t *testing.T, properties string) provided {
	t.Helper()
	provider := testbed.SharedKeycloak(t)
	properties = testbed.StartRecorder(t).Properties("db") + provider.Properties() + properties
	return provided{testbed.StartGateway(t, testbed.Setup{Properties: properties, Policy: corpPolicy}), provider}
}

func (g provided) bearer(token string) login {
	return reusable(testbed.Client{URL: g.URL, Authorization: "Bearer " + token})
}

func (g provided) want(t *testing.T, client, user, want string) {
	t.Helper()
	wantLogins(t, want, map[string]login{user + " at " + client: g.bearer(g.provider.Grant(t, client, user).Access)})
}

// addClient registers a client whose access tokens are for the gateway, and returns its id.
func addClient(t *testing.T, settings object) string {
	t.Helper()
	name := "client-" + strings.ToLower(rand.Text())
	settings["clientId"], settings["secret"] = name, name+"-secret"
	settings["protocolMappers"] = []object{{
		"name": "audience", "protocol": "openid-connect", "protocolMapper": "oidc-audience-mapper",
		"config": object{"included.client.audience": "sparqlgate", "access.token.claim": "true"},
	}}
	testbed.SharedKeycloak(t).Admin(t, "POST", "/clients", settings)
	return name
}

// addUser registers a member of /Ontologists, and returns the path of the user in Keycloak's API.
func addUser(t *testing.T, name string) string {
	t.Helper()
	location := testbed.SharedKeycloak(t).Admin(t, "POST", "/users", object{
		"username": name, "enabled": true, "firstName": "New", "lastName": "Example", "email": rand.Text() + "@corp.example.com",
		"groups": []string{"/Ontologists"}, "credentials": []object{{"type": "password", "value": testbed.CorpPassword}},
	}).Header.Get("Location")
	return location[strings.LastIndex(location, "/users/"):]
}

func TestKeycloakRoles(t *testing.T) {
	startProvided(t, "oidc.roles.claim = realm_access.roles").want(t, "notebook", "jmueller", "jmueller modelers")
	startProvided(t, "oidc.roles.claim = groups").want(t, "notebook", "intern", "intern")

	g := startProvided(t, `oidc.roles.claim = group_paths
		oidc.role.mappings = "modelers": ["/HR", "/Ontologists/Dept-Data"], "reader": "/reader"
		oidc.group.pattern = /Projects/([^/]+)
		security.roles.everyone = members`)
	wantGraphs(t, g.bearer(g.provider.Grant(t, "notebook", "asmith").Access), map[string]bool{"urn:apollo": true, "urn:HR": false})
	for user, want := range map[string]string{"asmith": " modelers", "jmueller": " modelers", "clubber": "", "intern": " modelers"} {
		g.want(t, "notebook", user, user+want)
	}
}

func TestKeycloakTokensThatAreNoLogin(t *testing.T) {
	g := startProvided(t, "oidc.clients = notebook, etl")
	g.want(t, "notebook", "asmith", "asmith")
	g.want(t, "wiki", "asmith", "401") // it has the audience, since asmith has a role of the gateway's client
	g.WaitForLog(t, `client \"wiki\"`)

	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: key}, (&jose.SignerOptions{EmbedJWK: true}).WithType("dpop+jwt"))
	if err != nil {
		t.Fatal(err)
	}
	endpoint := g.provider.Issuer + "/protocol/openid-connect/token"
	proof, err := jwt.Signed(signer).Claims(object{"jti": rand.Text(), "htm": "POST", "htu": endpoint, "iat": time.Now().Unix()}).Serialize()
	if err != nil {
		t.Fatal(err)
	}
	bound := g.provider.Grant(t, "notebook", "asmith", "DPoP", proof)
	wantLogins(t, "401", map[string]login{"a bound token": g.bearer(bound.Access), "a refresh token": g.bearer(bound.Refresh)})
	g.WaitForLog(t, "bound to a key")

	g = startProvided(t, "oidc.name.claim = email")
	g.want(t, "notebook", "asmith", "asmith@corp.example.com")
	g.want(t, "notebook", "unverified", "401")
}

func TestKeycloakServiceAccounts(t *testing.T) {
	g := startProvided(t, "")
	g.want(t, "etl", "", "service-account-etl")
	nameless := addClient(t, object{
		"serviceAccountsEnabled": true, "directAccessGrantsEnabled": true, "defaultClientScopes": []string{"basic", "service_account"},
	})
	g.want(t, nameless, "", "client:"+nameless)
	g.want(t, nameless, "asmith", "401") // a person without a name does not become the client
}

func TestKeycloakWithTheDirectory(t *testing.T) {
	domain := testbed.SharedSamba(t)
	g := startProvided(t, domain.Properties()+"oidc.directory = true")
	name, dn := domain.Hire(t, "Both")
	upn := "first." + name + "@corp.example.com"
	for _, atProvider := range []string{name, upn} {
		addUser(t, atProvider)
		g.want(t, "notebook", atProvider, name+" modelers")
	}
	g.want(t, "notebook", "clubber", "401")
	g.want(t, "etl", "", "client:etl")

	domain.Set(t, dn, "userAccountControl", "514")
	g.As("root", testbed.Password).Do(t, "DELETE", "/admin/login-cache", "").Want(t, http.StatusNoContent)
	g.want(t, "notebook", upn, "401")
}

func TestKeycloakGroupsMakeAnAccessReportIncomplete(t *testing.T) {
	g := startProvided(t, "oidc.roles.claim = groups")
	g.As("root", testbed.Password).Get(t, "/admin/access?graph=urn:a").Want(t, 200,
		`{"complete":false,"gaps":["The identity provider`, `"source":"provider"`, `"role":"modelers","members":null`)
}
