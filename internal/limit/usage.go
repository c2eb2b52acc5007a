package limit

import (
	"math"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/time/rate"
)

// Usage is what the requests under way have taken. It outlives a change of the limits. The zero value is ready.
type Usage struct {
	Users, Databases Tally
	Rates            Rates
	Memory, Spool    Tally
	Transactions     Transactions
	Running          Running
}

// Tally is what the requests under way hold of one thing, by name and in all.
type Tally struct {
	mu    sync.Mutex
	held  map[string]int64
	total int64
}

// Enter counts a request in, unless name has as many as most already. Leave must follow a true.
func (t *Tally) Enter(name string, most int) bool {
	withinShare, _ := t.Take(name, 1, int64(most), math.MaxInt64)
	return withinShare
}

// Leave counts a request out.
func (t *Tally) Leave(name string) { t.Return(name, 1) }

// Take adds to what name holds if that stays within share, and the sum of all names within whole. Else it adds nothing.
func (t *Tally) Take(name string, amount, share, whole int64) (withinShare, withinWhole bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	held, total := t.held[name]+amount, t.total+amount
	if held > share || total > whole {
		return held <= share, total <= whole
	}
	if t.held == nil {
		t.held = map[string]int64{}
	}
	t.held[name], t.total = held, total
	return true, true
}

// Return gives back what Take took.
func (t *Tally) Return(name string, amount int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.total -= amount
	if held := t.held[name] - amount; held > 0 {
		t.held[name] = held
	} else {
		delete(t.held, name)
	}
}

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
