// Package live keeps the current policy in memory, in sync with the policy
// file and the policy store.
package live

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"sparqlgate/policy"
	"sparqlgate/policy/internal/sqlstore"
)

// ErrUnavailable matches the errors that an outage of the policy store causes.
var ErrUnavailable = errors.New("the policy store is unavailable")

// Options say where the policy comes from.
type Options struct {
	File  string // the policy file, or ""
	Store string // a PostgreSQL URL, the path of a SQLite file, or "" for none

	// MaxAge is how long the stored policy stays in force while the store cannot confirm it.
	MaxAge time.Duration

	// AdminPassword is the first password of admin. Without it a new store gets
	// a generated one, which is passed to ShowPassword and kept nowhere.
	AdminPassword string
	ShowPassword  func(password string)

	// Reloaded, if set, learns of each reload of the file: which entries it changed, if any, or why it failed.
	Reloaded func(changes string, err error)
	// Edited, if set, learns of the entries before and after a reload of the file that changed some, or an import.
	Edited func(changes string, before, after policy.Entries)

	// ShutOut, if set, learns of the users whom a change has disabled or removed, before the next change
	// takes effect. Open calls it with those who are disabled, or were shut out since the policy that it Replaces.
	ShutOut func(users []string)
	// Replaces, unless nil, was in force before a reload. Changes still made through it hold in the new one at once.
	Replaces *Policy

	Decisions policy.Options
	// Everyone names the roles that every caller holds.
	Everyone []string
	// Expired, if set, learns of each user, role assignment and grant as its end date comes.
	Expired func(what string)
}

// A Policy is the policy in force. It is safe for concurrent use.
type Policy struct {
	options Options
	log     *slog.Logger
	store   *sqlstore.Store // nil for none

	current    atomic.Pointer[policy.Snapshot]
	changed    atomic.Int64 // when current was replaced, in Unix nanoseconds
	publishing sync.Mutex   // held to replace current, and never while waiting for the store

	declared policy.Entries // from the last good file

	turn     chan struct{} // holds a token while somebody moves revision
	revision atomic.Pointer[sqlstore.Revision]

	opened    time.Time
	confirmed atomic.Int64 // when the store last agreed with revision, as time since opened

	keys *keyNews

	successor atomic.Pointer[Policy] // the one that Replaces this
	closed    atomic.Bool
}

// A SourceError is a problem with the policy file, or else with the store.
type SourceError struct {
	InFile bool
	err    error
}

func (e *SourceError) Error() string { return e.err.Error() }
func (e *SourceError) Unwrap() error { return e.err }

// Open reads the policy. It creates the store if need be, with the user admin
// and the role reader. Call [Policy.Follow] to keep it current.
func Open(ctx context.Context, options Options, log *slog.Logger) (*Policy, error) {
	before, old, shutOut := policy.New(options.Decisions), options.Replaces, options.ShutOut
	if old != nil {
		before = old.current.Load()
	}
	options.Replaces, options.ShutOut = nil, nil // half a policy is not compared with anything
	p, err := open(ctx, options, log, (*Policy).openStore)
	if err != nil {
		return nil, err
	}
	p.options.ShutOut = shutOut
	p.reportShutOut(before)
	if old != nil {
		if err := p.succeed(ctx, old); err != nil {
			_ = p.Close()
			return nil, &SourceError{err: err}
		}
	}
	return p, nil
}

// Load reads the policy once, and creates and changes nothing. A store that
// does not exist yet counts as a new one, except that admin has no password.
func Load(ctx context.Context, options Options, log *slog.Logger) (*policy.Snapshot, error) {
	p, err := open(ctx, options, log, (*Policy).readStore)
	if err != nil {
		return nil, err
	}
	return p.now(), p.Close()
}

// CheckPostgresURL reports what is wrong with a store's URL, and logs what is unsafe in it. It calls nobody.
func CheckPostgresURL(url string, log *slog.Logger) error { return sqlstore.CheckURL(url, log) }

// IsPostgres tells a PostgreSQL URL from the path of a SQLite file.
func IsPostgres(store string) bool { return sqlstore.IsPostgres(store) }

func open(ctx context.Context, options Options, log *slog.Logger, openStore func(*Policy, context.Context) error) (*Policy, error) {
	p := &Policy{options: options, log: log, turn: make(chan struct{}, 1), opened: time.Now(), keys: newKeyNews()}
	p.current.Store(policy.New(options.Decisions).WithEveryone(options.Everyone))
	p.revision.Store(&sqlstore.Revision{})
	if options.File != "" {
		if err := p.loadFile(); err != nil {
			return nil, &SourceError{InFile: true, err: err}
		}
	}
	if options.Store == "" {
		openStore = (*Policy).standInForStore
	}
	if err := openStore(p, ctx); err != nil {
		_ = p.Close()
		return nil, &SourceError{err: err}
	}
	p.changed.Store(time.Now().UnixNano())
	p.warn()
	return p, nil
}

// Close ends the connection to the store.
func (p *Policy) Close() error {
	p.closed.Store(true)
	if p.store == nil {
		return nil
	}
	return p.store.Close()
}

// Follow blocks until ctx ends, and takes in each change of the file and the store, and each end date.
func (p *Policy) Follow(ctx context.Context) {
	var followers sync.WaitGroup
	followers.Go(func() { p.followClock(ctx) })
	if p.options.File != "" {
		followers.Go(func() { p.followFile(ctx) })
	}
	if p.store != nil {
		followers.Go(func() { p.followStore(ctx) })
		followers.Go(func() { p.followKeys(ctx) })
	}
	followers.Wait()
}

// Snapshot returns the policy in force, and never waits for the store. It fails when the
// store has not confirmed that policy for longer than MaxAge.
func (p *Policy) Snapshot() (*policy.Snapshot, error) {
	if age := p.age(); age > p.options.MaxAge {
		return nil, fmt.Errorf("%w: it has not confirmed the policy for %s; try again when it is back", ErrUnavailable, age.Round(time.Second))
	}
	return p.now(), nil
}

// age returns how long ago the store last confirmed the policy, or 0 without a store.
func (p *Policy) age() time.Duration {
	if p.store == nil {
		return 0
	}
	return time.Since(p.opened) - time.Duration(p.confirmed.Load())
}

// State returns when the policy last changed, and whether Snapshot succeeds.
func (p *Policy) State() (changed time.Time, usable bool) {
	return time.Unix(0, p.changed.Load()), p.age() <= p.options.MaxAge
}

// Editable reports whether there is a store to take changes.
func (p *Policy) Editable() bool { return p.store != nil }

func (p *Policy) publish(edit func(*policy.Snapshot) *policy.Snapshot) {
	p.publishing.Lock()
	defer p.publishing.Unlock()
	before := p.current.Load()
	p.current.Store(edit(before))
	p.changed.Store(time.Now().UnixNano())
	p.reportShutOut(before)
}

func (p *Policy) reportShutOut(before *policy.Snapshot) {
	if p.options.ShutOut == nil {
		return
	}
	if users := p.current.Load().ShutOutSince(before); len(users) > 0 {
		p.options.ShutOut(users)
		p.noteShutOut(before, users)
	}
}
