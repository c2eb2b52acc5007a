package kerberos

import (
	"bytes"
	"encoding/hex"
	"errors"
	"log/slog"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/jcmturner/gofork/encoding/asn1"
	"github.com/jcmturner/gokrb5/v8/gssapi"
	"github.com/jcmturner/gokrb5/v8/iana/addrtype"
	"github.com/jcmturner/gokrb5/v8/iana/adtype"
	"github.com/jcmturner/gokrb5/v8/iana/flags"
	"github.com/jcmturner/gokrb5/v8/messages"
	"github.com/jcmturner/gokrb5/v8/spnego"
	"github.com/jcmturner/gokrb5/v8/types"

	"sparqlgate/internal/testbed"
)

var ntlmOID = asn1.ObjectIdentifier{1, 3, 6, 1, 4, 1, 311, 2, 2, 10}

func TestVerification(t *testing.T) {
	in := func(d time.Duration) time.Time { return time.Now().UTC().Add(d) }
	sealed := func(change func(*messages.APReq)) func(*forgery) { return func(f *forgery) { f.sealed = change } }
	boundTo := func(ip string) func(*forgery) {
		return func(f *forgery) { f.ticket.CAddr = types.HostAddresses{types.HostAddressFromNetIP(net.ParseIP(ip))} }
	}
	transited := func(f *forgery) {
		f.ticket.Transited = messages.TransitedEncoding{TRType: 1, Contents: []byte("BETWEEN.NET")}
	}
	restriction := types.AuthorizationData{{ADType: adtype.ADMandatoryForKDC, ADData: []byte{0}}}
	acceptor := newAcceptor(t, Options{Realms: []string{"OTHER.ORG"}})

	for _, tc := range []struct {
		name    string
		change  func(*forgery)
		refusal string
	}{
		{"ordinary", func(*forgery) {}, ""},
		{"bare", func(f *forgery) { f.mechanisms = nil }, ""},
		{"a clock four minutes fast", func(f *forgery) { f.authenticator.CTime = in(4 * time.Minute) }, ""},
		{"a clock three minutes slow", func(f *forgery) { f.authenticator.CTime = in(-3 * time.Minute) }, ""},
		{"a wrong key version", sealed(func(r *messages.APReq) { r.Ticket.EncPart.KVNO = 7 }), ""},
		{"an alias of the service", sealed(func(r *messages.APReq) { r.Ticket.SName.NameString = []string{"http", "ALIAS"} }), ""},
		{"bound to this address", boundTo("127.0.0.1"), ""},
		{"bound to a NetBIOS name", func(f *forgery) {
			f.ticket.CAddr = types.HostAddresses{{AddrType: addrtype.NetBios, Address: []byte("DESKTOP-1       ")}}
		}, ""},
		{"a large unreadable PAC", func(f *forgery) {
			f.ticket.AuthorizationData = types.AuthorizationData{{ADType: adtype.ADIfRelevant, ADData: make([]byte, 48<<10)}}
		}, ""},
		{"an approved path", func(f *forgery) { transited(f); types.SetFlag(&f.ticket.Flags, flags.TransitedPolicyChecked) }, ""},
		{"a clear-text client beside the sealed one", sealed(func(r *messages.APReq) {
			r.Ticket.DecryptedEncPart = messages.EncTicketPart{CRealm: "EXAMPLE.COM", CName: types.NewPrincipalName(1, "beth"), AuthTime: in(0), EndTime: in(time.Hour)}
		}), ""},

		{"another realm claimed", func(f *forgery) { f.authenticator.CRealm = "OTHER.ORG" }, `claims to be "hank@OTHER.ORG"`},
		{"another name claimed", func(f *forgery) { f.authenticator.CName.NameString = []string{"beth"} }, "claims to be"},
		{"a clock too fast", func(f *forgery) { f.authenticator.CTime = in(10 * time.Minute) }, "clock is"},
		{"a clock too slow", func(f *forgery) { f.authenticator.CTime = in(-6 * time.Minute) }, "clock is"},
		{"a clock centuries off", func(f *forgery) { f.authenticator.CTime = time.Date(1, 2, 3, 4, 5, 6, 0, time.UTC) }, "clock is"},
		{"expired", func(f *forgery) { f.ticket.EndTime = in(-6 * time.Minute) }, "expired on"},
		{"postdated", func(f *forgery) { f.ticket.StartTime = in(time.Hour) }, "not yet valid"},
		{"issued in the future", func(f *forgery) { f.ticket.AuthTime = in(time.Hour) }, "not yet valid"},
		{"marked invalid", func(f *forgery) { types.SetFlag(&f.ticket.Flags, flags.Invalid) }, "not yet valid"},
		{"an unapproved path", transited, "has not approved"},
		{"bound to another address", boundTo("192.0.2.1"), "[192.0.2.1] but came from 127.0.0.1"},
		{"a restricted ticket", func(f *forgery) { f.ticket.AuthorizationData = restriction }, "restriction"},
		{"a restricted authenticator", func(f *forgery) { f.authenticator.AuthorizationData = restriction }, "restriction"},
		{"not for GSS-API", func(f *forgery) { f.authenticator.Cksum = types.Checksum{} }, "another protocol"},
		{"user to user", sealed(func(r *messages.APReq) { types.SetFlag(&r.APOptions, flags.APOptionUseSessionKey) }), "user-to-user"},
		{"another key", func(f *forgery) { f.serviceKey = fixedKey("X") }, "no key opens"},
		{"a changed ticket", sealed(func(r *messages.APReq) { r.Ticket.EncPart.Cipher[40] ^= 1 }), "no key opens"},
		{"a changed authenticator", sealed(func(r *messages.APReq) { r.EncryptedAuthenticator.Cipher[40] ^= 1 }), "session key"},
		{"a stub of a ticket", sealed(func(r *messages.APReq) { r.Ticket.EncPart.Cipher = []byte{1, 2, 3} }), "well-formed"},
		{"a stub of an authenticator", sealed(func(r *messages.APReq) { r.EncryptedAuthenticator.Cipher = []byte{1, 2, 3} }), "well-formed"},
		{"version 4", sealed(func(r *messages.APReq) { r.PVNO = 4 }), "well-formed"},
		{"Kerberos as second choice", func(f *forgery) { f.mechanisms = []asn1.ObjectIdentifier{ntlmOID, gssapi.OIDKRB5.OID()} }, "first choice"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			login, err := acceptor.Accept(forge(t, tc.change), loopback)
			if tc.refusal != "" {
				wantError(t, err, tc.refusal)
			} else if err != nil || login.Principal != "hank@EXAMPLE.COM" {
				t.Errorf("got %+v, %v", login, err)
			}
		})
	}
}

