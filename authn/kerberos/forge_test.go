package kerberos

import (
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jcmturner/gofork/encoding/asn1"
	"github.com/jcmturner/gokrb5/v8/asn1tools"
	"github.com/jcmturner/gokrb5/v8/crypto"
	"github.com/jcmturner/gokrb5/v8/gssapi"
	"github.com/jcmturner/gokrb5/v8/iana/asnAppTag"
	"github.com/jcmturner/gokrb5/v8/iana/chksumtype"
	"github.com/jcmturner/gokrb5/v8/iana/etypeID"
	"github.com/jcmturner/gokrb5/v8/iana/keyusage"
	"github.com/jcmturner/gokrb5/v8/keytab"
	"github.com/jcmturner/gokrb5/v8/messages"
	"github.com/jcmturner/gokrb5/v8/spnego"
	"github.com/jcmturner/gokrb5/v8/types"
)

var (
	loopback = netip.MustParseAddr("127.0.0.1")
	quiet    = slog.New(slog.DiscardHandler)
)

// fixedKey is the same in every process, as the workers of a fuzz run need.
func fixedKey(fill string) types.EncryptionKey {
	return types.EncryptionKey{KeyType: etypeID.AES256_CTS_HMAC_SHA1_96, KeyValue: []byte(strings.Repeat(fill, 32))}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got %v, want an error with %q", err, text)
	}
}

// fixedKeytab has fixedKey("K") as version 2 of each principal.
func fixedKeytab(t testing.TB, principals ...string) string {
	t.Helper()
	table := keytab.New()
	for i, text := range principals {
		p := parsePrincipal(text, "EXAMPLE.COM")
		check(t, table.AddEntry(p.name(), p.realm, "", time.Now(), 2, etypeID.RC4_HMAC))
		table.Entries[i].Key = fixedKey("K")
	}
	data, err := table.Marshal()
	check(t, err)
	path := filepath.Join(t.TempDir(), "keytab")
	check(t, os.WriteFile(path, data, 0o600))
	return path
}

// longRunning is the cache of a gateway that started long ago.
func longRunning() *ReplayCache {
	cache := NewReplayCache()
	cache.began = time.Time{}
	return cache
}

func newAcceptor(t testing.TB, options Options) *Acceptor {
	t.Helper()
	if options.Keytab == "" {
		options.Keytab = fixedKeytab(t, "HTTP/localhost")
	}
	if options.Replays == nil {
		options.Replays = longRunning()
	}
	acceptor, err := NewAcceptor(options, quiet)
	check(t, err)
	return acceptor
}

// forgery is a token in parts, for what no real KDC or client would make.
type forgery struct {
	serviceKey    types.EncryptionKey
	ticket        messages.EncTicketPart
	authenticator types.Authenticator
	sealed        func(*messages.APReq)
	mechanisms    []asn1.ObjectIdentifier // nil for a bare token
}

func (f *forgery) from(realm string, parts ...string) {
	f.ticket.CRealm, f.ticket.CName.NameString = realm, parts
	f.authenticator.CRealm, f.authenticator.CName.NameString = realm, parts
}

// forge returns a token of hank's that fixedKeytab accepts, after the changes.
func forge(t testing.TB, changes ...func(*forgery)) []byte {
	t.Helper()
	now := time.Now().UTC()
	f := forgery{
		serviceKey:    fixedKey("K"),
		ticket:        messages.EncTicketPart{Flags: types.NewKrbFlags(), Key: fixedKey("S"), AuthTime: now, EndTime: now.Add(time.Hour)},
		authenticator: types.Authenticator{AVNO: 5, CTime: now, Cksum: types.Checksum{CksumType: chksumtype.GSSAPI, Checksum: make([]byte, 24)}},
		sealed:        func(*messages.APReq) {},
		mechanisms:    []asn1.ObjectIdentifier{gssapi.OIDKRB5.OID()},
	}
	f.from("EXAMPLE.COM", "hank")
	for _, change := range changes {
		change(&f)
	}
	plain, err := asn1.Marshal(f.ticket)
	check(t, err)
	ticket := messages.Ticket{TktVNO: 5, Realm: "EXAMPLE.COM", SName: types.NewPrincipalName(1, "HTTP/localhost")}
	ticket.EncPart, err = crypto.GetEncryptedData(asn1tools.AddASNAppTag(plain, asnAppTag.EncTicketPart), f.serviceKey, keyusage.KDC_REP_TICKET, 2)
	check(t, err)
	req, err := messages.NewAPReq(ticket, f.ticket.Key, f.authenticator)
	check(t, err)
	f.sealed(&req)
	message, err := req.Marshal()
	check(t, err)
	if f.mechanisms == nil {
		return frame(t, 1, message)
	}
	return wrap(t, frame(t, 1, message), f.mechanisms...)
}

func frame(t testing.TB, kind byte, message []byte) []byte {
	t.Helper()
	oid, err := asn1.Marshal(gssapi.OIDKRB5.OID())
	check(t, err)
	return asn1tools.AddASNAppTag(append(append(oid, kind, 0), message...), 0)
}

func wrap(t testing.TB, token []byte, mechanisms ...asn1.ObjectIdentifier) []byte {
	t.Helper()
	outer := spnego.SPNEGOToken{Init: true, NegTokenInit: spnego.NegTokenInit{MechTypes: mechanisms, MechTokenBytes: token}}
	wrapped, err := outer.Marshal()
	check(t, err)
	return wrapped
}
