package limit

import (
	"sync"
	"sync/atomic"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/time/rate"
)

// Usage is what the requests under way have taken. It outlives a change of the limits. The zero value is ready.
type Usage struct {
	Users, Databases Counts
	Rates            Rates
	Memory, Spool    Budget
	Transactions     Transactions
}

// Counts are the requests under way, by name.
type Counts struct {
	mu     sync.Mutex
	active map[string]int
}

// Enter counts a request in, unless there are already as many as most. Leave must follow a true.
func (c *Counts) Enter(name string, most int) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	active := c.active[name]
	if active >= most {
		return false
	}
	if c.active == nil {
		c.active = map[string]int{}
	}
	c.active[name] = active + 1
	return true
}

// Leave counts a request out.
func (c *Counts) Leave(name string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if active := c.active[name]; active > 1 {
		c.active[name] = active - 1
	} else {
		delete(c.active, name)
	}
}

// Budget is a number of bytes that requests take and give back.
type Budget struct{ taken atomic.Int64 }

// Take takes bytes, unless the total would pass most.
func (b *Budget) Take(bytes, most int64) bool {
	if b.taken.Add(bytes) > most {
		b.taken.Add(-bytes)
		return false
	}
	return true
}

// Return gives bytes back.
func (b *Budget) Return(bytes int64) { b.taken.Add(-bytes) }

// ratedUsers is far more than can be active within the second that a bucket takes to fill.
const ratedUsers = 1 << 16

// Rates are token buckets by name, each holding one second's worth.
type Rates struct {
	mu      sync.Mutex
	buckets *lru.Cache[string, *rate.Limiter]
}

// Allow reports whether name may send one more request now. A rate of zero allows any number.
func (r *Rates) Allow(name string, perSecond int) bool {
	if perSecond == 0 {
		return true
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.buckets == nil {
		r.buckets, _ = lru.New[string, *rate.Limiter](ratedUsers) // fails only for a size below one
	}
	bucket, found := r.buckets.Get(name)
	if !found || bucket.Burst() != perSecond {
		bucket = rate.NewLimiter(rate.Limit(perSecond), perSecond)
		r.buckets.Add(name, bucket)
	}
	return bucket.Allow()
}