func TestTokensThatAreNoRequest(t *testing.T) {
	refusal := messages.NewKRBError(types.NewPrincipalName(1, "HTTP/localhost"), "EXAMPLE.COM", 41, "")
	krbError, err := refusal.Marshal()
	check(t, err)
	ntlm := []byte("NTLMSSP\x00\x01\x00\x00\x00\x97\x82\x08\xe2")
	acceptor := newAcceptor(t, Options{})
	for name, tc := range map[string]struct {
		token []byte
		want  error
	}{
		"empty":         {nil, errMalformed},
		"text":          {[]byte("hank"), errMalformed},
		"no mechanisms": {Token("Negotiate YBAGBisGAQUFAqAGMASgAjAA"), errMechanism},
		"no ticket":     {wrap(t, nil, gssapi.OIDKRB5.OID()), errMechanism},
		"KRB-ERROR":     {wrap(t, frame(t, 3, krbError), gssapi.OIDKRB5.OID()), errMalformed},
		"bare NTLM":     {ntlm, errNTLM},
		"wrapped NTLM":  {wrap(t, ntlm, ntlmOID), errNTLM},
	} {
		if login, err := acceptor.Accept(tc.token, loopback); !errors.Is(err, tc.want) || login.Name != "" {
			t.Errorf("%s: got %+v, %v", name, login, err)
		}
	}
}

func TestReplyNamesTheClientsFirstMechanism(t *testing.T) {
	login, err := newAcceptor(t, Options{}).Accept(forge(t, func(f *forgery) {
		f.mechanisms = []asn1.ObjectIdentifier{gssapi.OIDMSLegacyKRB5.OID(), gssapi.OIDKRB5.OID(), ntlmOID}
	}), loopback)
	check(t, err)
	var reply spnego.NegTokenResp
	check(t, reply.Unmarshal(login.Reply))
	if reply.State() != spnego.NegStateAcceptCompleted || !reply.SupportedMech.Equal(gssapi.OIDMSLegacyKRB5.OID()) || len(reply.ResponseToken) > 0 {
		t.Errorf("got %+v", reply)
	}
}

