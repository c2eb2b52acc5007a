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

// answer is what the directory said about a name: an entry, a refusal, or neither if nobody has it.
type answer struct {
	entry   *authn.Entry
	refusal error
	asked   time.Time
	// ends, unless zero, is the account's end date.
	ends time.Time
	// withdrawn is shared by answers that agree, so that news about a person ends all their cached logins.
	withdrawn *atomic.Bool
}

func (a *answer) agreesWith(b *answer) bool {
	return a.entry != nil && b.entry != nil && a.ends.Equal(b.ends) &&
		a.entry.Version == b.entry.Version && a.entry.Superuser == b.entry.Superuser &&
		slices.Equal(a.entry.Roles, b.entry.Roles) && slices.Equal(a.entry.Groups, b.entry.Groups) &&
		slices.Equal(a.entry.UnknownRoles, b.entry.UnknownRoles)
}

// answerCache holds the latest answer for each name. Using an answer never prolongs it.
type answerCache struct {
	keep time.Duration
	now  func() time.Time

	mu      sync.Mutex
	answers *simplelru.LRU[string, *answer]
	// forgotten is when forget last ran. An answer that was under way then may be the very one it was meant to drop.
	forgotten time.Time
}

func newAnswerCache(size int, keep time.Duration) (*answerCache, error) {
	answers, err := simplelru.NewLRU(size, func(_ string, a *answer) { a.withdrawn.Store(true) })
	return &answerCache{keep: keep, now: time.Now, answers: answers}, err
}

func (c *answerCache) current(a *answer) bool {
	now := c.now()
	return !a.withdrawn.Load() && now.Sub(a.asked) < c.keep && (a.ends.IsZero() || now.Before(a.ends))
}

// get returns a current answer to a question asked at or after since, or nil.
func (c *answerCache) get(name string, since time.Time) *answer {
	c.mu.Lock()
	defer c.mu.Unlock()
	if a, ok := c.answers.Get(name); ok && c.current(a) && !a.asked.Before(since) {
		return a
	}
	return nil
}

// put records a new answer, and sets its entry's Current.
func (c *answerCache) put(name string, a *answer) {
	c.mu.Lock()
	defer c.mu.Unlock()
	a.withdrawn = new(atomic.Bool)
	if a.entry != nil {
		a.entry.Current = func() bool { return c.current(a) }
	}
	previous, known := c.answers.Peek(name)
	overtaken := known && a.asked.Before(previous.asked)
	switch {
	case c.keep == 0, a.asked.Before(c.forgotten), overtaken && !a.agreesWith(previous):
		a.withdrawn.Store(true)
		return
	case known && a.agreesWith(previous):
		a.withdrawn = previous.withdrawn
	case known:
		previous.withdrawn.Store(true)
	}
	if !overtaken {
		c.answers.Add(name, a)
	}
}

func (c *answerCache) forget(name string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.forgotten = c.now()
	if name == "" {
		c.answers.Purge()
		return
	}
	folded := names.Fold(name)
	for _, known := range c.answers.Keys() {
		if names.Fold(known) == folded {
			c.answers.Remove(known)
		}
	}
}
