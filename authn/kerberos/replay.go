package kerberos

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"sync"
	"time"
)

const (
	replayCapacity = 2_000_000
	// Tokens are filed by their own timestamps, and forgotten a slot at a time.
	slotWidth = 10 * time.Second
)

var (
	errReplay      = errors.New("it has been used before; a client must make a new token for each request")
	errFull        = fmt.Errorf("%w: the replay cache is full; try again shortly, or use a bearer token for heavy traffic", ErrBusy)
	errBeforeStart = fmt.Errorf("%w: it is dated before the gateway started; try again, and check the client's clock", ErrBusy)
)

type fingerprint [16]byte

type slot struct {
	seen     map[fingerprint]struct{}
	byClient map[string]int
}

// ReplayCache remembers tokens for as long as their timestamps would pass. When
// full it refuses tokens, since forgetting one would let it be used again.
type ReplayCache struct {
	capacity int
	// began is when the record starts. An older token may have been used before a restart (RFC 4120, section 3.2.3).
	began time.Time

	mu       sync.Mutex
	slots    map[int64]slot // by the Unix time at which they can go
	byClient map[string]int
	size     int
}

// NewReplayCache returns an empty cache, which refuses tokens dated before now.
func NewReplayCache() *ReplayCache {
	return &ReplayCache{capacity: replayCapacity, began: time.Now(), slots: map[int64]slot{}, byClient: map[string]int{}}
}

// admit records a verified authenticator, or refuses it.
func (c *ReplayCache) admit(client string, authenticator []byte, sent time.Time) error {
	if sent.Before(c.began) {
		return errBeforeStart
	}
	digest := sha256.Sum256(authenticator)
	id := fingerprint(digest[:len(fingerprint{})])
	expiry := sent.Truncate(slotWidth).Add(slotWidth + clockSkew).Unix()

	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now().Unix() // read under the lock: a slot that is gone must stay expired
	c.forget(now)
	s, exists := c.slots[expiry]
	if _, seen := s.seen[id]; seen || expiry <= now {
		return errReplay
	}
	// Nobody gets more room than is left free, so one busy client cannot lock the others out.
	if c.byClient[client] >= c.capacity-c.size {
		return errFull
	}
	if !exists {
		s = slot{seen: map[fingerprint]struct{}{}, byClient: map[string]int{}}
		c.slots[expiry] = s
	}
	s.seen[id] = struct{}{}
	s.byClient[client]++
	c.byClient[client]++
	c.size++
	return nil
}

func (c *ReplayCache) forget(now int64) {
	for expiry, s := range c.slots {
		if expiry > now {
			continue
		}
		for client, count := range s.byClient {
			if c.byClient[client] -= count; c.byClient[client] == 0 {
				delete(c.byClient, client)
			}
		}
		c.size -= len(s.seen)
		delete(c.slots, expiry)
	}
}
