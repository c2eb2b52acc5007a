package sqlstore

import (
	"cmp"
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"time"
)

// File N takes the schema from version N-1 to N. A released file never
// changes, and each has a fixture in testdata.
//
//go:embed migrations/*.sql
var migrationFiles embed.FS

var migrations, _ = fs.Glob(migrationFiles, "migrations/*.sql") // sorted; the pattern is valid

func (s *Store) migrate(ctx context.Context) error {
	s.version = len(migrations)
	return s.writing(ctx, func(tx *sql.Tx) error {
		version, err := s.schemaVersion(ctx, tx)
		if err == nil && version < s.version {
			version, err = s.version, runMigrations(ctx, tx, version)
		}
		if err := cmp.Or(err, s.checkVersion(version)); err != nil {
			return err
		}
		var migrated int64
		err = tx.QueryRowContext(ctx, `SELECT migrated FROM sparqlgate_schema`).Scan(&migrated)
		s.migrated = time.UnixMicro(migrated)
		return err
	})
}

func runMigrations(ctx context.Context, tx *sql.Tx, from int) error {
	if from == 0 {
		const create = `CREATE TABLE sparqlgate_schema (version INTEGER NOT NULL); INSERT INTO sparqlgate_schema VALUES (0)`
		if _, err := tx.ExecContext(ctx, create); err != nil {
			return err
		}
	}
	for _, name := range migrations[from:] {
		script, err := migrationFiles.ReadFile(name)
		if err == nil {
			_, err = tx.ExecContext(ctx, string(script))
		}
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	var migrated int64
	if from > 0 {
		migrated = time.Now().UnixMicro()
	}
	_, err := tx.ExecContext(ctx, `UPDATE sparqlgate_schema SET version = $1, migrated = $2`, len(migrations), migrated)
	return err
}

// Migrated returns when the store was last brought from an older schema, which is long ago for a new store.
// From then on, no gateway of an older release can confirm its policy.
func (s *Store) Migrated() time.Time { return s.migrated }

func (s *Store) checkExists(ctx context.Context) error {
	return s.reading(ctx, func(tx *sql.Tx) error {
		version, err := s.schemaVersion(ctx, tx)
		if err == nil && version == 0 {
			return ErrNoStore
		}
		s.version = min(version, len(migrations))
		return cmp.Or(err, s.checkVersion(version))
	})
}

// schemaVersion returns 0 for a database without our tables.
func (s *Store) schemaVersion(ctx context.Context, tx *sql.Tx) (version int, err error) {
	query := `SELECT count(*) > 0 FROM sqlite_schema WHERE name = 'sparqlgate_schema'`
	if s.postgres {
		query = `SELECT to_regclass('sparqlgate_schema') IS NOT NULL`
	}
	var exists bool
	if err := tx.QueryRowContext(ctx, query).Scan(&exists); err != nil || !exists {
		return 0, err
	}
	err = tx.QueryRowContext(ctx, `SELECT version FROM sparqlgate_schema`).Scan(&version)
	return version, err
}

func (s *Store) checkVersion(version int) error {
	switch {
	case version > len(migrations):
		return fmt.Errorf("the policy store has schema version %d, and this release knows only up to %d; "+
			"upgrade sparqlgate, or restore a backup from before the upgrade", version, len(migrations))
	case version != s.version:
		return fmt.Errorf("the policy store has schema version %d; start the server to bring it to %d", version, len(migrations))
	}
	return nil
}
