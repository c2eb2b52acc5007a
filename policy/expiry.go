package policy

import (
	"fmt"
	"slices"
	"time"
)

// never is the end date of what has none.
var never time.Time

// ParseExpiry reads an end date: a time in RFC 3339, or a day, which stands for its beginning in UTC.
// "never" is the zero time.
func ParseExpiry(text string) (time.Time, error) {
	if text == "never" {
		return never, nil
	}
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		end, err := time.Parse(layout, text)
		if year := end.UTC().Year(); err == nil && year >= 1970 && year <= 9999 {
			return end.UTC(), nil
		}
	}
	return never, refuse(ErrExpiry, "%.60q is not an end date; write a day such as 2030-03-01, "+
		"a time with its zone such as 2030-03-01T17:00:00+01:00, or never", text)
}

// FormatExpiry writes an end date as [ParseExpiry] reads it.
func FormatExpiry(end time.Time) string {
	if end.IsZero() {
		return "never"
	}
	return end.UTC().Format(time.RFC3339Nano)
}

func isOver(end, now time.Time) bool { return !end.IsZero() && !now.Before(end) }

// endsBefore reports whether end date a comes before b.
func endsBefore(a, b time.Time) bool { return !a.IsZero() && (b.IsZero() || a.Before(b)) }

func earlier(a, b time.Time) time.Time {
	if endsBefore(a, b) {
		return a
	}
	return b
}

// HasExpired reports whether an end date has come, at the snapshot's moment.
func (s *Snapshot) HasExpired(end time.Time) bool { return isOver(end, s.now) }

// IsCurrent reports whether the snapshot decides as it would at the given moment.
func (s *Snapshot) IsCurrent(now time.Time) bool {
	return !now.Before(s.now) && !isOver(s.nextEnd, now)
}

// At returns the policy as it stands at another moment. It is quick unless an end date lies between the two.
func (s *Snapshot) At(now time.Time) *Snapshot {
	if s.IsCurrent(now) {
		return s
	}
	next := *s
	next.now, next.nextEnd = now.Round(0), never
	next.declared = next.applyTo(s.declared, s.declared.dated(), true)
	next.stored = next.applyTo(s.stored, s.stored.dated(), false)
	return &next
}

// dated returns a change that puts the entries with an end date back as they are.
func (l layer) dated() (change Change) {
	for _, u := range l.users.all() {
		if !u.Expires.IsZero() || len(u.RoleExpires)+len(u.PermissionExpires) > 0 {
			change.Put.Users = append(change.Put.Users, u.User)
		}
	}
	for _, role := range l.roles.all() {
		if len(role.PermissionExpires) > 0 {
			change.Put.Roles = append(change.Put.Roles, role.Role)
		}
	}
	return change
}

// noteEnd keeps the first end date that is still to come.
func (s *Snapshot) noteEnd(end time.Time) {
	if !s.HasExpired(end) {
		s.nextEnd = earlier(s.nextEnd, end)
	}
}

// noteEnds is noteEnd for the items of a list. It returns their end dates without those of other items.
func noteEnds[K comparable](s *Snapshot, items []K, ends map[K]time.Time) (kept map[K]time.Time) {
	if len(ends) == 0 {
		return nil
	}
	for _, item := range items {
		if end := ends[item]; !end.IsZero() {
			kept = put(kept, item, end)
			s.noteEnd(end)
		}
	}
	return kept
}

// withEnd returns the end dates with another for one item. It never writes to its argument, which a snapshot shares.
func withEnd[K comparable](ends map[K]time.Time, item K, end time.Time) (next map[K]time.Time) {
	for other, otherEnd := range ends {
		if other != item {
			next = put(next, other, otherEnd)
		}
	}
	if !end.IsZero() {
		next = put(next, item, end.UTC())
	}
	return next
}

// ExpiredSince describes, in sorted lines, what has expired between the moment of an earlier snapshot and this one's.
func (s *Snapshot) ExpiredSince(before *Snapshot) []string {
	var lines []string
	note := func(end time.Time, format string, args ...any) {
		if s.HasExpired(end) && !before.HasExpired(end) {
			lines = append(lines, fmt.Sprintf(format, args...)+" expired at "+FormatExpiry(end))
		}
	}
	noteGrants := func(r *rules) {
		for p, end := range r.expires {
			note(end, "the grant of %s to %s", p, r.holder)
		}
	}
	for u := range inForce(s.declared.users, s.stored.users) {
		if !u.Expires.IsZero() {
			note(u.Expires, "user %s", u.Name)
		}
		for role, end := range u.RoleExpires {
			note(end, "the assignment of role %s to user %s", role, u.Name)
		}
		noteGrants(&u.rules)
	}
	for role := range inForce(s.declared.roles, s.stored.roles) {
		noteGrants(&role.rules)
	}
	slices.Sort(lines)
	return lines
}

// justBefore returns the caller's rights in the last moment before an end date. It indexes only their own entries.
func (s Subject) justBefore(end time.Time) Subject {
	if !endsBefore(s.snapshot.nextEnd, end) {
		return s
	}
	moment := end.Add(-time.Nanosecond)
	if end.IsZero() {
		moment = time.Date(10000, time.January, 1, 0, 0, 0, 0, time.UTC)
	}
	var own Entries
	roles := s.Roles()
	if s.user != nil {
		own.Users = []User{s.user.User}
		roles = append(roles, s.user.expiredRoles...)
	}
	for _, name := range roles {
		if role, ok := s.snapshot.Role(name); ok {
			own.Roles = append(own.Roles, role)
		}
	}
	later := &Snapshot{options: s.snapshot.options, everyone: s.snapshot.everyone, now: moment}
	return s.In(later.WithStored(own))
}
