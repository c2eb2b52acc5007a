package local

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"sparqlgate/internal/password"
	"sparqlgate/internal/testbed"
)

var someone [16]byte

func TestOneClientsFloodDoesNotHoldUpAnother(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := NewChecker(1)
		other := someone
		for c.queueOf(other) == c.queueOf(someone) {
			other[0]++
		}
		c.turns <- struct{}{}
		var flood sync.WaitGroup
		var checked atomic.Int32
		for range 100 {
			flood.Go(func() {
				_, _ = c.Matches(t.Context(), someone, testbed.PasswordHash, "a guess")
				checked.Add(1)
			})
		}
		synctest.Wait()
		var admitted atomic.Bool
		flood.Go(func() {
			ok, _ := c.Matches(t.Context(), other, testbed.PasswordHash, testbed.Password)
			admitted.Store(ok)
		})
		synctest.Wait()
		flood.Go(func() { c.turns <- struct{}{} }) // stops the checks right after the other client's
		synctest.Wait()
		<-c.turns
		synctest.Wait()
		if !admitted.Load() || checked.Load() != 1 {
			t.Errorf("admitted is %v after %d of the flood", admitted.Load(), checked.Load())
		}
		<-c.turns
		flood.Wait()
	})
}

func TestChecksWaitForATurn(t *testing.T) {
	c := NewChecker(1)
	c.turns <- struct{}{}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, hash := range []string{testbed.PasswordHash, ""} {
		if ok, err := c.Matches(ended, someone, hash, testbed.Password); ok || !errors.Is(err, errBusy) {
			t.Errorf("hash %q with no turn free: %v, %v", hash, ok, err)
		}
	}
	<-c.turns
	if ok, err := c.Matches(t.Context(), someone, testbed.PasswordHash, testbed.Password); !ok {
		t.Errorf("with a turn free: %v", err)
	}
}

func TestUnknownNamesCostWhatTheSitesAccountsCost(t *testing.T) {
	c := NewChecker(0)
	if dummy, err := c.dummyHash(); err != nil || password.CheckHash(dummy) != nil {
		t.Fatalf("the first dummy hash %q would not be computed: %v", dummy, err)
	}
	if ok, err := c.Matches(t.Context(), someone, testbed.PasswordHash, testbed.Password); !ok {
		t.Fatal(err)
	}
	if dummy, _ := c.dummyHash(); dummy != testbed.PasswordHash {
		t.Errorf("the dummy hash is %q", dummy)
	}
	if ok, _ := c.Matches(t.Context(), someone, "", testbed.Password); ok {
		t.Error("the dummy hash's password logs an unknown name in")
	}
}

// BenchmarkRefusal shows that the two refusals take the same time.
func BenchmarkRefusal(b *testing.B) {
	known, err := password.Hash("the right one")
	if err != nil {
		b.Fatal(err)
	}
	for name, hash := range map[string]string{"wrong password": known, "unknown name": ""} {
		b.Run(name, func(b *testing.B) {
			c := NewChecker(1)
			for b.Loop() {
				if ok, err := c.Matches(b.Context(), someone, hash, "a guess"); ok || err != nil {
					b.Fatal(ok, err)
				}
			}
		})
	}
}
