package kerberos

import (
	"bytes"
	"errors"
	"log/slog"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/jcmturner/gofork/encoding/asn1"
	"github.com/jcmturner/gokrb5/v8/asn1tools"
	"github.com/jcmturner/gokrb5/v8/crypto"
	"github.com/jcmturner/gokrb5/v8/gssapi"
	"github.com/jcmturner/gokrb5/v8/iana"
	"github.com/jcmturner/gokrb5/v8/iana/asnAppTag"
	"github.com/jcmturner/gokrb5/v8/iana/flags"
	"github.com/jcmturner/gokrb5/v8/iana/keyusage"
	"github.com/jcmturner/gokrb5/v8/iana/msgtype"
	"github.com/jcmturner/gokrb5/v8/messages"
	"github.com/jcmturner/gokrb5/v8/spnego"
)

var (
	errMalformed = errors.New("the Negotiate token is not a well-formed Kerberos request")
	errNTLM      = errors.New("the client sent NTLM, not Kerberos: it is outside the domain, or the host name in its URL is not a registered service principal")
	errMechanism = errors.New("the client's first choice of mechanism is not Kerberos, or came without a ticket")
)

// request is a client's AP-REQ, with how it was wrapped.
type request struct {
	messages.APReq
	mechanism asn1.ObjectIdentifier // the client's name for Kerberos in SPNEGO; nil for a bare token
	verified  bool
}

func parseToken(token []byte) (request, error) {
	var req request
	var outer spnego.SPNEGOToken
	wrapped := outer.Unmarshal(token) == nil
	if wrapped {
		token = slices.Concat(outer.NegTokenInit.MechTokenBytes, outer.NegTokenResp.ResponseToken) // it has one of the two
	}
	if bytes.HasPrefix(token, []byte("NTLMSSP\x00")) {
		return req, errNTLM
	}
	if wrapped {
		// Any other choice takes a second round, tied to one connection, and a
		// signature over the list of mechanisms (RFC 4178, section 5).
		offered := outer.NegTokenInit.MechTypes
		if len(offered) == 0 || !isKerberos(offered[0]) || len(token) == 0 {
			return req, errMechanism
		}
		req.mechanism = offered[0]
	}
	var inner spnego.KRB5Token
	if inner.Unmarshal(token) != nil || !inner.IsAPReq() || inner.APReq.PVNO != iana.PVNO {
		return req, errMalformed
	}
	req.APReq = inner.APReq
	return req, nil
}

func isKerberos(mechanism asn1.ObjectIdentifier) bool {
	return mechanism.Equal(gssapi.OIDKRB5.OID()) || mechanism.Equal(gssapi.OIDMSLegacyKRB5.OID())
}

// client is the principal for which the KDC vouches.
func (r *request) client() principal {
	return principal{r.Ticket.DecryptedEncPart.CName.NameString, r.Ticket.DecryptedEncPart.CRealm}
}

func (r *request) sent() time.Time {
	return r.Authenticator.CTime.Add(time.Duration(r.Authenticator.Cusec) * time.Microsecond)
}

func (r *request) wantsMutual() bool {
	return r.APOptions.At(flags.APOptionMutualRequired) == 1
}

// wantedKey describes the key that the ticket says it was sealed with.
func (r *request) wantedKey() key {
	wanted := key{owner: principal{r.Ticket.SName.NameString, r.Ticket.Realm}, version: r.Ticket.EncPart.KVNO}
	wanted.secret.KeyType = r.Ticket.EncPart.EType
	return wanted
}

// LogValue keeps the session key out of logs.
func (r *request) LogValue() slog.Value {
	if r.PVNO == 0 {
		return slog.GroupValue()
	}
	attrs := []slog.Attr{
		slog.String("key", shorten(r.wantedKey().String())),
		slog.Bool("spnego", r.mechanism != nil),
		slog.Bool("mutual", r.wantsMutual()),
	}
	if r.verified {
		attrs = append(attrs, slog.String("principal", r.client().String()), slog.Time("sent", r.sent()), slog.Time("expires", r.Ticket.DecryptedEncPart.EndTime))
	}
	return slog.GroupValue(attrs...)
}

// shorten bounds text that a stranger chose, before it goes to a log.
func shorten(text string) string {
	const most = 300
	if len(text) > most {
		return text[:most] + "..."
	}
	return text
}

// reply builds the response token in the client's own wrapping. The proof is included only on
// request, because MIT's library rejects one that it did not ask for.
func (r *request) reply() (token []byte, err error) {
	if r.wantsMutual() {
		if token, err = r.proof(); err != nil {
			return nil, err
		}
	}
	if r.mechanism == nil {
		return token, nil
	}
	wrapper := spnego.NegTokenResp{NegState: asn1.Enumerated(spnego.NegStateAcceptCompleted), SupportedMech: r.mechanism, ResponseToken: token}
	return wrapper.Marshal()
}

// proof builds the AP-REP (RFC 4120, section 3.2.4) in the framing of RFC 4121,
// section 4.1. Repeating the client's timestamp shows that we could open its ticket.
func (r *request) proof() ([]byte, error) {
	echo, err := asn1.Marshal(messages.EncAPRepPart{
		CTime:          r.Authenticator.CTime,
		Cusec:          r.Authenticator.Cusec,
		SequenceNumber: 1 + rand.Int64N(1<<30), // no message follows, but GSS-API clients expect one
	})
	if err != nil {
		return nil, err
	}
	sealed, err := crypto.GetEncryptedData(asn1tools.AddASNAppTag(echo, asnAppTag.EncAPRepPart), r.Ticket.DecryptedEncPart.Key, keyusage.AP_REP_ENCPART, 0)
	if err != nil {
		return nil, err
	}
	message, err := asn1.Marshal(messages.APRep{PVNO: iana.PVNO, MsgType: msgtype.KRB_AP_REP, EncPart: sealed})
	if err != nil {
		return nil, err
	}
	mechanism, err := asn1.Marshal(gssapi.OIDKRB5.OID())
	if err != nil {
		return nil, err
	}
	isAPRep := []byte{2, 0}
	return asn1tools.AddASNAppTag(slices.Concat(mechanism, isAPRep, asn1tools.AddASNAppTag(message, asnAppTag.APREP)), 0), nil
}
