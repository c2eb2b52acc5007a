package sqlstore

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
	"sparqlgate/policy"
)

func TestBothEngines(t *testing.T) {
	postgres := testbed.StartPostgres(t)
	for engine, newLocation := range map[string]func(testing.TB) string{
		"SQLite":     func(t testing.TB) string { return filepath.Join(t.TempDir(), "a home?#%", "policy.db") },
		"PostgreSQL": postgres.NewDatabase,
	} {
		for name, test := range map[string]func(*testing.T, string){
			"a reader follows a writer":       aReaderFollowsAWriter,
			"writers lose no change":          writersLoseNoChange,
			"a restored backup is noticed":    aRestoredBackupIsNoticed,
			"a newer store is left untouched": aNewerStoreIsLeftUntouched,
			"keys and their uses":             keysAndTheirUses,
			"reading creates nothing":         readingCreatesNothing,
		} {
			t.Run(engine+"/"+name, func(t *testing.T) { test(t, newLocation(t)) })
		}
		for version := 1; version <= len(migrations); version++ {
			t.Run(fmt.Sprintf("%s/version %d opens", engine, version), func(t *testing.T) { aFixtureOpens(t, newLocation(t), version) })
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A replica is a connection with the policy that it has read so far.
type replica struct {
	*Store
	t        *testing.T
	revision Revision
	snapshot *policy.Snapshot
}

func newReplica(t *testing.T, location string) *replica {
	t.Helper()
	store, err := Open(t.Context(), location)
	must(t, err)
	t.Cleanup(func() { _ = store.Close() })
	return &replica{Store: store, t: t, snapshot: policy.New(policy.Options{})}
}

func (r *replica) read() Update {
	r.t.Helper()
	update, err := r.Since(r.t.Context(), r.revision)
	must(r.t, err)
	r.revision, r.snapshot = update.Revision, update.ApplyTo(r.snapshot)
	return update
}

func (r *replica) write(change policy.Change) {
	r.t.Helper()
	_, err := r.Write(r.t.Context(), r.revision, func(Update) (policy.Change, error) { return change, nil })
	must(r.t, err)
}

func (r *replica) exec(script string) {
	r.t.Helper()
	_, err := r.db.ExecContext(r.t.Context(), script)
	must(r.t, err)
}

func (r *replica) want(entries policy.Entries) {
	r.t.Helper()
	if got := r.snapshot.Stored(); !reflect.DeepEqual(got, entries) {
		r.t.Errorf("got  %+v\nwant %+v", got, entries)
	}
}

func grants(texts ...string) []policy.Permission {
	permissions, _, err := parseList(join(texts), policy.ParsePermission)
	if err != nil {
		panic(err)
	}
	return permissions
}

// fixtureEntries is what the fixture of version 1 holds.
var fixtureEntries = policy.Entries{
	Users: []policy.User{
		{Name: "admin", PasswordHash: "hash", Superuser: true, Permissions: grants("write user:admin")},
		{Name: "hank", Disabled: true, LastDisabled: time.UnixMicro(1700000000000000), Roles: []string{"modelers", "reader"}},
	},
	Roles: []policy.Role{
		{Name: "modelers", Permissions: grants("read db:myDb", `all named-graph:myDb\http://example.com/users/{user}/*`)},
		{Name: "reader", Permissions: grants("read *:*")},
	},
}

func putRoles(names ...string) (change policy.Change) {
	for _, name := range names {
		change.Put.Roles = append(change.Put.Roles, policy.Role{Name: name})
	}
	return change
}

func aReaderFollowsAWriter(t *testing.T, location string) {
	writer, reader := newReplica(t, location), newReplica(t, location)
	writer.write(policy.Change{Put: fixtureEntries})
	reader.read()
	reader.want(fixtureEntries)

	const odd = "é'); DROP TABLE sparqlgate_users; --"
	writer.write(putRoles(odd, "brief"))
	writer.write(policy.Change{DeleteUsers: []string{"hank"}, DeleteRoles: []string{"brief", "modelers"}})
	if update := reader.read(); update.whole || len(update.change.Put.Users) > 0 {
		t.Errorf("read more than what changed: %+v", update)
	}
	reader.want(policy.Entries{Users: fixtureEntries.Users[:1], Roles: []policy.Role{fixtureEntries.Roles[1], {Name: odd}}})

	refusal := errors.New("no")
	_, err := writer.Write(t.Context(), Revision{}, func(Update) (policy.Change, error) { return putRoles("never"), refusal })
	if latest, _ := reader.Latest(t.Context()); !errors.Is(err, refusal) || latest != reader.revision {
		t.Errorf("a refused change gave %v and revision %v", err, latest)
	}
}

func writersLoseNoChange(t *testing.T, location string) {
	const writers, each = 4, 5
	var group sync.WaitGroup
	for w := range writers {
		group.Go(func() {
			store, err := Open(t.Context(), location) // they race to create the schema too
			if err != nil {
				t.Error(err)
				return
			}
			defer store.Close()
			for i := range each {
				if _, err := store.Write(t.Context(), Revision{}, func(u Update) (policy.Change, error) {
					role, _ := u.ApplyTo(policy.New(policy.Options{})).Role("shared")
					role.Name, role.Permissions = "shared", append(role.Permissions, grants(fmt.Sprintf("read db:d%d-%d", w, i))...)
					return policy.Change{Put: policy.Entries{Roles: []policy.Role{role}}}, nil
				}); err != nil {
					t.Error(err)
				}
			}
		})
	}
	group.Wait()
	reader := newReplica(t, location)
	reader.read()
	if role, _ := reader.snapshot.Role("shared"); len(role.Permissions) != writers*each {
		t.Errorf("%d of %d grants are left", len(role.Permissions), writers*each)
	}
}

func aRestoredBackupIsNoticed(t *testing.T, location string) {
	writer, reader := newReplica(t, location), newReplica(t, location)
	writer.write(putRoles("kept"))
	writer.write(putRoles("lost"))
	reader.read()
	writer.exec(`DELETE FROM sparqlgate_roles WHERE name = 'lost'; DELETE FROM sparqlgate_revisions WHERE number = 2`)
	writer.write(putRoles("other")) // revision 2 again
	reader.read()
	reader.want(putRoles("kept", "other").Put)
}

func aNewerStoreIsLeftUntouched(t *testing.T, location string) {
	running := newReplica(t, location)
	running.write(putRoles("kept"))
	running.exec(`UPDATE sparqlgate_schema SET version = 99`)
	before, _ := os.ReadFile(location) // nothing for PostgreSQL

	_, opening := Open(t.Context(), location)
	_, reading := OpenExisting(t.Context(), location)
	_, polling := running.Latest(t.Context())
	_, writing := running.Write(t.Context(), Revision{}, func(Update) (policy.Change, error) { return putRoles("new"), nil })
	for _, err := range []error{opening, reading, polling, writing} {
		if err == nil || !strings.Contains(err.Error(), "version 99") {
			t.Errorf("got %v", err)
		}
	}
	var version, roles int
	must(t, running.db.QueryRow(`SELECT version, (SELECT count(*) FROM sparqlgate_roles) FROM sparqlgate_schema`).Scan(&version, &roles))
	if after, _ := os.ReadFile(location); version != 99 || roles != 1 || string(after) != string(before) {
		t.Error("the store has changed")
	}
}

func readingCreatesNothing(t *testing.T, location string) {
	for range 2 {
		if _, err := OpenExisting(t.Context(), location); !errors.Is(err, ErrNoStore) {
			t.Errorf("got %v", err)
		}
	}
	if _, err := os.Stat(filepath.Dir(location)); err == nil {
		t.Error("the folder was made")
	}
}

func aFixtureOpens(t *testing.T, location string, version int) {
	if !IsPostgres(location) {
		must(t, createPrivate(location))
	}
	bare, err := open(t.Context(), location, func(*Store, context.Context) error { return nil })
	must(t, err)
	defer bare.Close()
	_, err = bare.db.Exec(testbed.ReadFile(t, fmt.Sprintf("testdata/version%d.sql", version)))
	must(t, err)

	held := map[int]policy.Entries{1: fixtureEntries, 2: restrictingEntries, 3: restrictingEntries}[version]

	// Commands that only read take the store as it is.
	unmigrated, err := OpenExisting(t.Context(), location)
	must(t, err)
	defer unmigrated.Close()
	reader := &replica{Store: unmigrated, t: t, snapshot: policy.New(policy.Options{})}
	reader.read()
	reader.want(held)

	before := time.Now().Truncate(time.Microsecond)
	r := newReplica(t, location)
	r.read()
	r.want(held)
	if version >= keysSince {
		r.wantKeys(fixtureKey)
	}
	migrated := version < len(migrations)
	if r.Migrated().Before(before) == migrated || !newReplica(t, location).Migrated().Equal(r.Migrated()) {
		t.Errorf("migrated at %v", r.Migrated())
	}
	if _, err := unmigrated.Latest(t.Context()); (err != nil) != migrated {
		t.Errorf("a reader of the fixture's schema got %v", err)
	}
	r.write(policy.Change{Put: restrictingEntries})
	r.read()
	r.want(restrictingEntries)
	r.write(policy.Change{Put: fixtureEntries, DeleteSensitive: []string{`myDb\hr`}})
	r.read()
	r.want(fixtureEntries)
}

var march = time.Date(2021, time.March, 1, 0, 0, 0, 0, time.UTC)

// restrictingEntries is what the fixture of version 2 holds.
var restrictingEntries = policy.Entries{
	Users: []policy.User{
		fixtureEntries.Users[0],
		{Name: "hank", Expires: march, Expired: true, Roles: []string{"modelers", "reader"}, RoleExpires: map[string]time.Time{"reader": march},
			Denies: grants("write db:myDb")},
	},
	Roles: []policy.Role{
		{Name: "modelers", Permissions: grants("read db:myDb", "write db:myDb"), Denies: grants(`all named-graph:myDb\urn:merger*`),
			PermissionExpires: map[policy.Permission]time.Time{grants("write db:myDb")[0]: march}},
		fixtureEntries.Roles[1],
	},
	Sensitive: []policy.PropertyGroup{{Database: "myDb", Name: "hr", Properties: []string{"urn:salary", "urn:manager"}}},
}

func TestANewFileIsPrivate(t *testing.T) {
	path := filepath.Join(t.TempDir(), "policy.db")
	newReplica(t, path)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestBadLocationsLoseAndLeakNothing(t *testing.T) {
	path, text := filepath.Join(t.TempDir(), "policy.yaml"), strings.Repeat("users: {}\n", 20)
	testbed.WriteFile(t, path, text)
	if _, err := Open(t.Context(), path); err == nil || !strings.Contains(err.Error(), path+": file is not a database") || testbed.ReadFile(t, path) != text {
		t.Errorf("a file of another kind: %v", err)
	}
	closed := testbed.Address(testbed.FreePort(t))
	for _, url := range []string{
		"postgres://" + closed + "/hunter2@" + closed + "/db", // the user 127.0.0.1, whose password has a bare slash
		"postgres://gate:hunter2@" + closed + "/db", "postgres://gate:hunter2%zz@" + closed + "/db", "postgres://gate:hunter2@" + closed + "/db?sslmode=x",
	} {
		if _, err := Open(t.Context(), url); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v", err)
		}
	}
}

func TestAnUnverifiedServerDrawsAWarning(t *testing.T) {
	for url, want := range map[string]bool{
		"db.invalid/p": true, "db.invalid/p?sslmode=require": true, "localhost,db.invalid/p": true,
		"db.invalid/p?sslmode=verify-ca":                true,
		"db.invalid/p?sslmode=verify-full&user=me@corp": false, "localhost/p": false, "/p?host=/run/postgresql": false,
	} {
		var log strings.Builder
		if err := CheckURL("postgres://"+url, slog.New(slog.NewTextHandler(&log, nil))); err != nil || (log.Len() > 0) != want {
			t.Errorf("%s: %v, logged %q", url, err, &log)
		}
	}
}
