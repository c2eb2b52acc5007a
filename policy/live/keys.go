package live

import (
	"context"
	"fmt"
	"maps"
	"sync"
	"time"

	"sparqlgate/policy"
)

// keyUseGrain is how often a busy key's use is written to the store.
const keyUseGrain = time.Minute

// keyNews is what this process knows about API keys and has yet to store.
type keyNews struct {
	mu sync.Mutex
	// used holds each key's latest use, and saved the latest that the store has.
	used, saved map[string]time.Time
	// shutOut holds the users whom the policy file has disabled or removed, and when.
	shutOut map[string]time.Time
}

func newKeyNews() *keyNews {
	return &keyNews{used: map[string]time.Time{}, saved: map[string]time.Time{}, shutOut: map[string]time.Time{}}
}

// KeyUsed notes that a key has just logged in. It never waits for the store.
func (p *Policy) KeyUsed(id string) {
	p.keys.mu.Lock()
	defer p.keys.mu.Unlock()
	p.keys.used[id] = time.Now().UTC()
}

// KeyUses returns when each key was last used. Other replicas' uses may be a minute behind.
func (p *Policy) KeyUses(ctx context.Context) (map[string]time.Time, error) {
	if p.store == nil {
		return nil, nil
	}
	uses, err := p.store.KeyUses(ctx)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	p.keys.mu.Lock()
	defer p.keys.mu.Unlock()
	for id, used := range p.keys.used {
		if used.After(uses[id]) {
			uses[id] = used
		}
	}
	return uses, nil
}

// noteShutOut marks the keys of declared users for removal. Those of stored users go in the change that shuts them out.
func (p *Policy) noteShutOut(before *policy.Snapshot, users []string) {
	p.keys.mu.Lock()
	defer p.keys.mu.Unlock()
	for _, name := range users {
		then, _ := before.User(name)
		now, _ := p.current.Load().User(name)
		if p.store != nil && (then.Declared || now.Declared) {
			p.keys.shutOut[name] = time.Now()
		}
	}
}

// followKeys stores the news every second. What fails is tried again, and followStore reports the outage.
func (p *Policy) followKeys(ctx context.Context) {
	for tick := time.Tick(time.Second); ; {
		select {
		case <-tick:
			p.removeEndedKeys(ctx)
			p.saveKeyUses(ctx, keyUseGrain)
		case <-ctx.Done():
			last, cancel := context.WithTimeout(context.WithoutCancel(ctx), pollTimeout)
			defer cancel()
			p.removeEndedKeys(last)
			p.saveKeyUses(last, 0)
			return
		}
	}
}

// saveKeyUses writes the uses that the store lacks, of keys that it has heard nothing of for this long.
func (p *Policy) saveKeyUses(ctx context.Context, grain time.Duration) {
	news, due := p.keys, map[string]time.Time{}
	news.mu.Lock()
	for id, used := range news.used {
		switch saved := news.saved[id]; {
		case time.Since(saved) < grain:
		case used.After(saved):
			due[id] = used
		default:
			delete(news.used, id)
			delete(news.saved, id)
		}
	}
	news.mu.Unlock()
	ctx, cancel := context.WithTimeout(ctx, workTimeout)
	defer cancel()
	if len(due) > 0 && p.store.NoteKeyUses(ctx, due) == nil {
		news.mu.Lock()
		defer news.mu.Unlock()
		maps.Copy(news.saved, due)
	}
}

func (p *Policy) removeEndedKeys(ctx context.Context) {
	p.keys.mu.Lock()
	shutOut := maps.Clone(p.keys.shutOut)
	p.keys.mu.Unlock()
	if len(shutOut) == 0 {
		return
	}
	remove := func(s *policy.Snapshot) (change policy.Change, _ error) {
		for _, key := range s.Keys(func(key policy.Key) bool { return key.Created.Before(shutOut[key.Owner]) }) {
			change.DeleteKeys = append(change.DeleteKeys, key.ID)
		}
		return change, nil
	}
	if change, _ := remove(p.now()); change.IsZero() || p.Change(ctx, remove) == nil {
		p.keys.mu.Lock()
		defer p.keys.mu.Unlock()
		maps.DeleteFunc(p.keys.shutOut, func(name string, at time.Time) bool { return at.Equal(shutOut[name]) })
	}
}
