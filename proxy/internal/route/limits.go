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
			return TooLarge(bound) // trying again would not help
		}
	}
	switch withinShare, withinWhole := tally.Take(c.Actor, bytes, space.PerUser.Max, space.Whole.Max); {
	case !withinShare:
		return c.Busy("The requests of "+c.Actor+" take as much room as they may", space.PerUser.String())
	case !withinWhole:
		return c.Busy("Other requests take all the room that the gateway has", space.Whole.String())
	}
	*held += bytes
	return nil
}

// Release gives back all that the call holds.
func (c *Call) Release() {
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
	return apierror.New(http.StatusTooManyRequests, apierror.Other, "%s (%s). Try again shortly", what, bound).For("limit")
}

// TooLarge returns the 413 for a request past a size.
func TooLarge(bound limit.Limit[int64]) error {
	return apierror.New(http.StatusRequestEntityTooLarge, apierror.BadArgument, "The request is too large (%s). Send it in parts", bound).For("limit")
}
