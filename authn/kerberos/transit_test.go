package kerberos

import (
	"strings"
	"testing"

	"github.com/jcmturner/gokrb5/v8/iana/nametype"
	"github.com/jcmturner/gokrb5/v8/messages"
)

func TestShortFormsOfAPath(t *testing.T) {
	for _, test := range []struct{ path, from, to, want string }{
		{"CORP.COM", "EU.CORP.COM", "US.CORP.COM", "CORP.COM"},
		{"COM,CORP.,EU.,OTHER.ORG,LAB.", "A", "B", "COM CORP.COM EU.CORP.COM OTHER.ORG LAB.OTHER.ORG"},
		{",", "LAB.EU.CORP.COM", "US.CORP.COM", "EU.CORP.COM CORP.COM"},
		{",", "LAB.EU.CORP.COM", "CORP.COM", "EU.CORP.COM"},
		{",CORP.COM,,OTHER.ORG", "LAB.EU.CORP.COM", "B", "EU.CORP.COM CORP.COM COM ORG OTHER.ORG"},
	} {
		if got := strings.Join(transitedRealms(test.path, test.from, test.to), " "); got != test.want {
			t.Errorf("%+v: got %q", test, got)
		}
	}
}

// Active Directory lists the realms on the way, and leaves the flag that approves them unset.
func TestAPathThroughListedRealms(t *testing.T) {
	acceptor := newAcceptor(t, Options{Realms: []string{"EU.FOREST.NET", "FOREST.NET"}})
	accept := func(path string) (Login, error) {
		return acceptor.Accept(forge(t, func(f *forgery) {
			f.from("EU.FOREST.NET", "vera")
			f.ticket.Transited = messages.TransitedEncoding{TRType: 1, Contents: []byte(path)}
		}), loopback)
	}
	if login, err := accept("FOREST.NET"); err != nil || login.Name != "vera@EU.FOREST.NET" {
		t.Errorf("got %+v, %v", login, err)
	}
	for path, want := range map[string]string{
		"FOREST.NET,LAB.": `"LAB.FOREST.NET", which is not listed`, "FOREST.NET,": `"NET", which is not listed`, "/NET/FOREST": "cannot be read",
	} {
		_, err := accept(path)
		wantError(t, err, want)
	}

	// The service's realm is clear text in a ticket, so the path must not be measured up to it.
	_, err := acceptor.Accept(forge(t, func(f *forgery) {
		f.from("EU.FOREST.NET", "vera")
		f.ticket.Transited = messages.TransitedEncoding{TRType: 1, Contents: []byte("FOREST.NET,")}
		f.sealed = func(req *messages.APReq) { req.Ticket.Realm = "FOREST.NET" }
	}), loopback)
	wantError(t, err, `"NET", which is not listed`)
}

func TestNamesThatOnlyADirectoryCanResolve(t *testing.T) {
	enterprise := func(realm, name string) []byte {
		return forge(t, func(f *forgery) {
			f.from(realm, name)
			f.ticket.CName.NameType = nametype.KRB_NT_ENTERPRISE
		})
	}
	_, err := newAcceptor(t, Options{}).Accept(enterprise("EXAMPLE.COM", "hank@example.org"), loopback)
	wantError(t, err, "within one")

	acceptor := newAcceptor(t, Options{EnterpriseNames: true, PeerPrincipal: "replica"})
	login, err := acceptor.Accept(enterprise("EXAMPLE.COM", "hank@example.org"), loopback)
	if err != nil || login.Account != "hank@example.org" || login.Realm != "EXAMPLE.COM" {
		t.Errorf("got %+v, %v", login, err)
	}
	_, err = acceptor.Accept(enterprise("OTHER.ORG", "hank@example.org"), loopback)
	wantError(t, err, "nor a listed one")
	_, err = acceptor.Accept(enterprise("EXAMPLE.COM", "REPLICA@example.com"), loopback)
	wantError(t, err, "replicas' principal")
}
