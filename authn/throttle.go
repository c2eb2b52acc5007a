package authn

import (
	"errors"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
)

const (
	firstWait   = time.Second
	longestWait = time.Minute
	// forgetFailuresAfter is how long a name must be left alone for its count to start again.
	forgetFailuresAfter = 15 * time.Minute
	// throttledPairs bounds the table. Pushing one pair out of it costs this many checked passwords.
	throttledPairs = 50_000

	// A cached login passes while its name waits, so someone who shares its address could test guesses against the cache.
	// After this many different guesses during waits, cached logins wait too.
	floodGuesses = 1000
)

// attemptsKey is what failures are counted by. With the address in it, a stranger elsewhere cannot lock a user out.
type attemptsKey struct {
	name    string
	network [16]byte
}

// networkOf takes an IPv6 address's /64 for the address, since one host usually has all of it.
func networkOf(client netip.Addr) [16]byte {
	network := client.As16()
	if client.Is6() && !client.Is4In6() {
		clear(network[8:])
	}
	return network
}

type attempts struct {
	failures   int
	last, next time.Time
	// guesses counts the passwords that were turned away unchecked. A client that repeats an old one is not guessing.
	guesses int
	recent  [4]loginKey
}

// throttle makes a name wait, twice as long each time, after repeated failures from one address.
type throttle struct {
	free int
	now  func() time.Time

	mu    sync.Mutex
	pairs *lru.Cache[attemptsKey, *attempts]
	// floodEnds, in Unix nanoseconds, spares cached logins the lock unless some pair is flooded.
	floodEnds atomic.Int64
}

func newThrottle(free int, now func() time.Time) *throttle {
	return &throttle{free: free, now: now, pairs: newLRU[attemptsKey, *attempts](throttledPairs)}
}

// begin returns how long the attempt has to wait, or zero if it may be checked, in which case end must follow.
// It is counted as a failure straight away, so that guesses sent together get no further than guesses sent in turn.
func (t *throttle) begin(key attemptsKey, guess loginKey) time.Duration {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := t.now()
	pair, ok := t.pairs.Get(key)
	if !ok || now.Sub(pair.last) > forgetFailuresAfter {
		pair = &attempts{}
		t.pairs.Add(key, pair)
	}
	wait := pair.next.Sub(now)
	if wait <= 0 {
		pair.failures++
		pair.last = now
		t.schedule(pair)
		wait = 0
	} else if !slices.Contains(pair.recent[:], guess) {
		pair.recent[pair.guesses%len(pair.recent)] = guess
		pair.guesses++
	}
	if pair.guesses >= floodGuesses {
		t.floodEnds.Store(now.Add(longestWait).UnixNano())
	}
	return wait
}

// end records how a checked attempt went. An outage is nobody's failure.
func (t *throttle) end(key attemptsKey, outcome error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	pair, ok := t.pairs.Peek(key)
	switch {
	case !ok:
	case outcome == nil:
		t.pairs.Remove(key)
	case errors.Is(outcome, ErrWrong):
		pair.last = t.now() // a slow check must not use up the wait
		t.schedule(pair)
	default:
		pair.failures = max(0, pair.failures-1)
		pair.next = time.Time{}
	}
}

func (t *throttle) schedule(pair *attempts) {
	if over := pair.failures - t.free; over >= 0 {
		pair.next = pair.last.Add(min(firstWait<<min(over, 16), longestWait))
	}
}

// flooded reports whether even a cached login has to wait.
func (t *throttle) flooded(key attemptsKey) bool {
	ends := t.floodEnds.Load()
	if ends == 0 || t.now().UnixNano() > ends {
		return false
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	pair, ok := t.pairs.Peek(key)
	return ok && pair.guesses >= floodGuesses && t.now().Before(pair.next)
}
