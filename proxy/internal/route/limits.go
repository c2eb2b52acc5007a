package route

import (
	"net/http"

	"sparqlgate/internal/limit"
	"sparqlgate/proxy/internal/apierror"
)

// Hold counts bytes against Limits.Memory until Release.
func (c *Call) Hold(bytes int64) error {
	return c.take(&c.Usage.Memory, &c.Limits.Memory, &c.inMemory, bytes)
}

// HoldOnDisk counts bytes against Limits.Spool until Release.
func (c *Call) HoldOnDisk(bytes int64) error {
	return c.take(&c.Usage.Spool, &c.Limits.Spool, &c.onDisk, bytes)
}

func (c *Call) take(tally *limit.Tally, space *limit.Space, held *int64, bytes int64) error {
	for _, bound := range [...]limit.Limit[int64]{space.Whole, space.PerUser} {
		if *held+bytes > bound.Max {
			return apierror.TooLarge(bound) // trying again would not help
		}
	}
	switch withinShare, withinWhole := tally.Take(c.Actor, bytes, space.PerUser.Max, space.Whole.Max); {
	case !withinShare:
		return c.Busy("The running requests of "+c.Actor+" have reached their size limit", space.PerUser.String())
	case !withinWhole:
		return c.Busy("All running requests together have reached the size limit", space.Whole.String())
	}
	*held += bytes
	return nil
}

// AtEnd has Release call cleanUp.
func (c *Call) AtEnd(cleanUp func()) { c.atEnd = append(c.atEnd, cleanUp) }

// Release gives back all that the call holds.
func (c *Call) Release() {
	for _, cleanUp := range c.atEnd {
		cleanUp()
	}
	c.atEnd = nil
	if c.ctx != nil {
		c.Usage.Running.Remove(&c.running)
	}
	if c.inMemory > 0 {
		c.Usage.Memory.Return(c.Actor, c.inMemory)
	}
	if c.onDisk > 0 {
		c.Usage.Spool.Return(c.Actor, c.onDisk)
	}
	c.inMemory, c.onDisk = 0, 0
}

// Busy returns the 429 for a limit that other requests have used up.
func (c *Call) Busy(what, bound string) error {
	c.W.Header().Set("Retry-After", "1")
	return apierror.New(http.StatusTooManyRequests, apierror.Other, "%s (%s). Try again shortly", what, bound).For(apierror.LimitReason)
}
