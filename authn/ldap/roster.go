package ldap

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-ldap/ldap/v3"
	"golang.org/x/sync/errgroup"

	"sparqlgate/authn"
	"sparqlgate/authn/internal/flight"
	"sparqlgate/internal/names"
)

// rosterTime spares the directory while somebody pages through the console.
const rosterTime = 30 * time.Second

var fullNames = []string{"displayName", "cn"}

// recent keeps the last value that was read, for rosterTime at most.
type recent[T any] struct {
	reading flight.Group[*T]
	kept    atomic.Pointer[dated[T]]
}

type dated[T any] struct {
	value *T // nil after a flush
	asked time.Time
}

func (r *recent[T]) flush() { r.kept.Store(&dated[T]{}) }

// peek returns nil if no value is fresh.
func (r *recent[T]) peek(d *Directory) *T {
	if kept := r.kept.Load(); kept != nil && d.cache.now().Sub(kept.asked) < min(rosterTime, d.options.CacheTime) {
		return kept.value
	}
	return nil
}

func (r *recent[T]) get(ctx context.Context, d *Directory, read func(context.Context) (*T, error)) (*T, error) {
	if value := r.peek(d); value != nil {
		return value, nil
	}
	return r.reading.Do(ctx, "", func(ctx context.Context) (*T, error) {
		before, asked := r.kept.Load(), d.cache.now()
		value, err := read(ctx)
		if err == nil {
			r.kept.CompareAndSwap(before, &dated[T]{value, asked}) // unless there was a flush meanwhile
		}
		return value, err
	})
}

// Roster lists at least the people who have part in one of their names, with what a login would give them.
func (d *Directory) Roster(ctx context.Context, part string) (*authn.Roster, error) {
	read := func(ctx context.Context) (*authn.Roster, error) { return d.readRoster(ctx, part) }
	if part == "" {
		return d.roster.get(ctx, d, read)
	}
	if whole := d.roster.peek(d); whole != nil && len(whole.Gaps) == 0 {
		return whole, nil
	}
	return d.roster.reading.Do(ctx, part, read)
}

func (d *Directory) readRoster(ctx context.Context, part string) (*authn.Roster, error) {
	groups, err := d.groupIndex.get(ctx, d, d.readGroups)
	if err != nil {
		return nil, err
	}
	roster := &authn.Roster{Gaps: slices.Clip(groups.gaps)}
	var entries []*ldap.Entry
	scope, filter := d.users.listing(part)
	attributes := slices.Concat([]string{"uid", "objectSid", "primaryGroupID"}, lockAttributes, endDates, fullNames)
	if d.users.nameAttribute != "" {
		attributes = append(attributes, d.users.nameAttribute)
	}
	cut := false
	for _, base := range d.users.bases {
		found, err := d.list(ctx, base, scope, filter, attributes)
		cut = cut || errors.Is(err, errSizeLimit)
		if err != nil && !errors.Is(err, errSizeLimit) && !errors.Is(err, errNoBase) {
			return nil, err
		}
		entries = append(entries, found...)
	}
	if cut {
		roster.Gaps = append(roster.Gaps, "The directory's size limit cuts its list of people short, so some who are in "+
			"no mapped group are missing. Raise that limit for the service account.")
		members, err := d.readMembers(ctx, groups, entries, filter, attributes)
		if err != nil {
			return nil, err
		}
		entries = append(entries, members...)
	}
	for _, u := range d.users.named(entries) {
		roster.People = append(roster.People, d.listed(u, groups))
	}
	return roster, nil
}

// readMembers reads one by one the groups' members that a list which was cut short lacks.
func (d *Directory) readMembers(ctx context.Context, groups *groupIndex, have []*ldap.Entry, filter string, attributes []string) ([]*ldap.Entry, error) {
	known := map[string]bool{}
	for _, entry := range have {
		known[dnKey(entry.DN)] = true
	}
	var dns []string
	for key, dn := range groups.spellings {
		if !known[key] && d.users.place(key) >= 0 {
			dns = append(dns, dn)
		}
	}
	const batch = 200
	found := make([][]*ldap.Entry, len(dns))
	for start := 0; start < len(dns); start += batch {
		err := d.searches.use(ctx, func(c *conn) error {
			var reads errgroup.Group
			reads.SetLimit(searchesAtOnce)
			for i := start; i < min(start+batch, len(dns)); i++ {
				reads.Go(func() (err error) {
					found[i], err = c.search(ctx, dns[i], ldap.ScopeBaseObject, filter, attributes...)
					if errors.Is(err, errNoBase) {
						return nil // a member who has been deleted
					}
					return err
				})
			}
			return reads.Wait()
		})
		if err != nil {
			return nil, err
		}
	}
	return slices.Concat(found...), nil
}

