package sqlstore

import (
	"context"
	"database/sql"
	"maps"
	"slices"
	"time"

	"sparqlgate/policy"
)

const (
	// keysSince is the version of the schema that brought keys.
	keysSince = 3

	keyColumns = `id, hash, name, owner, binding, listed, roles, created, expires`
	selectKeys = `SELECT ` + keyColumns + ` FROM sparqlgate_keys`
)

func readAllKeys(ctx context.Context, tx *sql.Tx, version int) (keys []policy.Key, err error) {
	if version >= keysSince {
		err = eachRow(ctx, tx, selectKeys, nil, scanKey(&keys))
	}
	return keys, err
}

// rereadKeys returns those of the keys that exist.
func rereadKeys(ctx context.Context, tx *sql.Tx, ids []string) (keys []policy.Key, err error) {
	for _, id := range ids {
		if err := eachRow(ctx, tx, selectKeys+` WHERE id = $1`, []any{id}, scanKey(&keys)); err != nil {
			return nil, err
		}
	}
	return keys, nil
}

func scanKey(into *[]policy.Key) func(*sql.Rows) error {
	return func(rows *sql.Rows) error {
		var k policy.Key
		var roles string
		var created, expires int64
		err := rows.Scan(&k.ID, &k.Hash, &k.Name, &k.Owner, &k.Binding, &k.Listed, &roles, &created, &expires)
		k.Roles, k.Created, k.Expires = split(roles), time.UnixMicro(created).UTC(), time.UnixMicro(expires).UTC()
		*into = append(*into, k)
		return err
	}
}

func writeKeys(ctx context.Context, tx *sql.Tx, change policy.Change) error {
	for _, id := range change.DeleteKeys {
		if _, err := tx.ExecContext(ctx, `DELETE FROM sparqlgate_keys WHERE id = $1`, id); err != nil {
			return err
		}
	}
	const insert = `INSERT INTO sparqlgate_keys (` + keyColumns + `) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)`
	for _, k := range change.PutKeys {
		_, err := tx.ExecContext(ctx, insert,
			k.ID, k.Hash, k.Name, k.Owner, k.Binding, k.Listed, join(k.Roles), k.Created.UnixMicro(), k.Expires.UnixMicro())
		if err != nil {
			return err
		}
	}
	return nil
}

// NoteKeyUses records when keys were used, by their IDs. It makes no revision, so replicas have nothing to read again.
func (s *Store) NoteKeyUses(ctx context.Context, uses map[string]time.Time) error {
	const update = `UPDATE sparqlgate_keys SET last_used = $2 WHERE id = $1 AND last_used < $2`
	return s.writing(ctx, func(tx *sql.Tx) error {
		for _, id := range slices.Sorted(maps.Keys(uses)) {
			if _, err := tx.ExecContext(ctx, update, id, uses[id].UnixMicro()); err != nil {
				return err
			}
		}
		return nil
	})
}

// KeyUses returns when each key that has been used was last used.
func (s *Store) KeyUses(ctx context.Context) (map[string]time.Time, error) {
	uses := map[string]time.Time{}
	return uses, s.reading(ctx, func(tx *sql.Tx) error {
		return eachRow(ctx, tx, `SELECT id, last_used FROM sparqlgate_keys WHERE last_used > 0`, nil, func(rows *sql.Rows) error {
			var id string
			var used int64
			err := rows.Scan(&id, &used)
			uses[id] = time.UnixMicro(used).UTC()
			return err
		})
	})
}
