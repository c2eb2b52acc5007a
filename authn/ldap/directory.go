package ldap

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"sparqlgate/authn"
	"sparqlgate/authn/internal/flight"
)

// Directory is an authn.Directory, with authn.Aliases and authn.Lister. It is safe for concurrent use, and needs no closing.
type Directory struct {
	options         Options
	log             *slog.Logger
	searches, binds *pool
	users           userFinder
	groups          groupFinder
	// cache holds entries by name, and aliases the names that Resolve has found.
	cache, aliases     *resultCache
	lookups, resolving flight.Group[*lookupResult]
	// withoutAliases is set once the server has shown that it is not Active Directory.
	withoutAliases atomic.Bool
	health         healthCheck
	roster         recent[authn.Roster]
	groupIndex     recent[groupIndex]
}

// New returns a Directory. It connects on first use, so a server that is down does not stop the start.
func New(options Options, log *slog.Logger) (*Directory, error) {
	if len(options.Servers) == 0 {
		return nil, errors.New("a directory needs a server")
	}
	if len(options.Templates) == 0 && (len(options.SearchBases) == 0 || options.Search.text == "") {
		return nil, errors.New("a directory needs DN templates, or a search base and a filter")
	}
	if options.GroupPattern != nil && options.GroupPatternBase == "" {
		return nil, errors.New("a pattern for groups needs a base to search below")
	}
	options.Timeout = cmp.Or(options.Timeout, 5*time.Second)
	if options.ObserveHealth == nil {
		options.ObserveHealth = func(bool) {}
	}
	size := cmp.Or(options.CacheSize, 10_000)
	cache, err := newResultCache(size, options.CacheTime)
	if err != nil {
		return nil, err
	}
	aliases, err := newResultCache(size, options.CacheTime)
	if err != nil {
		return nil, err
	}
	d := &Directory{options: options, log: log, cache: cache, aliases: aliases}
	d.options.ObserveHealth = func(up bool) {
		if !up {
			d.health.passed.Store(nil)
		}
		options.ObserveHealth(up)
	}
	preferred := new(atomic.Int32)
	d.searches, d.binds = newPool(&d.options, preferred, log), newPool(&d.options, preferred, log)
	d.searches.prepare = func(c *conn, ctx context.Context, options *Options) error {
		err := c.prepareForSearches(ctx, options)
		if err == nil {
			d.withoutAliases.Store(c.forest == nil)
		}
		return err
	}
	d.users, d.groups = newUserFinder(&d.options), newGroupFinder(&d.options, log)
	return d, nil
}

// Login binds as the one entry that name stands for, and returns that entry with its roles.
func (d *Directory) Login(ctx context.Context, name, password string) (*authn.Entry, error) {
	// A bind without a password succeeds on many servers (RFC 4513, section 5.1.2), and some read one only up to a NUL.
	if !isText(name) || password == "" || strings.ContainsRune(password, 0) {
		return nil, authn.Wrong("the name or the password is empty, or is not text")
	}
	result := &lookupResult{asked: d.cache.now()}
	var u *user
	err := d.searches.use(ctx, func(c *conn) (err error) {
		u, err = d.users.byLogin(ctx, c, name)
		return err
	})
	if err != nil {
		return nil, err
	}
	if u == nil {
		return nil, authn.Wrong("the directory has no such user, or hides them from the service account")
	}
	err = d.binds.use(ctx, func(c *conn) error { return c.bind(ctx, u.DN, password) })
	if errors.Is(err, authn.ErrWrong) && u.namesake != "" {
		return nil, authn.Wrong("%v; %s has the same name under a later template, and cannot log in", err, u.namesake)
	}
	if err != nil {
		return nil, err
	}
	err = d.searches.use(ctx, func(c *conn) (err error) {
		result.entry, err = d.entry(ctx, c, u)
		return err
	})
	if err != nil {
		return nil, err
	}
	result.ends = u.ends()
	d.cache.put(u.name, result)
	return result.entry, nil
}

func isText(name string) bool {
	return strings.TrimSpace(name) != "" && !strings.ContainsRune(name, 0) && utf8.ValidString(name)
}

// Lookup finds the entry that has name in any spelling, or nil.
// An entry that is disabled, has expired or is left out by a filter is an ErrWrong.
func (d *Directory) Lookup(ctx context.Context, name string, since time.Time) (*authn.Entry, error) {
	result := d.cache.get(name, since)
	if result == nil {
		var err error
		result, err = d.lookups.Do(ctx, since.String()+name, func(ctx context.Context) (*lookupResult, error) { return d.readEntry(ctx, name) })
		if err != nil {
			return nil, err
		}
	}
	return result.entry, result.refusal
}

func (d *Directory) readEntry(ctx context.Context, name string) (*lookupResult, error) {
	return d.searchAndCache(ctx, d.cache, name, func(c *conn) (*authn.Entry, time.Time, error) {
		u, err := d.users.byName(ctx, c, name)
		if err == nil && u == nil {
			err = d.users.refuseLeftOut(ctx, c, name)
		}
		if err != nil || u == nil {
			return nil, time.Time{}, err
		}
		if u.name != name {
			d.log.Warn("an entry spells the name differently, and gives no roles to a ticket or a certificate of this spelling",
				"user", name, "entry", u.DN)
		}
		entry, err := d.entry(ctx, c, u)
		return entry, u.ends(), err
	})
}

// entrySearch finds an entry, or nil, and the time at which it ends.
type entrySearch func(*conn) (*authn.Entry, time.Time, error)

// searchAndCache keeps the entry that a search finds, or its refusal, in cache.
func (d *Directory) searchAndCache(ctx context.Context, cache *resultCache, key string, search entrySearch) (*lookupResult, error) {
	result := &lookupResult{asked: cache.now()}
	err := d.searches.use(ctx, func(c *conn) (err error) {
		result.entry, result.ends, err = search(c)
		return err
	})
	if errors.Is(err, authn.ErrWrong) {
		result.refusal, result.ends = err, time.Time{}
	} else if err != nil {
		return nil, err
	}
	cache.put(key, result)
	return result, nil
}

func (d *Directory) entry(ctx context.Context, c *conn, u *user) (*authn.Entry, error) {
	if u.disabled() {
		return nil, authn.Wrong("%s is disabled in the directory", u.DN)
	}
	if ends := u.ends(); !ends.IsZero() && !d.cache.now().Before(ends) {
		return nil, authn.Wrong("%s expired in the directory on %s", u.DN, ends.UTC().Format(time.RFC3339))
	}
	membership, err := d.groups.membership(ctx, c, u)
	if err != nil {
		return nil, err
	}
	entry := &authn.Entry{Name: u.name, ID: valuesOf(u.Entry, identifiers), Version: u.version, HasNamesake: u.namesake != ""}
	if err := d.groups.addRights(ctx, c, membership, entry); err != nil {
		return nil, err
	}
	if entry.Groups, err = d.groups.selected(ctx, c, membership); err != nil {
		return nil, err
	}
	return entry, nil
}

// Forget drops the cached results for name in any spelling, or for everyone if name is empty.
func (d *Directory) Forget(name string) {
	d.cache.forget(name)
	d.aliases.forget("")
	d.groupIndex.flush()
	d.roster.flush()
}
