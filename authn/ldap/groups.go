package ldap

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"
	"golang.org/x/sync/errgroup"
	"golang.org/x/time/rate"

	"sparqlgate/authn"
)

const (
	// memberNames is posixGroup's list of members, which holds names and not DNs.
	memberNames = "memberUid"
	// maxNesting bounds the walk from a user up through their groups. Past it the login fails: a deny may lie beyond.
	maxNesting = 32
	// searchesAtOnce keeps a long list of mappings from costing a round trip each.
	searchesAtOnce = 8
)

// group is a DN that the configuration gives a meaning to.
type group struct {
	dn        string
	roles     []string
	superuser bool
	missing   rate.Sometimes
}

// groupFinder asks the server who is a member of what. Comparing DNs is left to it: it knows its schema's
// matching rules, and no list of members has to be read, however long it is.
type groupFinder struct {
	options *Options
	log     *slog.Logger
	groups  []*group
}

func newGroupFinder(options *Options, log *slog.Logger) groupFinder {
	f := groupFinder{options: options, log: log}
	byDN := map[string]*group{}
	groupOf := func(dn string) *group {
		if byDN[dn] == nil {
			byDN[dn] = &group{dn: dn, missing: rate.Sometimes{Interval: 10 * time.Minute}}
			f.groups = append(f.groups, byDN[dn])
		}
		return byDN[dn]
	}
	for _, role := range slices.Sorted(maps.Keys(options.Roles)) {
		for _, dn := range options.Roles[role] {
			g := groupOf(dn)
			g.roles = append(g.roles, role)
		}
	}
	if options.SuperusersGroup != "" {
		groupOf(options.SuperusersGroup).superuser = true
	}
	return f
}

// membership returns filters, any of which shows that a group has the user as a member. There may be none.
func (f groupFinder) membership(ctx context.Context, c *conn, u *user) (string, error) {
	if f.cannotMatchUID(u) {
		return "", authn.Unavailable("%s: %s", u.DN, severalUIDs)
	}
	direct := f.hasMember(u.DN, soleValue(u.Entry, "uid"))
	switch {
	case f.hasPrimaryGroups(c):
		more, err := f.inActiveDirectory(ctx, c, u)
		return direct + more, err
	case f.options.NestedGroupsBase == "":
		return direct, nil
	}
	return f.throughNesting(ctx, c, direct)
}

const severalUIDs = "the entry has several uid values and none in its DN, so its POSIX groups cannot be known"

func (f groupFinder) cannotMatchUID(u *user) bool {
	return f.hasAttribute(memberNames) && len(u.GetEqualFoldAttributeValues("uid")) > 1 && soleValue(u.Entry, "uid") == ""
}

func (f groupFinder) hasAttribute(name string) bool {
	return slices.ContainsFunc(f.options.MemberAttributes, func(each string) bool { return strings.EqualFold(each, name) })
}

func (f groupFinder) hasPrimaryGroups(c *conn) bool {
	return c.forest != nil && f.hasAttribute("member")
}

// inActiveDirectory adds the primary group, and leaves nesting to the controller. The filters do not grow with the
// user's groups. tokenGroups would miss distribution groups, and is empty where the service account may not read it.
func (f groupFinder) inActiveDirectory(ctx context.Context, c *conn, u *user) (string, error) {
	var isPrimary string
	if sid := primaryGroupSID(u); sid != "" {
		isPrimary = equals("objectSid", sid)
	}
	if f.options.NestedGroupsBase == "" {
		return isPrimary, nil
	}
	filters := isPrimary + equals("member"+inChain, u.DN)
	if isPrimary == "" {
		return filters, nil
	}
	primary, err := c.searchBelow(ctx, Domain(u.DN), ldap.ScopeWholeSubtree, isPrimary, noAttributes)
	for _, entry := range primary {
		filters += equals("member"+inChain, entry.DN)
	}
	return filters, err
}

// selected returns what the group pattern captures from the names of the groups that match membership.
func (f groupFinder) selected(ctx context.Context, c *conn, membership string) ([]string, error) {
	if f.options.GroupPattern == nil || membership == "" {
		return nil, nil
	}
	found, err := c.searchBelow(ctx, f.options.GroupPatternBase, ldap.ScopeWholeSubtree, f.groupWith(membership), noAttributes)
	if err != nil {
		return nil, err
	}
	names := make([]string, len(found))
	for i, entry := range found {
		dn, err := ldap.ParseDN(entry.DN)
		if err != nil || len(dn.RDNs) == 0 {
			return nil, authn.Unavailable("the directory has a group whose DN cannot be read: %q", entry.DN)
		}
		names[i] = dn.RDNs[0].Attributes[0].Value
	}
	return f.options.GroupPattern.Select(names), nil
}

