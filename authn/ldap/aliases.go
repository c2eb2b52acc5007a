package ldap

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"

	"sparqlgate/authn"
)

// AccountOf gives the name of the entry that Login would bind as. Where there is none it gives the typed name,
// without the forest's domain, so that a count of failures by this name does not tell who exists.
func (d *Directory) AccountOf(ctx context.Context, typed string) (name string, err error) {
	if !isText(typed) {
		return typed, nil
	}
	err = d.searches.use(ctx, func(c *conn) error {
		u, err := d.users.byLogin(ctx, c, typed)
		if u != nil {
			name = u.name
		} else {
			_, name, _ = c.forest.split(typed)
		}
		return err
	})
	if errors.Is(err, authn.ErrWrong) {
		return name, nil
	}
	return name, err
}

// Resolve gives the name of the Active Directory account that alias stands for, or "" if it stands for none.
// With a realm, alias is a Kerberos principal of it. An account that the settings leave out is an ErrWrong.
func (d *Directory) Resolve(ctx context.Context, alias, realm string) (string, error) {
	if d.withoutAliases.Load() {
		return "", nil
	}
	key := realm + "\x00" + alias
	result := d.aliases.get(key, time.Time{})
	if result == nil {
		var err error
		result, err = d.resolving.Do(ctx, key, func(ctx context.Context) (*lookupResult, error) {
			return d.searchAndCache(ctx, d.aliases, key, func(c *conn) (*authn.Entry, time.Time, error) {
				entry, err := d.users.resolve(ctx, c, alias, realm)
				return entry, time.Time{}, err
			})
		})
		if err != nil {
			return "", err
		}
	}
	if result.entry == nil {
		return "", result.refusal
	}
	return result.entry.Name, nil
}

// resolve returns an entry that has only its name, or nil.
func (f userFinder) resolve(ctx context.Context, c *conn, alias, realm string) (*authn.Entry, error) {
	var u *user
	var err error
	switch {
	case c.forest == nil:
	case realm != "":
		u, err = f.byPrincipal(ctx, c, alias, realm)
	default:
		if u, err = f.byName(ctx, c, alias); u == nil && err == nil {
			u, err = f.byAlias(ctx, c, alias)
		}
	}
	if u == nil {
		return nil, err
	}
	return &authn.Entry{Name: u.name}, nil
}

// byAlias finds an account by the forms of name that Windows takes at a login: DOMAIN\name, the explicit
// user principal name, the implicit name@domain, and the bare name. It returns nil if there is nobody.
func (f userFinder) byAlias(ctx context.Context, c *conn, alias string) (*user, error) {
	attribute := accountName
	if strings.Contains(alias, "@") {
		attribute = principalName
	}
	var found []*ldap.Entry
	for _, dn := range f.domains {
		more, err := f.accounts(ctx, c, dn, attribute, alias)
		if err != nil && !errors.Is(err, errNoBase) {
			return nil, err
		}
		found = append(found, more...)
	}
	if in, name, ok := c.forest.split(alias); ok && len(found) == 0 {
		var err error
		if found, err = f.accountsOf(ctx, c, in, accountName, name); err != nil && !errors.Is(err, errNoBase) {
			return nil, err
		}
	}
	return f.owner(ctx, c, found)
}

// byPrincipal finds the account that a controller issues a ticket of this name to. A ticket keeps the name as it was
// typed, which may be any of these. It returns nil for a realm whose accounts are not on this server.
func (f userFinder) byPrincipal(ctx context.Context, c *conn, name, realm string) (*user, error) {
	in, ok := c.forest.named(realm)
	if !ok {
		return nil, nil
	}
	tries := [][2]string{{accountName, name}, {accountName, name + "$"}, {principalName, name + "@" + realm}}
	if strings.Contains(name, "@") { // an enterprise name
		tries = [][2]string{{principalName, name}}
		if named, account, ok := c.forest.split(name); ok && named == in {
			tries = append(tries, [2]string{accountName, account}, [2]string{accountName, account + "$"})
		}
	}
	for _, try := range tries {
		found, err := f.accountsOf(ctx, c, in, try[0], try[1])
		switch {
		case errors.Is(err, errNoBase):
			return nil, nil
		case err != nil:
			return nil, err
		case len(found) > 0:
			return f.owner(ctx, c, found)
		}
	}
	return nil, authn.Wrong("the domain %s no longer has this account, or hides it from the service account", in.dns)
}

// accounts searches all of a domain, whatever the settings say: an account that they leave out is not a stranger.
func (f userFinder) accounts(ctx context.Context, c *conn, base, attribute, value string) ([]*ldap.Entry, error) {
	return c.search(ctx, base, ldap.ScopeWholeSubtree, allOf("(objectClass=user)", equals(attribute, value)), f.attributes...)
}

func (f userFinder) accountsOf(ctx context.Context, c *conn, in domain, attribute, value string) ([]*ldap.Entry, error) {
	found, err := f.accounts(ctx, c, in.dn, attribute, value)
	return slices.DeleteFunc(found, func(entry *ldap.Entry) bool { return !in.holds(entry) }), err
}

// owner is the user whom the settings make of the one entry that was found, or nil if none was.
func (f userFinder) owner(ctx context.Context, c *conn, found []*ldap.Entry) (*user, error) {
	if len(found) == 0 {
		return nil, nil
	}
	for _, other := range found {
		if other.DN != found[0].DN {
			return nil, authn.Wrong("both %s and %s have this name", found[0].DN, other.DN)
		}
	}
	var nameInDN string
	for _, template := range f.options.Templates {
		if nameInDN = template.nameIn(found[0].DN); nameInDN != "" {
			break
		}
	}
	u, err := f.user(c, found[0], nameInDN)
	if err != nil {
		return nil, err
	}
	return f.leadsBack(ctx, c, u)
}
