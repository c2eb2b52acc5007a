// Package sqlstore keeps the editable policy in SQLite or PostgreSQL, under one schema.
//
// Every change is a numbered revision. A reader names the revision that it has
// and gets what changed since. Writers take turns, and each decides on the
// latest revision, so no change is lost and none rests on stale rights.
package sqlstore

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"time"

	_ "modernc.org/sqlite" // the driver
)

// ErrNoStore says that a store opened for reading has not been created yet.
var ErrNoStore = errors.New("the policy store has not been created yet")

// A Store is a connection to the stored policy. It is safe for concurrent use.
type Store struct {
	db       *sql.DB
	postgres bool
	version  int // of the schema
	migrated time.Time
}

// Open connects to a PostgreSQL URL or a SQLite file, and creates or migrates
// the schema. It refuses a store from a newer release, and leaves it untouched.
func Open(ctx context.Context, location string) (*Store, error) {
	if !IsPostgres(location) {
		if err := createPrivate(location); err != nil {
			return nil, err
		}
	}
	return open(ctx, location, (*Store).migrate)
}

// OpenExisting is Open for those who only read: it creates and changes nothing, and reads an older schema as it is.
func OpenExisting(ctx context.Context, location string) (*Store, error) {
	if !IsPostgres(location) {
		if _, err := os.Stat(location); errors.Is(err, os.ErrNotExist) {
			return nil, ErrNoStore
		}
	}
	return open(ctx, location, (*Store).checkExists)
}

func open(ctx context.Context, location string, prepare func(*Store, context.Context) error) (*Store, error) {
	s := &Store{postgres: IsPostgres(location)}
	var err error
	if s.postgres {
		s.db, err = openPostgres(location)
	} else {
		s.db, err = openSQLite(location)
	}
	if err != nil {
		return nil, err
	}
	s.db.SetMaxOpenConns(4)
	if err := prepare(s, ctx); err != nil {
		_ = s.Close()
		if !s.postgres {
			err = fmt.Errorf("%s: %w", location, err)
		}
		return nil, err
	}
	return s, nil
}

// createPrivate makes the file before SQLite would make it readable by all.
func createPrivate(path string) error {
	if _, err := os.Stat(path); err == nil {
		// Closing a descriptor of our own would drop the locks of any connection in this process.
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return err
	}
	return file.Close()
}

func openSQLite(path string) (*sql.DB, error) {
	// The rollback journal leaves one file to back up. EXTRA makes a commit outlast a power cut.
	// Without spilling, a large import shuts readers out only while it commits.
	const options = "?_txlock=immediate&_pragma=busy_timeout(10000)&_pragma=synchronous(EXTRA)" +
		"&_pragma=secure_delete(ON)&_pragma=cache_spill(OFF)"
	return sql.Open("sqlite", "file:"+(&url.URL{Path: filepath.ToSlash(path)}).EscapedPath()+options)
}

// Close ends the connection.
func (s *Store) Close() error { return s.db.Close() }

// reading runs work on one consistent view of the store.
func (s *Store) reading(ctx context.Context, work func(*sql.Tx) error) error {
	options := &sql.TxOptions{ReadOnly: true}
	if s.postgres {
		options.Isolation = sql.LevelRepeatableRead
	}
	return s.transaction(ctx, options, work)
}

// takeTurn is PostgreSQL's part of what SQLite's BEGIN IMMEDIATE does. The
// timeout frees the lock of a replica that vanished in mid-change, and the
// commit is durable even where the server's default is not.
const takeTurn = `SELECT
	set_config('idle_in_transaction_session_timeout', '60s', true),
	CASE current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END,
	pg_advisory_xact_lock(hashtext('sparqlgate policy'))`

// writing runs work while no other writer, in any process, runs.
func (s *Store) writing(ctx context.Context, work func(*sql.Tx) error) error {
	if !s.postgres {
		return s.transaction(ctx, nil, work)
	}
	// At this level each statement sees what was committed while we waited for our turn.
	return s.transaction(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted}, func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, takeTurn); err != nil {
			return err
		}
		return work(tx)
	})
}

func (s *Store) transaction(ctx context.Context, options *sql.TxOptions, work func(*sql.Tx) error) error {
	tx, err := s.db.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // fails, harmlessly, after a commit
	if err := work(tx); err != nil {
		return err
	}
	return tx.Commit()
}
