package authn

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"net/http"
	"net/netip"
	"strings"
	"time"
)

// negotiate logs in with a Kerberos ticket. Once the ticket is accepted the header holds the reply,
// also when a later step fails: some clients discard a response without one.
func (a *Authenticator) negotiate(ctx context.Context, encoded string, client netip.Addr) (Identity, http.Header, error) {
	ticket, err := a.acceptTicket(encoded, client)
	if err != nil {
		return Identity{}, nil, attribute(err, RealmKerberos, "")
	}
	var header http.Header
	if len(ticket.Reply) > 0 {
		header = http.Header{challengeHeader: {"Negotiate " + base64.StdEncoding.EncodeToString(ticket.Reply)}}
	}
	var id Identity
	if ticket.Admin {
		id, err = a.kerberosAdmin()
	} else {
		id, err = a.ticketHolder(ctx, ticket)
	}
	if err != nil {
		return Identity{}, header, attribute(err, RealmKerberos, ticket.Name)
	}
	return id, header, nil
}

func (a *Authenticator) ticketHolder(ctx context.Context, ticket Ticket) (Identity, error) {
	var name string
	var err error
	switch {
	case ticket.Account != "":
		name, err = a.resolve(ctx, ticket.Name, ticket.Account, ticket.Realm)
	case !strings.Contains(ticket.Name, "@"): // another realm's name must not be taken for a user principal name
		name, err = a.resolve(ctx, ticket.Name, ticket.Name, "")
	}
	switch {
	case err != nil:
		return Identity{}, err
	case name == "" && strings.Contains(ticket.Account, "@"):
		return Identity{}, Wrong("the directory does not know whose enterprise name this is; get the ticket with kinit -C")
	}
	return a.vouchedFor(ctx, cmp.Or(name, ticket.Name), RealmKerberos, time.Time{})
}

func (a *Authenticator) acceptTicket(encoded string, client netip.Addr) (Ticket, error) {
	if a.options.Kerberos == nil {
		return Ticket{}, Wrong("Kerberos logins are off")
	}
	token, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil {
		return Ticket{}, Wrong("the Negotiate token is not base64")
	}
	ticket, err := a.options.Kerberos(token, client)
	if err != nil && !errors.Is(err, ErrUnavailable) {
		return Ticket{}, Wrong("%v", err)
	}
	return ticket, err
}

// kerberosAdmin is the one login from outside that gets a local account's name. The directory has no say in it.
func (a *Authenticator) kerberosAdmin() (Identity, error) {
	account, err := a.enabledAccount(adminName)
	if err != nil {
		return Identity{}, err
	}
	return localIdentity(adminName, RealmKerberos, account), nil
}
