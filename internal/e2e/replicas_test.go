package e2e

import (
	"fmt"
	"net/http"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestReplicas(t *testing.T) {
	t.Parallel()
	const principal, peerRoute = "sparqlgate/peers", "/admin/peer/flush"
	kdc, directory, ca := testbed.SharedKDC(t), testbed.StartLDAP(t, testbed.LDAPSetup{}), testbed.NewCA(t)
	keytab, cert := kdc.AddPrincipal(t, principal), ca.Issue(t, "gateway")

	setup := testbed.Setup{Flags: []string{"--enable-ssl"}, Env: []string{"KRB5_CONFIG=" + kdc.Conf}}
	first, second := testbed.NewGateway(t, setup), testbed.NewGateway(t, setup)
	for _, g := range []*testbed.Gateway{first, second} {
		g.WriteFile(t, "sparqlgate.properties", directory.Properties()+fmt.Sprintf(`
security.realms = ldap
ldap.cache.invalidate.time = 1h
jwt.secret = a secret that both replicas share, and nobody else
krb5.keytab = %s
pack.peers = %s, %s
pack.krb5.principal = %s
pack.krb5.keytab = %s
tls.cert.file = %s
tls.key.file = %s
tls.client.auth = required
tls.client.ca.file = %s
javax.net.ssl.trustStore = %[8]s
`, kdc.Keytab, first.HTTPS(nil).URL, second.HTTPS(nil).URL, principal, keytab, cert.CertFile, cert.KeyFile, ca.CertFile))
		g.Start(t)
	}
	superuser := first.As("superuser", "superpassword")
	wantLogin := func(t *testing.T, user string, status int) {
		t.Helper()
		for _, g := range []*testbed.Gateway{first, second} {
			g.As(user, user+"password").Get(t, "/admin/status/whoami").Want(t, status)
		}
	}

	t.Run("a token from one works on the other", func(t *testing.T) {
		var issued struct{ Token string }
		first.Get(t, "/admin/token", "Authorization", kdc.Kinit(t, "hank").Negotiate(t, httpPrincipal)).Want(t, http.StatusOK).JSON(t, &issued)
		whoamiWith(t, second, "Bearer "+issued.Token).Want(t, http.StatusOK, "hank")
	})

	wantLogin(t, "hank", http.StatusOK)
	wantLogin(t, "beth", http.StatusOK)
	directory.Replace(t, "uid=hank,ou=people,dc=example,dc=com", "userPassword", "changed")
	directory.Replace(t, "uid=beth,ou=contractors,dc=example,dc=com", "userPassword", "changed")

	t.Run("only the replicas' principal may call the peer route", func(t *testing.T) {
		admin := kdc.Kinit(t, "superuser")
		call := func(authorization string) testbed.Reply {
			return second.Do(t, http.MethodPost, peerRoute, "", "Authorization", authorization)
		}
		call("").Want(t, http.StatusUnauthorized)
		call(superuser.Authorization).Want(t, http.StatusUnauthorized)
		call(admin.Negotiate(t, httpPrincipal)).Want(t, http.StatusUnauthorized)
		call(admin.Negotiate(t, principal)).Want(t, http.StatusForbidden)
		wantLogin(t, "hank", http.StatusOK)
	})

	t.Run("it is nobody elsewhere", func(t *testing.T) {
		peer := kdc.KinitWith(t, keytab, principal)
		for _, service := range []string{httpPrincipal, principal} {
			whoamiWith(t, second, peer.Negotiate(t, service)).Want(t, http.StatusUnauthorized)
		}
	})

	t.Run("a flush on one reaches both", func(t *testing.T) {
		superuser.Do(t, http.MethodDelete, "/admin/login-cache/hank", "").Want(t, http.StatusNoContent)
		wantLogin(t, "hank", http.StatusUnauthorized)
		wantLogin(t, "beth", http.StatusOK)
		superuser.Do(t, http.MethodDelete, "/admin/login-cache", "").Want(t, http.StatusNoContent)
		wantLogin(t, "beth", http.StatusUnauthorized)
	})

	t.Run("a replica that is down is named", func(t *testing.T) {
		second.Kill()
		reply := superuser.Do(t, http.MethodDelete, "/admin/login-cache", "").Want(t, http.StatusBadGateway, second.HTTPS(nil).URL)
		wantNone(t, reply.Body, first.HTTPS(nil).URL)
	})
}
