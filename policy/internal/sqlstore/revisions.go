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
	whole    bool // change.Put is all that is stored
}

// ApplyTo returns the snapshot with the update in its stored entries.
func (u Update) ApplyTo(snapshot *policy.Snapshot) *policy.Snapshot {
	if u.whole {
		return snapshot.WithStored(u.change.Put)
	}
	return snapshot.Apply(u.change)
}

type querier interface {
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

// Latest returns the store's revision, in one cheap query.
func (s *Store) Latest(ctx context.Context) (Revision, error) { return latest(ctx, s.db) }

func latest(ctx context.Context, q querier) (Revision, error) {
	const query = `SELECT version, coalesce(number, 0), coalesce(stamp, '') FROM sparqlgate_schema
		LEFT JOIN sparqlgate_revisions ON number = (SELECT max(number) FROM sparqlgate_revisions)`
	var version int
	var r Revision
	if err := q.QueryRowContext(ctx, query).Scan(&version, &r.number, &r.stamp); err != nil {
		return Revision{}, err
	}
	return r, checkVersion(version)
}

// Since returns what has changed after a revision.
func (s *Store) Since(ctx context.Context, known Revision) (update Update, err error) {
	err = s.reading(ctx, func(tx *sql.Tx) error {
		update, err = since(ctx, tx, known)
		return err
	})
	return update, err
}

func since(ctx context.Context, tx *sql.Tx, known Revision) (Update, error) {
	revision, err := latest(ctx, tx)
	if err != nil || revision == known {
		return Update{Revision: revision}, err
	}
	update := Update{Revision: revision}
	users, roles, continuous, err := changedSince(ctx, tx, known)
	switch {
	case err != nil:
	case continuous && len(users)+len(roles) <= maxReread:
		update.change, err = reread(ctx, tx, users, roles)
	default:
		update.whole = true
		update.change.Put, err = readAll(ctx, tx)
	}
	return update, err
}

// changedSince names the changed entries, if the store's history passes through the known revision.
func changedSince(ctx context.Context, tx *sql.Tx, known Revision) (users, roles []string, continuous bool, err error) {
	const query = `SELECT number, stamp, users, roles FROM sparqlgate_revisions WHERE number >= $1`
	err = eachRow(ctx, tx, query, []any{known.number}, func(rows *sql.Rows) error {
		var r Revision
		var userLines, roleLines string
		err := rows.Scan(&r.number, &r.stamp, &userLines, &roleLines)
		if r == known {
			continuous = true
		} else {
			users, roles = append(users, split(userLines)...), append(roles, split(roleLines)...)
		}
		return err
	})
	slices.Sort(users)
	slices.Sort(roles)
	return slices.Compact(users), slices.Compact(roles), continuous, err
}

// Write stores the change that decide returns, and returns the new revision
// once it is durable. decide gets what has changed after the known revision,
// and runs while no other writer can. Its error comes back as it is.
func (s *Store) Write(ctx context.Context, known Revision, decide func(Update) (policy.Change, error)) (Revision, error) {
	var next Revision
	err := s.writing(ctx, func(tx *sql.Tx) error {
		update, err := since(ctx, tx, known)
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
	const insert = `INSERT INTO sparqlgate_revisions (number, stamp, users, roles) VALUES ($1, $2, $3, $4)`
	if _, err := tx.ExecContext(ctx, insert, r.number, r.stamp, join(users), join(roles)); err != nil {
		return err
	}
	_, err := tx.ExecContext(ctx, `DELETE FROM sparqlgate_revisions WHERE number <= $1`, r.number-keptRevisions)
	return err
}