// addRights gives entry what the mapped groups that match membership give.
func (f groupFinder) addRights(ctx context.Context, c *conn, membership string, entry *authn.Entry) error {
	if membership == "" {
		return nil
	}
	member, missing := make([]bool, len(f.groups)), make([]bool, len(f.groups))
	var searches errgroup.Group
	searches.SetLimit(searchesAtOnce)
	for i, g := range f.groups {
		searches.Go(func() error {
			found, err := c.search(ctx, g.dn, ldap.ScopeBaseObject, f.groupWith(membership), noAttributes)
			if member[i] = len(found) > 0; err == nil && !member[i] {
				err = f.checkVisible(ctx, c, g)
			}
			if isHidden(err) {
				g.missing.Do(func() { f.log.Warn("a mapped group gives nobody its role", "group", g.dn, "reason", err) })
				missing[i] = true
				return nil
			}
			return err
		})
	}
	if err := searches.Wait(); err != nil {
		return err
	}
	for i, g := range f.groups {
		switch {
		case member[i]:
			entry.Roles = append(entry.Roles, g.roles...)
			entry.Superuser = entry.Superuser || g.superuser
		case missing[i]:
			entry.UnknownRoles = append(entry.UnknownRoles, g.roles...)
		}
	}
	slices.Sort(entry.Roles)
	entry.Roles = slices.Clip(slices.Compact(entry.Roles))
	return nil
}

var errHiddenMembers = errors.New("the service account may not search its members, or what the group filter tests")

func isHidden(err error) bool { return errors.Is(err, errNoBase) || errors.Is(err, errHiddenMembers) }

// checkVisible tells a group that does not have the user from one whose members are hidden: neither matches a search.
// A test of a hidden attribute is neither true nor false (RFC 4511, section 4.5.1.7), so its negation fails too.
func (f groupFinder) checkVisible(ctx context.Context, c *conn, g *group) error {
	decided := func(filter string) string { return "(|" + filter + "(!" + filter + "))" }
	filter := allOf(decided(allOf(f.options.GroupFilter)), decided("(|"+f.hasAnyMember()+")"))
	found, err := c.search(ctx, g.dn, ldap.ScopeBaseObject, filter, noAttributes)
	if err == nil && len(found) == 0 {
		return errHiddenMembers
	}
	return err
}

// hasAnyMember returns filters, any of which shows that a group lists somebody.
func (f groupFinder) hasAnyMember() string {
	var filters strings.Builder
	for _, attribute := range f.options.MemberAttributes {
		filters.WriteString("(" + attribute + "=*)")
	}
	return filters.String()
}

// hasMember returns filters, any of which shows that a group lists the entry. Only users have a uid.
func (f groupFinder) hasMember(dn, uid string) string {
	var filters strings.Builder
	for _, attribute := range f.options.MemberAttributes {
		if !strings.EqualFold(attribute, memberNames) {
			filters.WriteString(equals(attribute, dn))
		} else if uid != "" {
			filters.WriteString(equals(attribute, uid))
		}
	}
	return filters.String()
}

func (f groupFinder) groupWith(membership string) string {
	return allOf(f.options.GroupFilter, "(|"+membership+")")
}

// throughNesting widens membership to the groups that the user is in, the groups that those are in, and so on.
func (f groupFinder) throughNesting(ctx context.Context, c *conn, membership string) (string, error) {
	seen := map[string]bool{}
	for level, depth := membership, 0; level != ""; depth++ {
		if depth > maxNesting {
			return "", authn.Unavailable("the user's groups are nested more than %d deep, so not all are known", maxNesting)
		}
		found, err := c.searchBelow(ctx, f.options.NestedGroupsBase, ldap.ScopeWholeSubtree, f.groupWith(level), noAttributes)
		if err != nil {
			return "", err
		}
		var next strings.Builder
		for _, entry := range found {
			if !seen[entry.DN] {
				seen[entry.DN] = true
				next.WriteString(f.hasMember(entry.DN, ""))
			}
		}
		level = next.String()
		membership += level
	}
	return membership, nil
}
