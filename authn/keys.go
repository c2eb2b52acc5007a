package authn

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"time"

	"sparqlgate/internal/names"
)

// A key is the prefix, its ID, an underscore and 130 random bits. So many need no slow hash, and no limit on guesses.
const (
	keyPrefix   = "sgk_"
	keyIDLength = 12
)

// What a key's owner is known by. The third kind of binding is a digest of their directory entry's identifier.
const (
	boundToPassword = "local"
	boundToPolicy   = "policy"
)

// ErrNoKey means that the login is good, but no API key can be made. Errors that wrap it are fit to show.
var ErrNoKey = errors.New("no API key can be made")

// KeyStore holds the API keys.
type KeyStore interface {
	// Key gives the key with this ID, or nil. It runs on every request that has one.
	Key(id string) (*Key, error)
	// KeyUsed hears of each login with a key.
	KeyUsed(id string)
}

// Key is what is stored of an API key.
type Key struct {
	ID, Hash, Owner string
	// Binding tells the owner from a later person of the same name.
	Binding string
	// Listed tells that the key ends with the owner's entry in the policy.
	Listed bool
	// Roles, unless empty, are the only roles of the owner that the key may use.
	Roles            []string
	Created, Expires time.Time
}

// HasKeys reports whether API keys are turned on.
func (a *Authenticator) HasKeys() bool { return a.options.Keys != nil }

// keyID returns the public part of a text that begins as a key does, even if the rest is cut short.
func keyID(text string) (id string, isKey bool) {
	rest, isKey := strings.CutPrefix(text, keyPrefix)
	if !isKey || len(rest) <= keyIDLength || rest[keyIDLength] != '_' {
		return "", false
	}
	return rest[:keyIDLength], true
}

func isKey(text string) bool {
	_, ok := keyID(strings.TrimSpace(text))
	return ok
}

func hashKey(text string) string {
	digest := sha256.Sum256([]byte(text))
	return hex.EncodeToString(digest[:])
}

// keyLogin logs in with an API key. typedName is the user of Basic credentials, and empty for a bearer token.
func (a *Authenticator) keyLogin(ctx context.Context, typedName, text string) (Identity, error) {
	key, err := a.findKey(strings.TrimSpace(text))
	if err != nil {
		return Identity{}, attribute(err, RealmKey, typedName)
	}
	id, err := a.keyHolder(ctx, key, typedName)
	if err != nil {
		return Identity{}, attribute(err, RealmKey, key.Owner)
	}
	a.options.Keys.KeyUsed(key.ID)
	id.Realm, id.Key, id.proof = RealmKey, key, proof{}
	return id, nil
}

func (a *Authenticator) findKey(text string) (*Key, error) {
	if a.options.Keys == nil {
		return nil, Wrong("API keys are turned off")
	}
	id, _ := keyID(text)
	key, err := a.options.Keys.Key(id)
	switch {
	case err != nil:
		return nil, Unavailable("the API keys cannot be read: %v", err)
	case key == nil:
		return nil, Wrong("there is no API key %q; it may have been revoked", id)
	case subtle.ConstantTimeCompare([]byte(hashKey(text)), []byte(key.Hash)) != 1:
		return nil, Wrong("the secret of the API key %s is wrong", id)
	}
	return key, nil
}

// keyHolder is the key's owner as they are now, unless something has happened that ends the key.
func (a *Authenticator) keyHolder(ctx context.Context, key *Key, typedName string) (Identity, error) {
	account, err := a.enabledAccount(key.Owner)
	switch {
	case err != nil:
		return Identity{}, err
	case typedName != "" && names.Fold(typedName) != names.Fold(key.Owner):
		return Identity{}, Wrong("the API key %s came with another user's name", key.ID)
	case !time.Now().Before(key.Expires):
		return Identity{}, Wrong("the API key %s has expired", key.ID)
	case key.Listed && !account.Exists, account.LastDisabled.After(key.Created):
		return Identity{}, Wrong("the user has been disabled or removed since the API key %s was made", key.ID)
	}
	id, binding, err := a.keyOwner(ctx, key.Owner, time.Time{})
	if err == nil && binding != key.Binding {
		// The key may come from a replica that has read the directory more recently than this one.
		id, binding, err = a.keyOwner(ctx, key.Owner, key.Created)
	}
	if err == nil && binding != key.Binding {
		return Identity{}, Wrong("the account that the API key %s was made for is gone, or its name is now another's", key.ID)
	}
	return id, err
}

// keyOwner gives the present identity of a name, and what it is known by. That is empty if nothing knows it.
func (a *Authenticator) keyOwner(ctx context.Context, name string, since time.Time) (id Identity, binding string, err error) {
	account, err := a.enabledAccount(name)
	isLocal := account.PasswordHash != "" || name == adminName
	switch {
	case err != nil:
		return id, "", err
	case isLocal && !a.options.LocalPasswords:
		return id, "", Wrong("%s is a local account, and those are off", name)
	case isLocal:
		return localIdentity(name, RealmLocal, account), boundToPassword, nil
	}
	id, err = a.vouchedFor(ctx, name, RealmKey, since)
	switch {
	case id.proof.version != nil:
		binding = hashKey(id.proof.entryID)
	case account.Exists:
		binding = boundToPolicy
	}
	return id, binding, err
}

// NewKey is an API key that has yet to be stored.
type NewKey struct {
	// Text is shown once, and kept nowhere.
	Text              string
	ID, Hash, Binding string
	// Owner is the identity that the key would log in with now.
	Owner Identity
}

// MakeKey makes an API key for owner at the request of caller, whose right to ask for it is not judged here.
// Its error wraps ErrNoKey or is an *Error.
func (a *Authenticator) MakeKey(ctx context.Context, caller Identity, owner string) (NewKey, error) {
	if a.options.Keys == nil {
		return NewKey{}, fmt.Errorf("%w: they are turned off", ErrNoKey)
	}
	// As for a token, a cached password that has since been changed must not buy one.
	id, binding, err := a.keyOwner(ctx, owner, time.Now())
	own := caller.Name == owner
	switch {
	case errors.Is(err, ErrWrong):
		return NewKey{}, fmt.Errorf("%w for %s: %s", ErrNoKey, owner, err.Error())
	case err != nil:
		return NewKey{}, attribute(err, RealmKey, owner)
	case binding == "":
		return NewKey{}, fmt.Errorf("%w for %s, who has no entry in the policy or the directory that could end it",
			ErrNoKey, owner)
	case own && (caller.proof.realm == "" || caller.proof.realm == RealmOIDC):
		return NewKey{}, fmt.Errorf("%w after this login: the identity provider cannot be asked later "+
			"what roles and denies you have. Use a client of the provider, or ask a superuser", ErrNoKey)
	case own && binding == boundToPolicy:
		return NewKey{}, fmt.Errorf("%w after this login, since it would outlast your ticket or certificate. "+
			"Ask a superuser", ErrNoKey)
	case own && caller.proof.realm == RealmLDAP && (id.proof.version == nil || *id.proof.version != *caller.proof.version):
		return NewKey{}, attribute(errChanged, RealmLDAP, owner)
	}
	keyID := strings.ToLower(rand.Text()[:keyIDLength])
	text := keyPrefix + keyID + "_" + rand.Text()
	return NewKey{Text: text, ID: keyID, Hash: hashKey(text), Binding: binding, Owner: id}, nil
}
