package sqlstore

import (
	"context"
	"crypto/rand"
	"database/sql"
	"fmt"
	"slices"

	"sparqlgate/policy"
)

const (
	// keptRevisions is how far a reader can fall behind before it must read everything.
	keptRevisions = 1000
	// maxReread is the number of changed entries past which reading everything is quicker.
	maxReread = 1000
)

// A Revision identifies one state of the store. The zero Revision is a store
// that has never been written to.
type Revision struct {
	number int64
	stamp  string
}

// An Update leads from a reader's revision to the latest.
type Update struct {
	Revision Revision
	change   policy.Change
	whole    bool // change.Put and change.PutKeys are all that is stored
}

// ApplyTo returns the snapshot with the update in its stored entries.
func (u Update) ApplyTo(snapshot *policy.Snapshot) *policy.Snapshot {
	if u.whole {
		return snapshot.WithStored(u.change.Put).WithKeys(u.change.PutKeys)
	}
	return snapshot.Apply(u.change)
}

type querier interface {
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

// Latest returns the store's revision, in one cheap query.
func (s *Store) Latest(ctx context.Context) (Revision, error) { return s.latest(ctx, s.db) }

func (s *Store) latest(ctx context.Context, q querier) (Revision, error) {
	const query = `SELECT version, coalesce(number, 0), coalesce(stamp, '') FROM sparqlgate_schema
		LEFT JOIN sparqlgate_revisions ON number = (SELECT max(number) FROM sparqlgate_revisions)`
	var version int
	var r Revision
	if err := q.QueryRowContext(ctx, query).Scan(&version, &r.number, &r.stamp); err != nil {
		return Revision{}, err
	}
	return r, s.checkVersion(version)
}

// Since returns what has changed after a revision.
func (s *Store) Since(ctx context.Context, known Revision) (update Update, err error) {
	err = s.reading(ctx, func(tx *sql.Tx) error {
		update, err = s.since(ctx, tx, known)
		return err
	})
	return update, err
}

func (s *Store) since(ctx context.Context, tx *sql.Tx, known Revision) (Update, error) {
	revision, err := s.latest(ctx, tx)
	if err != nil || revision == known {
		return Update{Revision: revision}, err
	}
	update := Update{Revision: revision}
	var names entryNames
	var continuous bool
	if s.version == len(migrations) {
		names, continuous, err = changedSince(ctx, tx, known)
	}
	switch {
	case err != nil:
	case continuous && len(names.users)+len(names.roles)+len(names.groups)+len(names.keys) <= maxReread:
		update.change, err = reread(ctx, tx, names)
		if err == nil {
			update.change.DeleteKeys = names.keys
			update.change.PutKeys, err = rereadKeys(ctx, tx, names.keys)
		}
	default:
		update.whole = true
		update.change.Put, err = readAll(ctx, tx, s.version)
		if err == nil {
			update.change.PutKeys, err = readAllKeys(ctx, tx, s.version)
		}
	}
	return update, err
}

// entryNames are the names of the entries that revisions have changed.
type entryNames struct{ users, roles, groups, keys []string }

// changedSince names the changed entries, if the store's history passes through the known revision.
func changedSince(ctx context.Context, tx *sql.Tx, known Revision) (names entryNames, continuous bool, err error) {
	const query = `SELECT number, stamp, users, roles, property_groups, api_keys FROM sparqlgate_revisions WHERE number >= $1`
	err = eachRow(ctx, tx, query, []any{known.number}, func(rows *sql.Rows) error {
		var r Revision
		var users, roles, groups, keys string
		err := rows.Scan(&r.number, &r.stamp, &users, &roles, &groups, &keys)
		if r == known {
			continuous = true
			return err
		}
		names.users = append(names.users, split(users)...)
		names.roles = append(names.roles, split(roles)...)
		names.groups = append(names.groups, split(groups)...)
		names.keys = append(names.keys, split(keys)...)
		return err
	})
	for _, list := range []*[]string{&names.users, &names.roles, &names.groups, &names.keys} {
		slices.Sort(*list)
		*list = slices.Compact(*list)
	}
	return names, continuous, err
}

// Write stores the change that decide returns, and returns the new revision
// once it is durable. decide gets what has changed after the known revision,
// and runs while no other writer can. Its error comes back as it is.
func (s *Store) Write(ctx context.Context, known Revision, decide func(Update) (policy.Change, error)) (Revision, error) {
	var next Revision
	err := s.writing(ctx, func(tx *sql.Tx) error {
		update, err := s.since(ctx, tx, known)
		if err != nil {
			return err
		}
		next = update.Revision
		change, err := decide(update)
		if err != nil || change.IsZero() {
			return err
		}
		next = Revision{next.number + 1, rand.Text()}
		if err := writeChange(ctx, tx, change); err != nil {
			return fmt.Errorf("writing the change: %w", err)
		}
		if err := writeKeys(ctx, tx, change); err != nil {
			return fmt.Errorf("writing the keys: %w", err)
		}
		return record(ctx, tx, next, change)
	})
	return next, err
}

func record(ctx context.Context, tx *sql.Tx, r Revision, change policy.Change) error {
	users, roles := slices.Clone(change.DeleteUsers), slices.Clone(change.DeleteRoles)
	for _, u := range change.Put.Users {
		users = append(users, u.Name)
	}
	for _, role := range change.Put.Roles {
		roles = append(roles, role.Name)
	}
	groups := slices.Clone(change.DeleteSensitive)
	for _, group := range change.Put.Sensitive {
		groups = append(groups, group.Key())
	}
	keys := slices.Clone(change.DeleteKeys)
	for _, key := range change.PutKeys {
		keys = append(keys, key.ID)
	}
	const insert = `INSERT INTO sparqlgate_revisions (number, stamp, users, roles, property_groups, api_keys)
		VALUES ($1, $2, $3, $4, $5, $6)`
	if _, err := tx.ExecContext(ctx, insert, r.number, r.stamp, join(users), join(roles), join(groups), join(keys)); err != nil {
		return err
	}
	_, err := tx.ExecContext(ctx, `DELETE FROM sparqlgate_revisions WHERE number <= $1`, r.number-keptRevisions)
	return err
}
