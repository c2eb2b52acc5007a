package kerberos

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	adminUser = "admin"
	// anonymousName is what a KDC calls a client who has proved nothing (RFC 8062).
	anonymousName = "WELLKNOWN/ANONYMOUS"
)

type principal struct {
	parts []string
	realm string
}

// parsePrincipal reads "part/part@REALM", or "part/part" in defaultRealm.
func parsePrincipal(text, defaultRealm string) principal {
	name, realm, _ := strings.Cut(text, "@")
	return principal{strings.Split(name, "/"), cmp.Or(realm, defaultRealm)}
}

func (p principal) name() string   { return strings.Join(p.parts, "/") }
func (p principal) String() string { return p.name() + "@" + p.realm }

func (p principal) equal(other principal) bool {
	return p.realm == other.realm && slices.Equal(p.parts, other.parts)
}

// matches reports whether text names p, in any realm if it gives none.
func (p principal) matches(text string) bool { return p.equal(parsePrincipal(text, p.realm)) }

func (p principal) lowered() principal {
	return principal{strings.Split(strings.ToLower(p.name()), "/"), strings.ToLower(p.realm)}
}

// plain reports whether no other principal is written the same way. The
// one-part name "stardog/admin" must not pass for the two-part one.
func (p principal) plain() bool {
	unclear := func(s string) bool { return !printable(s) || strings.ContainsAny(s, "/@") }
	return len(p.parts) > 0 && !slices.ContainsFunc(p.parts, unclear) && !unclear(p.realm)
}

func printable(s string) bool {
	return s != "" && utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsPrint(r) })
}

// naming decides which principals are users, and under what names.
type naming struct {
	realm       string
	otherRealms []string
	admin       principal
	peer        string
	translation *Translation
}

func newNaming(realm string, options Options) (naming, error) {
	n := naming{realm: realm, otherRealms: options.Realms, peer: options.PeerPrincipal, translation: options.Translation}
	if options.AdminPrincipal == "" {
		return n, nil
	}
	n.admin = parsePrincipal(options.AdminPrincipal, realm)
	switch {
	case !n.admin.plain():
		return n, fmt.Errorf("%w %q: write it as name@REALM or name/instance@REALM", ErrAdminPrincipal, options.AdminPrincipal)
	case !n.allows(n.admin.realm):
		return n, fmt.Errorf("%w %s: its realm is neither the keytab's (%s) nor a listed one; letter case counts", ErrAdminPrincipal, n.admin, realm)
	case n.admin.matches(n.peer):
		return n, fmt.Errorf("%w %s: it is also the replicas' principal; give the replicas one of their own", ErrAdminPrincipal, n.admin)
	}
	return n, nil
}

func (n naming) allows(realm string) bool {
	return realm == n.realm || slices.Contains(n.otherRealms, realm)
}

func (n naming) identify(p principal) (Login, error) {
	switch {
	case !p.plain():
		return Login{}, fmt.Errorf(`the principal %q has an empty part, or "/", "@" or an unprintable character within one`, p)
	case p.name() == anonymousName:
		return Login{}, errors.New("an anonymous ticket names no user")
	case !n.allows(p.realm):
		return Login{}, fmt.Errorf("the realm of %s is neither the keytab's (%s) nor a listed one", p, n.realm)
	case p.lowered().matches(strings.ToLower(n.peer)): // Active Directory issues tickets in any letter case
		return Login{}, fmt.Errorf("%s is the replicas' principal, and not a user", p)
	case p.equal(n.admin):
		return Login{Name: adminUser, Principal: p.String(), Admin: true}, nil
	}
	name, err := n.userName(p)
	if err != nil {
		return Login{}, fmt.Errorf("no user name for %s: %w", p, err)
	}
	login := Login{Name: name, Principal: p.String()}
	if len(p.parts) == 1 && (name == p.name() && p.realm == n.realm || name == p.String()) {
		login.Account, login.Realm = p.name(), p.realm
	}
	return login, nil
}

// identifyEnterprise is for a name of one part, with an @ in it, that the KDC has looked up for the client.
func (n naming) identifyEnterprise(p principal) (Login, error) {
	user, domain, hasDomain := strings.Cut(p.name(), "@")
	if !hasDomain || len(p.parts) != 1 || !(principal{[]string{user, domain}, p.realm}).plain() {
		return n.identify(p)
	}
	if _, err := n.identify(principal{[]string{user}, p.realm}); err != nil {
		return Login{}, err
	}
	return Login{Name: p.name(), Principal: p.String(), Account: p.name(), Realm: p.realm}, nil
}

func (n naming) userName(p principal) (name string, err error) {
	name = p.String()
	if p.realm == n.realm {
		name = p.name()
	}
	if n.translation != nil {
		if name, err = n.translation.apply(name); err != nil {
			return "", err
		}
	}
	// Translation can merge names, so it must never lead to the administrator.
	if name == adminUser {
		return "", fmt.Errorf("%q is kept for the administrator principal", adminUser)
	}
	return name, nil
}
