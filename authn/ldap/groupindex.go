package ldap

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"sparqlgate/internal/names"
)

// A groupIndex tells everybody's groups from lists of members that were read once. A login asks the server instead,
// which would take a request for each person and group. Its maps go by the key of a member.
type groupIndex struct {
	mapped     map[string][]*group
	selectable map[string][]string // the names that the group pattern is tried on
	nesting    map[string][]string // the keys of groups that pass membership on
	spellings  map[string]string   // the DNs as a group has them

	unknownRoles, gaps []string
}

// The key of a member is that of its DN, or one of these prefixes and a value.
const (
	byUID        = "uid "
	byPrimarySID = "sid "
	rdnSeparator = "\x00"
)

// dnKey is the same for all spellings of a DN.
func dnKey(text string) string {
	if !strings.ContainsAny(text, `\+" #;`) {
		return strings.ReplaceAll(names.Fold(text), ",", rdnSeparator)
	}
	dn, err := ldap.ParseDN(text)
	if err != nil {
		return text
	}
	rdns := make([]string, len(dn.RDNs))
	for i, rdn := range dn.RDNs {
		var parts []string
		for _, part := range rdn.Attributes {
			parts = append(parts, strings.ToLower(part.Type)+"="+names.Fold(part.Value))
		}
		slices.Sort(parts)
		rdns[i] = strings.Join(parts, "+")
	}
	return strings.Join(rdns, rdnSeparator)
}

// of returns the mapped groups that have the user as a member, and the names of those that the pattern may select.
func (x *groupIndex) of(u *user) (mapped []*group, selectable []string) {
	keys := []string{dnKey(u.DN)}
	if uid := soleValue(u.Entry, "uid"); uid != "" {
		keys = append(keys, byUID+uid)
	}
	if sid := primaryGroupSID(u); sid != "" {
		keys = append(keys, byPrimarySID+sid)
	}
	seen := map[string]bool{}
	for i := 0; i < len(keys); i++ {
		for _, outer := range x.nesting[keys[i]] {
			if !seen[outer] {
				seen[outer], keys = true, append(keys, outer)
			}
		}
		for _, g := range x.mapped[keys[i]] {
			if !slices.Contains(mapped, g) {
				mapped = append(mapped, g)
			}
		}
		selectable = append(selectable, x.selectable[keys[i]]...)
	}
	return mapped, selectable
}

func (d *Directory) readGroups(ctx context.Context) (*groupIndex, error) {
	x := &groupIndex{
		mapped: map[string][]*group{}, selectable: map[string][]string{}, nesting: map[string][]string{},
		spellings: map[string]string{},
	}
	r := groupReader{Directory: d, index: x}
	err := d.searches.use(ctx, func(c *conn) error {
		r.hasPrimaryGroups = d.groups.hasPrimaryGroups(c)
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, g := range d.groups.groups {
		if err := r.readMapped(ctx, g); err != nil {
			return nil, err
		}
	}
	if err := r.readNesting(ctx); err != nil {
		return nil, err
	}
	if d.options.GroupPattern == nil {
		return x, nil
	}
	return x, r.each(ctx, d.options.GroupPatternBase, ldap.ScopeWholeSubtree, d.options.GroupFilter, func(g *ldap.Entry, member string) {
		if dn, err := ldap.ParseDN(g.DN); err == nil && len(dn.RDNs) > 0 {
			x.selectable[member] = append(x.selectable[member], dn.RDNs[0].Attributes[0].Value)
		}
	})
}

type groupReader struct {
	*Directory
	index            *groupIndex
	hasPrimaryGroups bool
}

func (r groupReader) readMapped(ctx context.Context, g *group) error {
	var hidden error // a fact about the group, which the pool would take for an outage
	err := r.searches.use(ctx, func(c *conn) error {
		if hidden = r.groups.checkVisible(ctx, c, g); isHidden(hidden) {
			return nil
		}
		return hidden
	})
	switch {
	case err != nil:
		return err
	case hidden == nil:
		return r.each(ctx, g.dn, ldap.ScopeBaseObject, r.options.GroupFilter, func(_ *ldap.Entry, member string) {
			r.index.mapped[member] = append(r.index.mapped[member], g)
		})
	case errors.Is(hidden, errHiddenMembers):
		r.index.gaps = append(r.index.gaps, unreadMembers(g.dn))
	}
	r.index.unknownRoles = append(r.index.unknownRoles, g.roles...)
	return nil
}

func unreadMembers(dn string) string {
	return "The service account may not read the members of " + dn + "."
}

func (r groupReader) readNesting(ctx context.Context) error {
	if r.options.NestedGroupsBase == "" {
		return nil
	}
	bases, filter := []string{r.options.NestedGroupsBase}, r.options.GroupFilter
	if r.hasPrimaryGroups {
		bases, filter = r.users.domains, "" // a controller follows groups wherever they lie
	}
	for _, base := range bases {
		err := r.each(ctx, base, ldap.ScopeWholeSubtree, filter, func(g *ldap.Entry, member string) {
			r.index.nesting[member] = append(r.index.nesting[member], dnKey(g.DN))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// each visits the key of every member of the groups that a search finds.
func (r groupReader) each(ctx context.Context, base string, scope int, filter string, visit func(*ldap.Entry, string)) error {
	hasMembers := r.groups.hasAnyMember()
	if r.hasPrimaryGroups {
		hasMembers += "(objectClass=group)"
	}
	attributes := append(slices.Clip(r.options.MemberAttributes), "objectSid")
	groups, err := r.list(ctx, base, scope, allOf(filter, "(|"+hasMembers+")"), attributes)
	if errors.Is(err, errSizeLimit) {
		r.index.gaps = append(r.index.gaps, "The directory's size limit cuts the list of the groups below "+base+" short.")
	} else if err != nil {
		return err
	}
	for _, g := range groups {
		members, err := r.members(ctx, g)
		if err != nil {
			return err
		}
		if len(members) == 0 {
			r.index.gaps = append(r.index.gaps, unreadMembers(g.DN))
		}
		for _, member := range members {
			visit(g, member)
		}
	}
	return nil
}

func (r groupReader) members(ctx context.Context, g *ldap.Entry) (keys []string, err error) {
	if r.hasPrimaryGroups {
		keys = append(keys, byPrimarySID+string(g.GetEqualFoldRawAttributeValue("objectSid")))
	}
	// Active Directory returns a long list in ranges, such as member;range=0-1499. The last one ends in *.
	pending := slices.Clone(g.Attributes)
	for i := 0; i < len(pending); i++ {
		name, options, _ := strings.Cut(pending[i].Name, ";")
		if !r.groups.hasAttribute(name) {
			continue
		}
		for _, value := range pending[i].Values {
			key := byUID + value
			if !strings.EqualFold(name, memberNames) {
				key = dnKey(value)
				r.index.spellings[key] = value
			}
			keys = append(keys, key)
		}
		_, end, _ := strings.Cut(options, "-")
		if last, err := strconv.Atoi(end); err == nil {
			rest, err := r.list(ctx, g.DN, ldap.ScopeBaseObject, anyEntry, []string{name + ";range=" + strconv.Itoa(last+1) + "-*"})
			if err != nil {
				return nil, err
			}
			for _, entry := range rest {
				pending = append(pending, entry.Attributes...)
			}
		}
	}
	return keys, nil
}
