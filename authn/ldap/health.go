package ldap

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/go-ldap/ldap/v3"

	"sparqlgate/authn/internal/flight"
)

// healthyFor spares the directory when health checks, which need no login, come thick and fast.
const healthyFor = time.Second

type healthCheck struct {
	running flight.Group[struct{}]
	passed  atomic.Pointer[time.Time]
}

// Check reports whether a server responds and accepts the service account.
func (d *Directory) Check(ctx context.Context) error {
	if passed := d.health.passed.Load(); passed != nil && d.cache.now().Sub(*passed) < healthyFor {
		return nil
	}
	_, err := d.health.running.Do(ctx, "", func(ctx context.Context) (struct{}, error) {
		err := d.searches.use(ctx, func(c *conn) error {
			_, err := c.readRoot(ctx)
			return err
		})
		if err == nil {
			d.health.passed.Store(new(d.cache.now()))
		}
		return struct{}{}, err
	})
	return err
}

// Faults compares the options with the directory, and names each base and group that cannot work as configured.
// The error is for a directory that cannot be asked.
func (d *Directory) Faults(ctx context.Context) (faults []string, err error) {
	bases := d.users.bases
	if base := cmp.Or(d.options.NestedGroupsBase, d.options.GroupPatternBase); base != "" {
		bases = append(slices.Clip(bases), base)
	}
	err = d.searches.use(ctx, func(c *conn) error {
		faults = nil
		examine := func(dn, filter, mismatch string) error {
			found, err := c.search(ctx, dn, ldap.ScopeBaseObject, filter, noAttributes)
			switch {
			case errors.Is(err, errNoBase):
				faults = append(faults, fmt.Sprintf("%s: %v", dn, err))
			case err != nil:
				return err
			case len(found) == 0:
				faults = append(faults, dn+": "+mismatch)
			}
			return nil
		}
		for _, base := range bases {
			if err := examine(base, anyEntry, "the service account may not read the entry"); err != nil {
				return err
			}
		}
		anyMember := d.groups.hasAnyMember()
		if d.groups.hasPrimaryGroups(c) {
			anyMember += "(objectSid=*)" // a primary group lists nobody
		}
		for _, g := range d.groups.groups {
			if err := examine(g.dn, d.groups.groupWith(anyMember), "the entry does not match the group filter, or shows no members in the member attributes"); err != nil {
				return err
			}
		}
		return nil
	})
	return faults, err
}
