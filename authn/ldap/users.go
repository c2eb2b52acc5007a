package ldap

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"sparqlgate/authn"
)

// user is a person's entry, before their groups are known.
type user struct {
	*ldap.Entry
	name, version string
	// namesake is the DN of a later template's entry with the same name.
	namesake string
}

// userFinder finds entries by what was typed, or by the name that they give.
type userFinder struct {
	options *Options
	// nameAttribute is empty when the name is the part of the DN that a template has {0} in.
	nameAttribute string
	attributes    []string
	// bases are the entries that users are below, and domains the dc= parts of those.
	bases, domains []string
	baseKeys       []string // see dnKey
}

func newUserFinder(options *Options) userFinder {
	f := userFinder{options: options, nameAttribute: options.NameAttribute}
	for _, template := range options.Templates {
		f.bases = append(f.bases, template.parent)
	}
	if f.bases == nil {
		f.bases = options.SearchBases
	}
	for _, base := range f.bases {
		f.baseKeys = append(f.baseKeys, dnKey(base))
		if dn := Domain(base); dn != "" && !slices.Contains(f.domains, dn) {
			f.domains = append(f.domains, dn)
		}
	}
	differs := func(t Template) bool {
		return !strings.EqualFold(t.attribute, f.nameAttribute) || t.prefix+t.suffix != ""
	}
	if len(options.Templates) > 0 && !slices.ContainsFunc(options.Templates, differs) {
		f.nameAttribute = ""
	} else if len(options.Templates) == 0 && f.nameAttribute == "" {
		f.nameAttribute = options.Search.attribute
	}
	f.attributes = slices.Concat([]string{"uid", "objectSid", "primaryGroupID", changeCounter},
		identifiers, passwordChanges, loginRecords, lockAttributes, endDates)
	if f.nameAttribute != "" {
		f.attributes = append(f.attributes, f.nameAttribute)
	}
	return f
}

// byLogin finds whom a typed name means. It returns nil if there is nobody.
func (f userFinder) byLogin(ctx context.Context, c *conn, typed string) (*user, error) {
	var found *user
	var err error
	if len(f.options.Templates) > 0 {
		found, err = f.byTemplates(ctx, c, typed)
	} else {
		found, err = f.only(ctx, c, ldap.ScopeWholeSubtree, f.options.Search.forName(typed))
	}
	switch {
	case err == nil && found == nil && c.forest != nil:
		return f.byAlias(ctx, c, typed)
	case err != nil, found == nil, f.nameAttribute == "" && found.name == typed:
		return found, err
	}
	return f.leadsBack(ctx, c, found)
}

// leadsBack checks an entry that was found by another name than its own, which must lead to this entry and to no other.
func (f userFinder) leadsBack(ctx context.Context, c *conn, found *user) (*user, error) {
	owner, err := f.byName(ctx, c, found.name)
	switch {
	case err != nil:
		return nil, err
	case owner == nil:
		return nil, errLeftOut(found.DN)
	case owner.DN != found.DN:
		return nil, authn.Wrong("the name %q of %s does not lead back to that entry", found.name, found.DN)
	}
	return owner, nil
}

func errLeftOut(dn string) error {
	return authn.Wrong("%s is left out by the base or the filters for users", dn)
}

// refuseLeftOut is for a name that byName does not find. If only a filter hides its entry, the name is not a stranger's.
func (f userFinder) refuseLeftOut(ctx context.Context, c *conn, name string) error {
	examine := func(base string, scope int, filter string) error {
		found, err := c.search(ctx, base, scope, filter, noAttributes)
		switch {
		case len(found) > 0:
			return errLeftOut(found[0].DN)
		case errors.Is(err, errNoBase):
			return nil
		}
		return err
	}
	for i, base := range f.bases {
		var err error
		switch {
		case f.nameAttribute == "":
			err = examine(f.options.Templates[i].forName(name), ldap.ScopeBaseObject, anyEntry)
		case len(f.options.Templates) > 0:
			err = examine(base, ldap.ScopeSingleLevel, equals(f.nameAttribute, name))
		default:
			err = examine(base, ldap.ScopeWholeSubtree, equals(f.nameAttribute, name))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// byName finds the entry that owns a name, in any spelling that the directory accepts. It returns nil if there is none.
func (f userFinder) byName(ctx context.Context, c *conn, name string) (*user, error) {
	if f.nameAttribute == "" {
		return f.byTemplates(ctx, c, name)
	}
	if len(f.options.Templates) == 0 {
		return f.only(ctx, c, ldap.ScopeWholeSubtree, equals(f.nameAttribute, name)+f.options.Search.forAnyone())
	}
	return f.only(ctx, c, ldap.ScopeSingleLevel, equals(f.nameAttribute, name))
}

func (f userFinder) byTemplates(ctx context.Context, c *conn, name string) (*user, error) {
	var first *user
	for _, template := range f.options.Templates {
		found, err := c.search(ctx, template.forName(name), ldap.ScopeBaseObject, allOf(f.options.UserFilter), f.attributes...)
		if errors.Is(err, errNoBase) {
			err = nil
			if first == nil { // "no such user" has the same code as a parent that is missing or hidden
				_, err = c.searchBelow(ctx, template.parent, ldap.ScopeBaseObject, anyEntry, noAttributes)
			}
		}
		switch {
		case err != nil:
			return nil, err
		case len(found) == 0:
		case first == nil:
			if first, err = f.user(c, found[0], template.nameIn(found[0].DN)); err != nil {
				return nil, err
			}
		case found[0].DN != first.DN:
			first.namesake = found[0].DN
		}
	}
	return first, nil
}

// only finds the one entry that matches below any of the bases.
func (f userFinder) only(ctx context.Context, c *conn, scope int, filter string) (*user, error) {
	var match *ldap.Entry
	for _, base := range f.bases {
		found, err := c.searchBelow(ctx, base, scope, allOf(filter, f.options.UserFilter), f.attributes...)
		if err != nil {
			return nil, err
		}
		for _, entry := range found {
			if match != nil && match.DN != entry.DN {
				return nil, authn.Wrong("both %s and %s have this name", match.DN, entry.DN)
			}
			match = entry
		}
	}
	if match == nil {
		return nil, nil
	}
	return f.user(c, match, "")
}

func (f userFinder) user(c *conn, entry *ldap.Entry, nameInDN string) (*user, error) {
	u := &user{Entry: entry, name: nameInDN, version: version(entry, c.hasPasswordPolicy)}
	if f.nameAttribute != "" {
		u.name = soleValue(entry, f.nameAttribute)
	}
	if u.name == "" {
		return nil, authn.Wrong("%s does not have exactly one name in the attribute that holds names", entry.DN)
	}
	return u, nil
}

// soleValue is an attribute's only value or, of several, the one in the DN. People can often add values to their own entry.
func soleValue(entry *ldap.Entry, attribute string) string {
	if values := entry.GetEqualFoldAttributeValues(attribute); len(values) == 1 {
		return values[0]
	}
	return rdnValue(entry.DN, attribute)
}
