package kerberos

import (
	"errors"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/jcmturner/gokrb5/v8/messages"
)

func TestOneOfManyCopiesPasses(t *testing.T) {
	cache := NewReplayCache()
	for round := range 2000 {
		var passed atomic.Int32
		var senders sync.WaitGroup
		sent := time.Now()
		for range 8 {
			senders.Go(func() {
				if cache.admit("hank", []byte(strconv.Itoa(round)), sent) == nil {
					passed.Add(1)
				}
			})
		}
		if senders.Wait(); passed.Load() != 1 {
			t.Fatalf("%d copies passed", passed.Load())
		}
	}
}

func TestReplayInAnotherGuise(t *testing.T) {
	options := Options{Replays: longRunning()}
	var first messages.APReq
	_, err := newAcceptor(t, options).Accept(forge(t, func(f *forgery) { f.sealed = func(r *messages.APReq) { first = *r } }), loopback)
	check(t, err)

	first.Ticket.SName.NameString, first.EncryptedAuthenticator.KVNO = []string{"HTTP", "alias"}, 9
	again := forge(t, func(f *forgery) { f.mechanisms, f.sealed = nil, func(r *messages.APReq) { *r = first } })
	if _, err := newAcceptor(t, options).Accept(again, loopback); !errors.Is(err, errReplay) {
		t.Errorf("got %v", err)
	}
}

func TestRestartDoesNotReviveAToken(t *testing.T) {
	keytab := fixedKeytab(t, "HTTP/localhost")
	synctest.Test(t, func(t *testing.T) {
		start := func() *Acceptor { return newAcceptor(t, Options{Keytab: keytab, Replays: NewReplayCache()}) }
		used := forge(t)
		_, err := start().Accept(used, loopback)
		check(t, err)

		time.Sleep(time.Second)
		restarted := start()
		if _, err := restarted.Accept(used, loopback); !errors.Is(err, ErrBusy) {
			t.Errorf("the used token got %v", err)
		}
		_, err = restarted.Accept(forge(t), loopback)
		check(t, err)
	})
}

func TestTwoTokensOfOneMicrosecondPass(t *testing.T) {
	acceptor, now := newAcceptor(t, Options{}), time.Now().UTC()
	for range 2 {
		_, err := acceptor.Accept(forge(t, func(f *forgery) { f.authenticator.CTime = now }), loopback)
		check(t, err)
	}
}

func TestTokenFromAFastClockNeverPassesAgain(t *testing.T) {
	acceptor := newAcceptor(t, Options{})
	synctest.Test(t, func(t *testing.T) {
		token := forge(t, func(f *forgery) { f.authenticator.CTime = time.Now().UTC().Add(clockSkew) })
		_, err := acceptor.Accept(token, loopback)
		check(t, err)
		for range 2*clockSkew/time.Second + 20 {
			time.Sleep(time.Second)
			if _, err := acceptor.Accept(token, loopback); err == nil {
				t.Fatalf("accepted again at %v", time.Now())
			}
		}
	})
}

func TestFullCacheRefusesAndRecovers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cache := NewReplayCache()
		cache.capacity = 100
		start := time.Now()
		fill := func(client string) (admitted int) {
			for {
				if err := cache.admit(client, []byte(client+strconv.Itoa(admitted)), time.Now()); err != nil {
					if !errors.Is(err, ErrBusy) {
						t.Fatal(err)
					}
					return admitted
				}
				admitted++
			}
		}
		if hank, beth := fill("hank"), fill("beth"); hank != 50 || beth != 25 {
			t.Errorf("hank got %d places and beth %d", hank, beth)
		}
		for client := range 200 {
			fill(strconv.Itoa(client) + "-")
		}
		if err := cache.admit("hank", []byte("hank0"), start); cache.size != 100 || !errors.Is(err, errReplay) {
			t.Errorf("with %d entries, the oldest token got %v", cache.size, err)
		}
		time.Sleep(clockSkew + slotWidth)
		if hank := fill("hank"); hank != 50 || len(cache.byClient) != 1 || len(cache.slots) != 1 {
			t.Errorf("later hank got %d places, beside %v", hank, cache.byClient)
		}
	})
}
