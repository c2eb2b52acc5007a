package live

import (
	"context"
	"errors"
	"fmt"
)

// A request can still change the store through a policy that a reload has replaced. Its
// successors would notice only at their next poll, after the change was acknowledged.

// succeed has p told of every change that old makes from now on, and reads those that came too soon for that.
func (p *Policy) succeed(ctx context.Context, old *Policy) error {
	old.successor.Store(p)
	return p.refresh(ctx)
}

func (p *Policy) refreshSuccessors(ctx context.Context) (err error) {
	for next := p.successor.Load(); next != nil; next = next.successor.Load() {
		err = errors.Join(err, next.refresh(ctx))
	}
	return err
}

func (p *Policy) refresh(ctx context.Context) error {
	if p.store == nil || p.closed.Load() {
		return nil
	}
	if err := p.catchUp(ctx); err != nil && !p.closed.Load() {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	return nil
}