func TestNames(t *testing.T) {
	translation, err := ParseTranslation("/:-")
	check(t, err)
	acceptor := newAcceptor(t, Options{AdminPrincipal: "stardog/admin", PeerPrincipal: "pack/peers", Realms: []string{"OTHER.ORG"}, Translation: translation})
	for _, tc := range []struct {
		realm, parts  string
		name, refusal string
	}{
		{"EXAMPLE.COM", "hank", "hank", ""},
		{"EXAMPLE.COM", "jörg,ops", "jörg-ops", ""},
		{"EXAMPLE.COM", "stardog,admin", "admin", ""},
		{"EXAMPLE.COM", "stardog-admin", "stardog-admin", ""},
		{"EXAMPLE.COM", "Stardog,admin", "Stardog-admin", ""},
		{"OTHER.ORG", "stardog,admin", "stardog-admin@OTHER.ORG", ""},
		{"OTHER.ORG", "hank", "hank@OTHER.ORG", ""},
		{"THIRD.NET", "hank", "", "nor a listed one"},
		{"example.com", "hank", "", "nor a listed one"},
		{"EXAMPLE.COM", "admin", "", "kept for the administrator"},
		{"EXAMPLE.COM", "pack,peers", "", "not a user"},
		{"OTHER.ORG", "pack,peers", "", "not a user"},
		{"EXAMPLE.COM", "stardog/admin", "", "within one"},
		{"EXAMPLE.COM", "hank@OTHER.ORG", "", "within one"},
		{"EXAMPLE.COM", "hank\n", "", "unprintable"},
		{"EXAMPLE.COM", "hank,", "", "empty part"},
		{"EXAMPLE.COM", "WELLKNOWN,ANONYMOUS", "", "anonymous"},
	} {
		t.Run(tc.parts+" in "+tc.realm, func(t *testing.T) {
			login, err := acceptor.Accept(forge(t, func(f *forgery) { f.from(tc.realm, strings.Split(tc.parts, ",")...) }), loopback)
			if tc.refusal != "" {
				wantError(t, err, tc.refusal)
			} else if err != nil || login.Name != tc.name || login.Admin != (tc.name == "admin") {
				t.Errorf("got %+v, %v; want %s", login, err, tc.name)
			}
		})
	}
}

func TestBadOptions(t *testing.T) {
	good := fixedKeytab(t, "HTTP/localhost")
	damaged := func(change func(string) string) string {
		path := fixedKeytab(t, "HTTP/localhost", "HTTP/other")
		testbed.WriteFile(t, path, change(testbed.ReadFile(t, path)))
		return path
	}
	for name, tc := range map[string]struct {
		options Options
		kind    error
		text    string
	}{
		"absent":          {Options{Keytab: good + ".absent"}, os.ErrNotExist, "no such file"},
		"cut short":       {Options{Keytab: damaged(func(s string) string { return s[:len(s)-9] })}, errNotKeytab, "klist -k"},
		"text":            {Options{Keytab: damaged(func(string) string { return "BQIAAABH" })}, errNotKeytab, "binary mode"},
		"empty":           {Options{Keytab: damaged(func(string) string { return "" })}, errNotKeytab, "not a keytab"},
		"other principal": {Options{Keytab: good, Principal: "HTTP/gate"}, ErrPrincipal, "HTTP/localhost@EXAMPLE.COM kvno 2"},
		"two realms":      {Options{Keytab: fixedKeytab(t, "HTTP/localhost", "HTTP/localhost@OTHER.ORG")}, ErrPrincipal, "several realms"},
		"foreign admin":   {Options{Keytab: good, AdminPrincipal: "root@OTHER.ORG"}, ErrAdminPrincipal, "nor a listed one"},
		"unclear admin":   {Options{Keytab: good, AdminPrincipal: "a@b@EXAMPLE.COM"}, ErrAdminPrincipal, "write it as"},
		"peer as admin":   {Options{Keytab: good, AdminPrincipal: "a/b", PeerPrincipal: "a/b@EXAMPLE.COM"}, ErrAdminPrincipal, "replicas"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := NewAcceptor(tc.options, quiet)
			wantError(t, err, tc.text)
			wantNoKeys(t, err.Error())
			if !errors.Is(err, tc.kind) {
				t.Errorf("%v is not %v", err, tc.kind)
			}
		})
	}
}

