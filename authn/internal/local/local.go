// Package local checks the passwords of the gateway's own accounts, at a pace that strangers cannot raise.
package local

import (
	"context"
	"crypto/rand"
	"errors"
	"hash/maphash"
	"runtime"
	"sync"
	"sync/atomic"

	"sparqlgate/internal/password"
)

// errBusy means that the context ended while the check waited for its turn.
var errBusy = errors.New("too many passwords are waiting to be checked")

// firstDummy is made on first use, so that commands which check no password do not pay for it.
var firstDummy = sync.OnceValues(func() (string, error) { return password.Hash(rand.Text()) })

// Checker verifies passwords against hashes. Each hash takes a core and many megabytes, so only a few run at once.
type Checker struct {
	turns chan struct{}
	// queues come before turns, one for each client but for collisions, so that one client's flood mostly delays itself.
	queues [256]chan struct{}
	seed   maphash.Seed
	// dummy is the hash that matched last, whose cost is typical of this site's accounts.
	dummy atomic.Pointer[string]
}

// NewChecker returns a Checker that runs at most atOnce hashes together. Zero leaves half the cores to other work.
func NewChecker(atOnce int) *Checker {
	if atOnce <= 0 {
		atOnce = max(1, runtime.GOMAXPROCS(0)/2)
	}
	c := &Checker{turns: make(chan struct{}, atOnce), seed: maphash.MakeSeed()}
	for i := range c.queues {
		c.queues[i] = make(chan struct{}, atOnce)
	}
	return c
}

// Matches reports whether plain is the password behind hash. An empty hash stands for a name
// without an account: it never matches, and takes as long as a wrong password does. Clients take turns.
func (c *Checker) Matches(ctx context.Context, client [16]byte, hash, plain string) (bool, error) {
	for _, gate := range []chan struct{}{c.queueOf(client), c.turns} {
		select {
		case gate <- struct{}{}:
			defer func() { <-gate }()
		case <-ctx.Done():
			return false, errBusy
		}
	}
	if hash == "" {
		dummy, err := c.dummyHash()
		password.Verify(dummy, plain)
		return false, err
	}
	if !password.Verify(hash, plain) {
		return false, nil
	}
	c.dummy.Store(&hash)
	return true, nil
}

func (c *Checker) queueOf(client [16]byte) chan struct{} {
	return c.queues[maphash.Comparable(c.seed, client)%uint64(len(c.queues))]
}

func (c *Checker) dummyHash() (string, error) {
	if hash := c.dummy.Load(); hash != nil {
		return *hash, nil
	}
	return firstDummy()
}
