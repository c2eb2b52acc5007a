package live

import (
	"context"
	"time"

	"sparqlgate/policy"
)

// now returns the policy at this moment. Every request comes through here, so an end date needs no timer to hold.
func (p *Policy) now() *policy.Snapshot {
	if current := p.current.Load(); current.IsCurrent(time.Now()) {
		return current
	}
	var expired []string
	p.publish(func(before *policy.Snapshot) *policy.Snapshot {
		after := before.At(time.Now())
		if after != before && p.options.Expired != nil {
			expired = after.ExpiredSince(before)
		}
		return after
	})
	for _, what := range expired {
		p.options.Expired(what)
	}
	return p.current.Load()
}

// followClock has end dates reported on time in a gateway that gets no requests.
func (p *Policy) followClock(ctx context.Context) {
	for tick := time.Tick(time.Second); ; {
		select {
		case <-tick:
			p.now()
		case <-ctx.Done():
			return
		}
	}
}
