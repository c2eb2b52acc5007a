package authn

import (
	"cmp"
	"context"
	"slices"
	"time"

	"sparqlgate/internal/names"
)

const (
	// servicePrefix keeps the names of a provider's clients apart from people's: whoever registers a client chooses its id.
	servicePrefix = "client:"
	// everySession stands for all the sessions that a name has had until now.
	everySession = "*"
)

// Issuer checks tokens that were signed elsewhere; see package oidc.
type Issuer interface {
	// Verify gives the Name, Roles, Groups, Superuser and Provider that the token vouches for.
	// Name may be empty for a service.
	Verify(ctx context.Context, token string) (Identity, error)
}

// ProviderLogin is a login as the identity provider knows it.
type ProviderLogin struct {
	Subject string `json:"sub,omitempty"`
	Session string `json:"sid,omitempty"`
	// Service is the client's id, if the token is an application's own and no person's.
	Service string    `json:"-"`
	Issued  time.Time `json:"-"`
}

// The names under which logouts at the provider are noted. No user's name begins with a space.
func (p ProviderLogin) subjectKey() string { return " sub " + p.Subject }
func (p ProviderLogin) sessionKey() string { return " sid " + p.Session }

// fromProvider admits the holder of one of the provider's tokens, under the name that the gateway has for them.
func (a *Authenticator) fromProvider(ctx context.Context, said Identity, since time.Time) (Identity, error) {
	isService := said.Provider.Service != ""
	switch {
	case isService && (said.Name == "" || a.options.IssuerUsesDirectory):
		said.Name = servicePrefix + said.Provider.Service
		err := a.admitName(said.Name, names.Fold(said.Name))
		return providerIdentity(said), cmp.Or(err, admitUnlisted(said.Name), a.checkProviderLogouts(said.Provider))
	case a.options.IssuerUsesDirectory:
		name, err := a.resolve(ctx, said.Name, said.Name, "")
		if err != nil {
			return said, err
		}
		said.Name = cmp.Or(name, said.Name)
	}
	return a.providersUser(ctx, said, since)
}

// providersUser checks a person whom the provider vouches for against the policy's accounts and, if so set, the directory.
func (a *Authenticator) providersUser(ctx context.Context, said Identity, since time.Time) (Identity, error) {
	id := providerIdentity(said)
	if err := cmp.Or(a.admitOutsider(id.Name, names.Fold(id.Name)), a.checkProviderLogouts(id.Provider)); err != nil {
		return id, err
	}
	if !a.options.IssuerUsesDirectory {
		return id, admitUnlisted(id.Name)
	}
	entry, err := a.lookUpEntry(ctx, id.Name, since)
	switch {
	case err != nil:
		return id, err
	case entry == nil:
		return id, Wrong("the directory has no entry for the provider's user")
	case entry.HasNamesake:
		return id, errNamesake
	}
	id.UnknownRoles = entry.UnknownRoles
	id.Name, id.proof.version = entry.Name, &entry.Version // providers often lower the case of a name
	id.Roles, id.Groups = union(id.Roles, entry.Roles), union(id.Groups, entry.Groups)
	id.Superuser = id.Superuser || entry.Superuser
	return id, a.admitOutsider(id.Name, names.Fold(id.Name))
}

func providerIdentity(said Identity) Identity {
	said.Realm, said.proof = RealmOIDC, proof{}
	return said
}

func union(a, b []string) []string {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}

func (a *Authenticator) checkProviderLogouts(login ProviderLogin) error {
	if a.options.Tokens == nil {
		return nil
	}
	for _, key := range []string{login.sessionKey(), login.subjectKey()} {
		if a.options.Tokens.EndedSince(key, login.Issued) {
			return Wrong("the user has logged out at the provider")
		}
	}
	return nil
}
