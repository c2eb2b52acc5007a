package ldap

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"sparqlgate/authn"
	"sparqlgate/internal/names"
)

// lookupResult is what the directory returned for a name: an entry, a refusal, or neither if nobody has it.
type lookupResult struct {
	entry   *authn.Entry
	refusal error
	asked   time.Time
	// ends, unless zero, is the account's end date.
	ends time.Time
	// withdrawn is shared by results that agree, so that a change to a person ends all their cached logins.
	withdrawn *atomic.Bool
}

func (r *lookupResult) agreesWith(other *lookupResult) bool {
	return r.entry != nil && other.entry != nil && r.ends.Equal(other.ends) &&
		r.entry.Version == other.entry.Version && r.entry.Superuser == other.entry.Superuser &&
		slices.Equal(r.entry.Roles, other.entry.Roles) && slices.Equal(r.entry.Groups, other.entry.Groups) &&
		slices.Equal(r.entry.UnknownRoles, other.entry.UnknownRoles)
}

// resultCache holds the latest result for each name. Using a result never prolongs it.
type resultCache struct {
	keep time.Duration
	now  func() time.Time

	mu      sync.Mutex
	results *simplelru.LRU[string, *lookupResult]
	// forgotten is when forget last ran. A lookup in flight then may return the very result it was meant to drop.
	forgotten time.Time
}

func newResultCache(size int, keep time.Duration) (*resultCache, error) {
	results, err := simplelru.NewLRU(size, func(_ string, r *lookupResult) { r.withdrawn.Store(true) })
	return &resultCache{keep: keep, now: time.Now, results: results}, err
}

func (c *resultCache) current(r *lookupResult) bool {
	now := c.now()
	return !r.withdrawn.Load() && now.Sub(r.asked) < c.keep && (r.ends.IsZero() || now.Before(r.ends))
}

// get returns a current result of a lookup that began at or after since, or nil.
func (c *resultCache) get(name string, since time.Time) *lookupResult {
	c.mu.Lock()
	defer c.mu.Unlock()
	if r, ok := c.results.Get(name); ok && c.current(r) && !r.asked.Before(since) {
		return r
	}
	return nil
}

// put records a new result, and sets its entry's Current.
func (c *resultCache) put(name string, r *lookupResult) {
	c.mu.Lock()
	defer c.mu.Unlock()
	r.withdrawn = new(atomic.Bool)
	if r.entry != nil {
		r.entry.Current = func() bool { return c.current(r) }
	}
	previous, known := c.results.Peek(name)
	overtaken := known && r.asked.Before(previous.asked)
	switch {
	case c.keep == 0, r.asked.Before(c.forgotten), overtaken && !r.agreesWith(previous):
		r.withdrawn.Store(true)
		return
	case known && r.agreesWith(previous):
		r.withdrawn = previous.withdrawn
	case known:
		previous.withdrawn.Store(true)
	}
	if !overtaken {
		c.results.Add(name, r)
	}
}

func (c *resultCache) forget(name string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.forgotten = c.now()
	if name == "" {
		c.results.Purge()
		return
	}
	folded := names.Fold(name)
	for _, known := range c.results.Keys() {
		if names.Fold(known) == folded {
			c.results.Remove(known)
		}
	}
}
