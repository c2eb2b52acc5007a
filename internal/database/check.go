package database

import (
	"context"
	"sync/atomic"
	"time"
)

// Misconfigured is a setting under which the store would show or lose data.
type Misconfigured struct{ Finding, Remedy string }

func (m *Misconfigured) Error() string { return m.Finding + "; " + m.Remedy }

// Check tests one setting against the store, without writing. It is safe for concurrent use.
type Check struct {
	// test reports whether the store's data was enough to prove the setting right.
	test   func(context.Context) (proven bool, err error)
	proven atomic.Bool
	turn   chan struct{} // held during a test, so that those who wait share its outcome

	// The last outcome, and when it came. Only the holder of turn touches them.
	outcome error
	ended   time.Time
}

func newCheck(test func(context.Context) (bool, error)) *Check {
	return &Check{test: test, turn: make(chan struct{}, 1)}
}

// Proven reports whether the setting is known to be right. Nothing is sent to the store from then on.
func (c *Check) Proven() bool { return c.proven.Load() }

// Run returns a *Misconfigured if the setting is wrong, and the store's error if it cannot be tested.
// An empty store proves nothing and has nothing to lose: Run then returns nil, and tests again the next time.
func (c *Check) Run(ctx context.Context) error {
	if c.Proven() {
		return nil
	}
	arrived := time.Now()
	select {
	case c.turn <- struct{}{}:
		defer func() { <-c.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if c.Proven() || c.ended.After(arrived) {
		return c.outcome
	}
	proven, err := c.test(ctx)
	if ctx.Err() == nil {
		c.outcome, c.ended = err, time.Now()
		c.proven.Store(proven && err == nil)
	}
	return err
}
