package authn

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"sparqlgate/internal/names"
)

var errNamesake = Wrong("two directory entries have this name, so it does not say whose roles apply")

// Lookup gives the identity that name would have after a login, to act as that user or to explain their rights.
// It proves nothing, so no token can be issued for the result. A disabled user is ErrWrong. A name that
// nobody knows comes back with RealmNone and no roles.
func (a *Authenticator) Lookup(ctx context.Context, name string) (Identity, error) {
	account, err := a.enabledAccount(name)
	switch {
	case err != nil:
		return Identity{}, attribute(err, RealmNone, name)
	case name == anonymousName:
		return Identity{Name: name, Realm: RealmAnonymous}, nil
	case name == adminName || account.PasswordHash != "":
		return Identity{Name: name, Realm: RealmLocal}, nil
	case strings.HasPrefix(name, servicePrefix):
		return Identity{Name: name, Realm: RealmNone}, nil
	}
	id, err := a.vouchedFor(ctx, name, RealmNone, time.Time{})
	if err != nil {
		return Identity{}, attribute(err, RealmNone, name)
	}
	if id.proof.version != nil {
		id.Realm = RealmLDAP
	}
	id.proof = proof{}
	return id, nil
}

// IsTaken reports whether name, in any spelling, is the gateway's own or somebody's in the directory.
// A local password on it would shut that person out.
func (a *Authenticator) IsTaken(ctx context.Context, name string) (bool, error) {
	var entry *Entry
	account, err := a.resolve(ctx, name, name, "")
	if err == nil {
		entry, err = a.lookUpEntry(ctx, cmp.Or(account, name), time.Time{})
	}
	if errors.Is(err, ErrWrong) {
		return true, nil
	}
	return entry != nil, err
}

func (a *Authenticator) lookUpEntry(ctx context.Context, name string, since time.Time) (*Entry, error) {
	if a.options.Directory == nil {
		return nil, nil
	}
	return a.options.Directory.Lookup(ctx, name, since)
}

func (a *Authenticator) account(name string) (Account, error) {
	account, err := a.options.Accounts(name)
	if err != nil {
		return Account{}, Unavailable("the accounts cannot be read: %v", err)
	}
	return account, nil
}

func (a *Authenticator) enabledAccount(name string) (Account, error) {
	account, err := a.account(name)
	switch {
	case account.Disabled:
		return Account{}, Wrong("the user is disabled")
	case account.Expired:
		return Account{}, Wrong("the account has expired")
	}
	return account, err
}

// admitOutsider keeps "one name, one person": every name that comes from outside the local realm passes here.
// folded is names.Fold(name), so that "Admin" cannot pose as "admin" in a log, nor "Hank" get past a disabled "hank".
func (a *Authenticator) admitOutsider(name, folded string) error {
	if strings.HasPrefix(folded, servicePrefix) {
		return Wrong("names that begin with %s belong to the identity provider's clients", servicePrefix)
	}
	return a.admitName(name, folded)
}

// admitName is admitOutsider for a name that may be a service's.
func (a *Authenticator) admitName(name, folded string) error {
	if !names.Valid(name) {
		return Wrong("the name is empty, too long, or has control characters or spaces around it")
	}
	account, err := a.enabledAccount(name)
	if err == nil && account.PasswordHash == "" && folded != name {
		account, err = a.enabledAccount(folded)
	}
	if err != nil {
		return err
	}
	if account.PasswordHash != "" || folded == adminName || folded == anonymousName {
		return Wrong("the name belongs to a local account")
	}
	return nil
}

// admitUnlisted is for a name that no directory entry stands behind. Only the policy can shut its holder out, so it must be able to hold it.
func admitUnlisted(name string) error {
	if err := names.Check(name); err != nil {
		return Wrong("the policy could not disable this user: %v", err)
	}
	return nil
}

// resolve gives the directory's name for the holder of a login that is called name, or "" if it has no other.
func (a *Authenticator) resolve(ctx context.Context, name, alias, kerberosRealm string) (string, error) {
	err := a.admitOutsider(name, names.Fold(name))
	if aliases, ok := a.options.Directory.(Aliases); ok && err == nil {
		return aliases.Resolve(ctx, alias, kerberosRealm)
	}
	return "", err
}

// vouchedForAlias is vouchedFor at a first login, whose name may be any that the directory has for the account.
func (a *Authenticator) vouchedForAlias(ctx context.Context, alias, realm string) (Identity, error) {
	name, err := a.resolve(ctx, alias, alias, "")
	if err != nil {
		return Identity{}, err
	}
	return a.vouchedFor(ctx, cmp.Or(name, alias), realm, time.Time{})
}

// vouchedFor is the identity of a name that realm has established, with the roles of its directory entry if it has one.
func (a *Authenticator) vouchedFor(ctx context.Context, name, realm string, since time.Time) (Identity, error) {
	if err := a.admitOutsider(name, names.Fold(name)); err != nil {
		return Identity{}, err
	}
	entry, err := a.lookUpEntry(ctx, name, since)
	if err != nil {
		return Identity{}, err
	}
	listed := entry != nil && entry.Name == name // to a KDC or a certificate authority, HANK need not be hank
	switch {
	case !listed && realm == RealmLDAP:
		return Identity{}, Wrong("the directory no longer has this user")
	case !listed && a.options.EntryRequired && realm != RealmNone && realm != RealmKey:
		return Identity{}, Wrong("the directory has no entry of this name, and one is required")
	case !listed:
		id := Identity{Name: name, Realm: realm, proof: proof{realm: realm}}
		if entry != nil { // HANK may still be hank, and must not escape his denies
			id.UnknownRoles = union(entry.Roles, entry.UnknownRoles)
		}
		return id, admitUnlisted(name)
	case entry.HasNamesake && realm != RealmLDAP && realm != RealmNone:
		return Identity{}, errNamesake
	}
	return entry.identity(realm), nil
}

func (e *Entry) identity(realm string) Identity {
	return Identity{
		Name: e.Name, Realm: realm, Roles: e.Roles, Groups: e.Groups, UnknownRoles: e.UnknownRoles, Superuser: e.Superuser,
		proof: proof{realm: realm, version: &e.Version, entryID: e.ID},
	}
}

func localIdentity(name, realm string, account Account) Identity {
	return Identity{Name: name, Realm: realm, proof: proof{realm: realm, version: &account.PasswordHash}}
}
