package authn

import (
	"context"
	"encoding/base64"
	"errors"
	"net/netip"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"sparqlgate/internal/names"
)

// Password logs in with a name and a password from a form. It always asks the realm, never the cache.
// Its error is always an *Error.
func (a *Authenticator) Password(ctx context.Context, name, password string, client netip.Addr) (Identity, error) {
	var id Identity
	key := a.logins.key(client, name, password)
	checked, err := a.checkPassword(ctx, key, name, password, client)
	if err == nil {
		id = checked.identity
	}
	if failure := a.report(id, err); failure != nil {
		return Identity{}, failure
	}
	return id, nil
}

// recall authenticates Basic credentials that this address has logged in with before. Nearly every request ends here.
func (a *Authenticator) recall(encoded string, client netip.Addr) (Identity, bool) {
	known, ok := a.logins.entries.Get(a.logins.key(client, "", encoded))
	if !ok || known.entry != nil && !known.entry.Current() || a.throttle.flooded(known.attempts) || a.stillHolds(known) != nil {
		return Identity{}, false
	}
	return known.identity, true
}

func (a *Authenticator) basic(ctx context.Context, encoded string, client netip.Addr) (Identity, error) {
	name, password, ok := decodeBasic(encoded)
	if !ok {
		return Identity{}, Wrong("the Basic credentials are not NAME:PASSWORD in base64")
	}
	switch {
	case isKey(name): // a name goes into the logs
		return Identity{}, attribute(Wrong("an API key came as the user's name; send it as the password"), RealmKey, "")
	case isKey(password):
		return a.keyLogin(ctx, name, password)
	}
	key := a.logins.key(client, "", encoded)
	checked, err := a.checkPassword(ctx, key, name, password, client)
	if err != nil {
		return Identity{}, err
	}
	if checked.entry == nil || checked.entry.Current() {
		a.logins.entries.Add(key, checked)
	}
	return checked.identity, nil
}

func decodeBasic(encoded string) (name, password string, ok bool) {
	decoded, err := base64.StdEncoding.DecodeString(encoded)
	if err == nil && !utf8.Valid(decoded) {
		decoded, err = charmap.ISO8859_1.NewDecoder().Bytes(decoded) // as Python's requests and older Java clients send it
	}
	if err != nil {
		return "", "", false
	}
	name, password, ok = strings.Cut(string(decoded), ":")
	return strings.Clone(name), password, ok // the name is kept, and must not keep the password in memory with it
}

// checkPassword asks a realm. Identical logins that arrive together share one check, and count as one attempt.
func (a *Authenticator) checkPassword(ctx context.Context, key loginKey, name, password string, client netip.Addr) (*login, error) {
	switch {
	case name == "" || len(name) > names.MaxBytes:
		return nil, Wrong("the name is empty or too long")
	case isKey(password):
		return nil, attribute(Wrong("an API key cannot stand in for the password here"), RealmKey, name)
	case password == "":
		return nil, attribute(Wrong("the password is empty"), RealmNone, name)
	case strings.ContainsFunc(password, isCTL):
		return nil, attribute(Wrong("the password holds a control character, such as the line break that echo adds"), RealmNone, name)
	}
	return a.inFlight.Do(ctx, string(key[:]), func(ctx context.Context) (*login, error) {
		return a.attempt(ctx, key, name, password, client)
	})
}

// isCTL reports what RFC 7617 bars from a password. To bcrypt, "a\x00a" is the same as "a".
func isCTL(r rune) bool { return r < ' ' || r == '\x7f' }

// attempt is one try of a password, under the throttle.
func (a *Authenticator) attempt(ctx context.Context, key loginKey, name, password string, client netip.Addr) (*login, error) {
	account, err := a.account(name)
	if err != nil {
		return nil, attribute(err, RealmNone, name)
	}
	realm := RealmLocal
	if a.options.DirectoryPasswords && (account.PasswordHash == "" || !a.options.LocalPasswords) {
		realm = RealmLDAP
	}
	counted, err := a.countedName(ctx, realm, name)
	if err != nil {
		return nil, attribute(err, realm, name)
	}
	attempts := attemptsKey{name: names.Fold(counted), network: networkOf(client)}
	if wait := a.throttle.begin(attempts, counted, key); wait > 0 {
		return nil, &Error{Kind: ErrSlowDown, Realm: realm, Name: name, Reason: "too many failed logins from this address", retryAfter: wait}
	}

	var checked *login
	if realm == RealmLDAP {
		checked, err = a.directoryPassword(ctx, name, password, client)
	} else {
		checked, err = a.localPassword(ctx, name, password, client, account)
	}
	if err == nil {
		checked.attempts, checked.folded = attempts, names.Fold(checked.identity.Name)
		err = a.stillHolds(checked)
	}
	a.throttle.end(attempts, counted, err)
	if err != nil {
		return nil, attribute(err, realm, name)
	}
	return checked, nil
}

// countedName is the name under which failures count. All the names of one account share it, as they share its lockout.
func (a *Authenticator) countedName(ctx context.Context, realm, typed string) (string, error) {
	aliases, ok := a.options.Directory.(Aliases)
	if ok && realm == RealmLDAP && a.admitOutsider(strings.TrimSpace(typed), names.Fold(typed)) == nil {
		return aliases.AccountOf(ctx, typed)
	}
	return typed, nil
}

func (a *Authenticator) localPassword(ctx context.Context, name, password string, client netip.Addr, account Account) (*login, error) {
	if !a.options.LocalPasswords {
		return nil, Wrong("logins with a password are off")
	}
	matches, err := a.hashes.Matches(ctx, networkOf(client), account.PasswordHash, password)
	switch {
	case err != nil:
		return nil, err
	case account.PasswordHash == "":
		return nil, Wrong("no local account with a password has this name")
	case !matches:
		return nil, Wrong("wrong password")
	}
	return &login{identity: localIdentity(name, RealmLocal, account)}, nil
}

func (a *Authenticator) directoryPassword(ctx context.Context, name, password string, client netip.Addr) (*login, error) {
	// A local account's password must not travel to the directory.
	err := a.admitOutsider(strings.TrimSpace(name), names.Fold(name))
	var entry *Entry
	if err == nil {
		entry, err = a.options.Directory.Login(ctx, name, password)
	}
	if err == nil {
		return &login{identity: entry.identity(RealmLDAP), entry: entry}, nil
	}
	if errors.Is(err, ErrWrong) && a.options.LocalPasswords {
		// Without this, a quick refusal would tell which names are not local accounts.
		_, _ = a.hashes.Matches(ctx, networkOf(client), "", password)
	}
	return nil, err
}

// stillHolds compares a checked password with the accounts as they are now.
func (a *Authenticator) stillHolds(l *login) error {
	if l.entry != nil {
		return a.admitOutsider(l.identity.Name, l.folded)
	}
	account, err := a.enabledAccount(l.identity.Name)
	if err == nil && account.PasswordHash != *l.identity.proof.version {
		return Wrong("the password has changed")
	}
	return err
}
