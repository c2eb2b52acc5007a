package kerberos

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/jcmturner/gokrb5/v8/iana/addrtype"
	"github.com/jcmturner/gokrb5/v8/iana/adtype"
	"github.com/jcmturner/gokrb5/v8/iana/chksumtype"
	"github.com/jcmturner/gokrb5/v8/iana/flags"
	"github.com/jcmturner/gokrb5/v8/types"
)

// clockSkew is how far a client's clock may be from ours: Kerberos's usual allowance.
const clockSkew = 5 * time.Minute

// verify makes the checks of RFC 4120, section 3.2.3, but for replays and the path between realms.
// It does not read the PAC: roles come from the directory.
func (r *request) verify(keys keyring, from netip.Addr, now time.Time) error {
	if err := r.openTicket(keys); err != nil {
		return err
	}
	if r.DecryptAuthenticator(r.Ticket.DecryptedEncPart.Key) != nil {
		return fmt.Errorf("the sender of a ticket of %q does not hold its session key", r.client())
	}
	r.verified = true
	for _, err := range []error{r.checkAuthenticator(now), r.checkTicket(now), r.checkAddress(from), r.checkRestrictions()} {
		if err != nil {
			return fmt.Errorf("token of %q: %w", r.client(), err)
		}
	}
	return nil
}

// openTicket tries the key that the ticket names, then the others of its type.
// Active Directory's keytabs often carry a wrong version, and its tickets any
// alias or spelling of the service. Both are clear text, so only the key counts.
func (r *request) openTicket(keys keyring) error {
	if r.APOptions.At(flags.APOptionUseSessionKey) == 1 {
		return errors.New("user-to-user tickets are not supported")
	}
	wanted := r.wantedKey()
	for _, exact := range []bool{true, false} {
		for _, k := range keys {
			named := k.version == wanted.version && k.owner.equal(wanted.owner)
			if named == exact && k.secret.KeyType == wanted.secret.KeyType && r.Ticket.Decrypt(k.secret) == nil {
				// The authenticator's key usage and the end of the path between realms follow from these.
				r.Ticket.SName.NameString, r.Ticket.Realm = k.owner.parts, k.owner.realm
				return nil
			}
		}
	}
	return fmt.Errorf("no key opens the ticket: it wants %q, and the keytab has %s", shorten(wanted.String()), keys)
}

func (r *request) checkAuthenticator(now time.Time) error {
	claimed := principal{r.Authenticator.CName.NameString, r.Authenticator.CRealm}
	switch off := r.sent().Sub(now).Abs(); {
	case !claimed.equal(r.client()):
		return fmt.Errorf("its sender claims to be %q", shorten(claimed.String()))
	case r.Authenticator.Cksum.CksumType != chksumtype.GSSAPI:
		return errors.New("it was made for another protocol than GSS-API")
	case off > clockSkew:
		return fmt.Errorf("the client's clock is %s off, and %s is allowed", off.Round(time.Second), clockSkew)
	}
	return nil
}

func (r *request) checkTicket(now time.Time) error {
	ticket := &r.Ticket.DecryptedEncPart
	start := ticket.StartTime
	if start.IsZero() {
		start = ticket.AuthTime
	}
	switch {
	case start.Sub(now) > clockSkew, ticket.Flags.At(flags.Invalid) == 1:
		return errors.New("the ticket is not yet valid")
	case now.Sub(ticket.EndTime) > clockSkew:
		return fmt.Errorf("the ticket expired on %s", ticket.EndTime.Format(time.RFC3339))
	}
	return nil
}

func (r *request) checkAddress(from netip.Addr) error {
	var listed []netip.Addr
	for _, address := range r.Ticket.DecryptedEncPart.CAddr {
		// Windows lists the computer's NetBIOS name, which no connection shows.
		if address.AddrType != addrtype.NetBios {
			ip, _ := netip.AddrFromSlice(address.Address)
			listed = append(listed, ip.Unmap())
		}
	}
	if len(listed) == 0 || from.IsValid() && slices.Contains(listed, from.Unmap().WithZone("")) {
		return nil
	}
	return fmt.Errorf("the ticket is bound to the addresses %v but came from %s; list the load balancer as a trusted proxy, or get tickets without addresses (kinit -A)", listed, from)
}

// checkRestrictions follows RFC 4120, section 5.2.6: authorization data limits
// a ticket, so what is neither understood nor marked optional must refuse it.
func (r *request) checkRestrictions() error {
	for _, data := range []types.AuthorizationData{r.Ticket.DecryptedEncPart.AuthorizationData, r.Authenticator.AuthorizationData} {
		for _, element := range data {
			if element.ADType != adtype.ADIfRelevant && element.ADType != adtype.ADKDCIssued {
				return fmt.Errorf("it carries a restriction of the unknown type %d", element.ADType)
			}
		}
	}
	return nil
}
