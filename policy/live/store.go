package live

import (
	"context"
	"errors"
	"fmt"
	"time"

	"sparqlgate/policy"
	"sparqlgate/policy/internal/sqlstore"
)

const (
	// Asking costs one indexed query, and unlike a notification it cannot be lost.
	pollInterval = 200 * time.Millisecond
	// A connection that has gone silent is given up after this long.
	pollTimeout = 2 * time.Second
	// Reading or writing may cover the whole policy.
	workTimeout = 2 * time.Minute
)

// ErrNoStore is what [Policy.Change] returns when there is no store.
var ErrNoStore = errors.New("this gateway has no policy store, so its policy is read-only; change the policy file")

// Change stores what decide returns, and puts it in force before it returns.
// decide sees the latest policy of all replicas, which stands still meanwhile.
// Its error comes back as it is; any other leaves the outcome unknown.
func (p *Policy) Change(ctx context.Context, decide func(*policy.Snapshot) (policy.Change, error)) error {
	if p.store == nil {
		if _, err := decide(p.now()); err != nil {
			return err
		}
		return ErrNoStore
	}
	var refusal error
	err := p.inTurn(ctx, func(ctx context.Context) error {
		var change policy.Change
		revision, err := p.store.Write(ctx, *p.revision.Load(), func(update sqlstore.Update) (policy.Change, error) {
			p.advance(update.Revision, update.ApplyTo)
			before := p.now()
			change, refusal = decide(before)
			if refusal == nil {
				refusal = p.checkOlderReplicas(change)
			}
			noteDisabling(before, change.Put.Users)
			change.DeleteKeys = append(change.DeleteKeys, before.KeysEndedBy(change)...)
			return change, refusal
		})
		if err == nil {
			p.advance(revision, func(s *policy.Snapshot) *policy.Snapshot { return s.Apply(change) })
		}
		return err
	})
	switch {
	case refusal != nil:
		return refusal
	case err == nil:
		return p.refreshSuccessors(ctx)
	}
	return fmt.Errorf("%w: %w", ErrUnavailable, err)
}

// inTurn runs work while nobody else in this process moves the revision.
func (p *Policy) inTurn(ctx context.Context, work func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, workTimeout)
	defer cancel()
	select {
	case p.turn <- struct{}{}:
		defer func() { <-p.turn }()
		return work(ctx)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// advance publishes first, so the revision never claims more than is in force.
func (p *Policy) advance(to sqlstore.Revision, edit func(*policy.Snapshot) *policy.Snapshot) {
	if to != *p.revision.Load() {
		p.publish(edit)
		p.revision.Store(&to)
	}
}

func (p *Policy) followStore(ctx context.Context) {
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	failing := false
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		err := p.confirm(ctx)
		switch {
		case ctx.Err() != nil:
		case err != nil && !failing:
			p.log.Error("cannot confirm the stored policy; requests will be refused if this lasts", "limit", p.options.MaxAge, "error", err)
		case err == nil && failing:
			p.log.Info("the policy store responds again")
		}
		failing = err != nil
	}
}

// confirm checks the policy against the store, without waiting for a change in progress unless it is behind.
func (p *Policy) confirm(ctx context.Context) error {
	asked := time.Since(p.opened)
	quick, cancel := context.WithTimeout(ctx, pollTimeout)
	defer cancel()
	latest, err := p.store.Latest(quick)
	if err != nil {
		return err
	}
	if latest != *p.revision.Load() {
		return p.catchUp(ctx)
	}
	p.confirmed.Store(int64(asked))
	return nil
}

func (p *Policy) catchUp(ctx context.Context) error {
	return p.inTurn(ctx, func(ctx context.Context) error {
		asked := time.Since(p.opened)
		update, err := p.store.Since(ctx, *p.revision.Load())
		if err == nil {
			p.advance(update.Revision, update.ApplyTo)
			p.confirmed.Store(int64(asked))
		}
		return err
	})
}

// noteDisabling sets LastDisabled in users that are about to replace those of a snapshot.
// It is stored, so that it also holds on a replica that was down meanwhile.
func noteDisabling(before *policy.Snapshot, users []policy.User) {
	for i, u := range users {
		old, _ := before.User(u.Name)
		if u.Disabled && !old.Disabled || old.Expired && !u.Expires.Equal(old.Expires) {
			users[i].LastDisabled = time.Now().Truncate(time.Microsecond)
		} else if old.LastDisabled.After(u.LastDisabled) {
			users[i].LastDisabled = old.LastDisabled
		}
	}
}