// listing returns the search for the people who have part in a name.
func (f userFinder) listing(part string) (scope int, filter string) {
	scope, filter = ldap.ScopeSingleLevel, f.options.UserFilter
	if len(f.options.Templates) == 0 {
		scope, filter = ldap.ScopeWholeSubtree, filter+f.options.Search.forAnyone()
	}
	if part == "" {
		return scope, allOf(filter)
	}
	attributes := slices.Clone(fullNames)
	for _, template := range f.options.Templates {
		attributes = append(attributes, template.attribute)
	}
	if f.nameAttribute != "" {
		attributes = append(attributes, f.nameAttribute)
	}
	var anyName string
	for _, attribute := range attributes {
		anyName += "(" + attribute + "=*" + ldap.EscapeFilter(part) + "*)"
	}
	return scope, allOf(filter, "(|"+anyName+")")
}

// place returns the index of the first base that holds the entry of this key, or -1.
func (f userFinder) place(key string) int {
	return slices.IndexFunc(f.baseKeys, func(base string) bool {
		below, ok := strings.CutSuffix(key, rdnSeparator+base)
		return ok && (len(f.options.Templates) == 0 || !strings.Contains(below, rdnSeparator))
	})
}

// named gives each entry its name. Of two with one name, it keeps the one that a login would find.
func (f userFinder) named(entries []*ldap.Entry) []*user {
	var users []*user
	byName := map[string]*user{}
	for _, entry := range entries {
		u := &user{Entry: entry}
		if f.nameAttribute != "" {
			u.name = soleValue(entry, f.nameAttribute)
		} else if i := f.place(dnKey(entry.DN)); i >= 0 {
			u.name = f.options.Templates[i].nameIn(entry.DN)
		}
		folded := names.Fold(u.name)
		switch first := byName[folded]; {
		case u.name == "":
		case first == nil:
			byName[folded], users = u, append(users, u)
		case first.DN == u.DN:
		case f.nameAttribute != "":
			first.namesake = u.DN
		case f.place(dnKey(u.DN)) < f.place(dnKey(first.DN)):
			*first = *u
		}
	}
	return users
}

func (d *Directory) listed(u *user, groups *groupIndex) authn.Listed {
	person := authn.Listed{Entry: authn.Entry{Name: u.name}, Ends: u.ends()}
	person.FullName = cmp.Or(u.GetEqualFoldAttributeValue(fullNames[0]), u.GetEqualFoldAttributeValue(fullNames[1]))
	switch {
	case u.namesake != "":
		person.Refusal = "two directory entries have this name"
	case d.groups.cannotMatchUID(u):
		person.Refusal = severalUIDs
	case u.disabled():
		person.Refusal = "the account is disabled in the directory"
	case !person.Ends.IsZero() && !d.cache.now().Before(person.Ends):
		person.Refusal = "the account has expired in the directory"
	}
	mapped, selectable := groups.of(u)
	for _, g := range mapped {
		person.MemberOf = append(person.MemberOf, g.dn)
		person.Roles = append(person.Roles, g.roles...)
		person.Superuser = person.Superuser || g.superuser
	}
	slices.Sort(person.Roles)
	person.Roles, person.UnknownRoles = slices.Compact(person.Roles), groups.unknownRoles
	if d.options.GroupPattern != nil {
		person.Groups = d.options.GroupPattern.Select(selectable)
	}
	return person
}

var errSizeLimit = errors.New("the directory's size limit was reached")

// list is a search in pages (RFC 2696). With errSizeLimit it also returns the entries up to the limit.
func (d *Directory) list(ctx context.Context, base string, scope int, filter string, attributes []string) ([]*ldap.Entry, error) {
	const pageSize = 500
	var entries []*ldap.Entry
	var verdict error // on this search, and not on the server's health
	err := d.searches.use(ctx, func(c *conn) error {
		entries, verdict = nil, nil
		paging := ldap.NewControlPaging(pageSize)
		for {
			c.extendDeadline(ctx)
			page, err := c.ldap.Search(&ldap.SearchRequest{
				BaseDN: base, Scope: scope, Filter: filter, Attributes: attributes, Controls: []ldap.Control{paging},
			})
			if page != nil {
				entries = append(entries, page.Entries...)
			}
			switch {
			case ldap.IsErrorAnyOf(err, ldap.LDAPResultSizeLimitExceeded, ldap.LDAPResultAdminLimitExceeded):
				verdict = errSizeLimit
				return nil
			case ldap.IsErrorAnyOf(err, ldap.LDAPResultNoSuchObject, ldap.LDAPResultInvalidDNSyntax, ldap.LDAPResultReferral):
				verdict = errNoBase
				return nil
			case err != nil:
				return err
			}
			next, ok := ldap.FindControl(page.Controls, ldap.ControlTypePaging).(*ldap.ControlPaging)
			if !ok || len(next.Cookie) == 0 {
				return nil
			}
			paging.SetCookie(next.Cookie)
		}
	})
	return entries, cmp.Or(err, verdict)
}
