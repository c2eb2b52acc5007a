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
	count      int
	last, next time.Time // of the last failure, and of the next try
	// spelling is the name as it was typed, or empty if that has varied. Two spellings can be two accounts.
	spelling string
	// guesses counts the passwords that were turned away unchecked. A client that repeats an old one is not guessing.
	guesses int
	recent  [4]loginKey
}

// failures is what a throttle remembers.
type failures struct {
	mu    sync.Mutex
	pairs *lru.Cache[attemptsKey, *attempts]
	// floodEnds, in Unix nanoseconds, spares cached logins the lock unless some pair is flooded.
	floodEnds atomic.Int64
}

func newFailures() *failures { return &failures{pairs: newLRU[attemptsKey, *attempts](throttledPairs)} }

// throttle makes a name wait, twice as long each time, after repeated failures from one address.
type throttle struct {
	*failures
	free int
}

// begin returns how long the attempt has to wait, or zero if it may be checked, in which case end must follow.
// It is counted as a failure straight away, so that guesses sent together get no further than guesses sent in turn.
func (t *throttle) begin(key attemptsKey, spelling string, guess loginKey) time.Duration {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := time.Now()
	pair, ok := t.pairs.Get(key)
	if !ok || now.Sub(pair.last) > forgetFailuresAfter {
		pair = &attempts{last: now, spelling: spelling}
		t.pairs.Add(key, pair)
	}
	wait := max(pair.next.Sub(now), 0)
	if wait == 0 {
		pair.count++
		t.schedule(pair, now)
		if pair.spelling != spelling {
			pair.spelling = ""
		}
	} else if !slices.Contains(pair.recent[:], guess) {
		pair.recent[pair.guesses%len(pair.recent)] = guess
		pair.guesses++
	}
	if pair.guesses >= floodGuesses {
		t.floodEnds.Store(now.Add(longestWait).UnixNano())
	}
	return wait
}

// end records how a checked attempt went. An outage is nobody's failure, and a login clears only
// its own: whoever has the account "Sam" must not be able to go on guessing at "sam".
func (t *throttle) end(key attemptsKey, spelling string, outcome error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	pair, ok := t.pairs.Peek(key)
	switch {
	case !ok:
	case outcome == nil && pair.spelling == spelling:
		t.pairs.Remove(key)
	case errors.Is(outcome, ErrWrong):
		pair.last = time.Now() // a slow check must not use up the wait
		t.schedule(pair, pair.last)
	default:
		pair.count = max(0, pair.count-1)
		pair.next = time.Time{}
	}
}

func (t *throttle) schedule(pair *attempts, from time.Time) {
	if over := pair.count - t.free; over >= 0 {
		pair.next = from.Add(min(firstWait<<min(over, 16), longestWait))
	}
}

// flooded reports whether even a cached login has to wait.
func (t *throttle) flooded(key attemptsKey) bool {
	ends := t.floodEnds.Load()
	if ends == 0 || time.Now().UnixNano() > ends {
		return false
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	pair, ok := t.pairs.Peek(key)
	return ok && pair.guesses >= floodGuesses && time.Now().Before(pair.next)
}