func TestKeytabCutAnywhereInAnEntry(t *testing.T) {
	path := fixedKeytab(t, "HTTP/one", "HTTP/two")
	whole := testbed.ReadFile(t, path)
	afterFirst := 2 + (len(whole)-2)/2
	for length := range len(whole) {
		testbed.WriteFile(t, path, whole[:length])
		if _, err := loadKeyring(path, ""); (err == nil) != (length == afterFirst) {
			t.Errorf("the first %d bytes: %v", length, err)
		}
	}
}

func wantNoKeys(t *testing.T, text string) {
	t.Helper()
	for _, key := range []string{"KKKK", "SSSS", hex.EncodeToString([]byte("KKKK")), hex.EncodeToString([]byte("SSSS")), "75 75", "83 83"} {
		if strings.Contains(text, key) {
			t.Errorf("a key shows in %q", text)
		}
	}
}

func TestDebugLog(t *testing.T) {
	var log bytes.Buffer
	acceptor, err := NewAcceptor(Options{Replays: longRunning(), Keytab: fixedKeytab(t, "HTTP/localhost"), Debug: true}, slog.New(slog.NewTextHandler(&log, nil)))
	check(t, err)
	_, err = acceptor.Accept(forge(t), loopback)
	check(t, err)
	_, err = acceptor.Accept(forge(t, func(f *forgery) {
		f.serviceKey = fixedKey("X")
		f.sealed = func(r *messages.APReq) { r.Ticket.Realm = strings.Repeat("R", 50_000) }
	}), loopback)
	wantError(t, err, "no key opens")

	wantNoKeys(t, log.String())
	if text := log.String(); !strings.Contains(text, "ticket.principal=hank@EXAMPLE.COM") || !strings.Contains(text, "kvno 2 aes256-sha1") || len(text) > 3000 {
		t.Errorf("the log: %s", text)
	}
}

func TestBadKeytabKeepsTheKeys(t *testing.T) {
	acceptor := newAcceptor(t, Options{})
	for content, cause := range map[string]string{
		"\x05\x02\x00\x00\x01": "not a keytab",
		testbed.ReadFile(t, fixedKeytab(t, "HTTP/localhost@OTHER.ORG")): "realm is now OTHER.ORG",
	} {
		testbed.WriteFile(t, acceptor.options.Keytab, content)
		wantError(t, acceptor.reload(), cause)
		_, err := acceptor.Accept(forge(t), loopback)
		check(t, err)
	}
}

// FuzzAccept holds that no change to a token makes it anyone else's, or good a second time.
func FuzzAccept(f *testing.F) {
	acceptor := newAcceptor(f, Options{})
	f.Add(Token("Negotiate YBAGBisGAQUFAqAGMASgAjAA"))
	f.Add(forge(f))
	f.Add(forge(f, func(f *forgery) { f.mechanisms = nil }))
	f.Fuzz(func(t *testing.T, token []byte) {
		acceptor.options.Replays = longRunning()
		login, err := acceptor.Accept(token, loopback)
		if err != nil {
			if login.Name != "" || len(err.Error()) > 2000 {
				t.Errorf("refused as %q, with %d bytes for the log", login.Name, len(err.Error()))
			}
			return
		}
		if login.Principal != "hank@EXAMPLE.COM" || login.Admin {
			t.Errorf("accepted as %+v", login)
		}
		if _, err := acceptor.Accept(token, loopback); err == nil {
			t.Error("accepted twice")
		}
	})
}

func BenchmarkAccept(b *testing.B) {
	acceptor := newAcceptor(b, Options{})
	token := forge(b, func(f *forgery) {
		f.sealed = func(r *messages.APReq) { types.SetFlag(&r.APOptions, flags.APOptionMutualRequired) }
	})
	for b.Loop() {
		acceptor.options.Replays = longRunning()
		_, err := acceptor.Accept(token, loopback)
		check(b, err)
	}
}
