package sqlstore

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"

	"sparqlgate/policy"
)

const (
	userColumns = `name, password, superuser, enabled, last_disabled, roles, permissions`
	roleColumns = `name, permissions`
	byName      = ` WHERE name = $1`

	selectUsers  = `SELECT ` + userColumns + `, denies, expires FROM sparqlgate_users`
	selectRoles  = `SELECT ` + roleColumns + `, denies FROM sparqlgate_roles`
	selectGroups = `SELECT name, properties FROM sparqlgate_property_groups`

	// A store that is only read is not migrated.
	selectUsersV1 = `SELECT ` + userColumns + `, '', 'never' FROM sparqlgate_users`
	selectRolesV1 = `SELECT ` + roleColumns + `, '' FROM sparqlgate_roles`

	putUser = `INSERT INTO sparqlgate_users (` + userColumns + `, denies, expires) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
		ON CONFLICT (name) DO UPDATE SET password = $2, superuser = $3, enabled = $4, last_disabled = $5,
			roles = $6, permissions = $7, denies = $8, expires = $9`
	putRole = `INSERT INTO sparqlgate_roles (` + roleColumns + `, denies) VALUES ($1, $2, $3)
		ON CONFLICT (name) DO UPDATE SET permissions = $2, denies = $3`
	putGroup = `INSERT INTO sparqlgate_property_groups (name, properties) VALUES ($1, $2)
		ON CONFLICT (name) DO UPDATE SET properties = $2`
)

func readAll(ctx context.Context, tx *sql.Tx, version int) (entries policy.Entries, err error) {
	read := func(query string, scan func(*sql.Rows) error) {
		if err == nil {
			err = eachRow(ctx, tx, query, nil, scan)
		}
	}
	if version == 1 {
		read(selectUsersV1, scanUser(&entries))
		read(selectRolesV1, scanRole(&entries))
		return entries, err
	}
	read(selectUsers, scanUser(&entries))
	read(selectRoles, scanRole(&entries))
	read(selectGroups, scanGroup(&entries))
	return entries, err
}

// reread returns a change that deletes the named entries and puts back those that exist.
func reread(ctx context.Context, tx *sql.Tx, names entryNames) (change policy.Change, err error) {
	change = policy.Change{DeleteUsers: names.users, DeleteRoles: names.roles, DeleteSensitive: names.groups}
	read := func(query string, names []string, scan func(*sql.Rows) error) {
		for _, name := range names {
			if err == nil {
				err = eachRow(ctx, tx, query+byName, []any{name}, scan)
			}
		}
	}
	read(selectUsers, names.users, scanUser(&change.Put))
	read(selectRoles, names.roles, scanRole(&change.Put))
	read(selectGroups, names.groups, scanGroup(&change.Put))
	return change, err
}

func scanUser(into *policy.Entries) func(*sql.Rows) error {
	return func(rows *sql.Rows) error {
		var u policy.User
		var enabled bool
		var lastDisabled int64
		var roles, permissions, denies, expires string
		err := rows.Scan(&u.Name, &u.PasswordHash, &u.Superuser, &enabled, &lastDisabled, &roles, &permissions, &denies, &expires)
		if err != nil {
			return err
		}
		var errs [4]error
		u.Roles, u.RoleExpires, errs[0] = parseList(roles, func(name string) (string, error) { return name, nil })
		u.Permissions, u.PermissionExpires, errs[1] = parseList(permissions, policy.ParsePermission)
		u.Denies, _, errs[2] = parseList(denies, policy.ParsePermission)
		u.Expires, errs[3] = policy.ParseExpiry(expires)
		if err := errors.Join(errs[:]...); err != nil {
			return fmt.Errorf("stored user %q: %w", u.Name, err)
		}
		if lastDisabled != 0 {
			u.LastDisabled = time.UnixMicro(lastDisabled)
		}
		u.Disabled = !enabled
		into.Users = append(into.Users, u)
		return nil
	}
}

func scanRole(into *policy.Entries) func(*sql.Rows) error {
	return func(rows *sql.Rows) error {
		var role policy.Role
		var permissions, denies string
		if err := rows.Scan(&role.Name, &permissions, &denies); err != nil {
			return err
		}
		var errs [2]error
		role.Permissions, role.PermissionExpires, errs[0] = parseList(permissions, policy.ParsePermission)
		role.Denies, _, errs[1] = parseList(denies, policy.ParsePermission)
		if err := errors.Join(errs[:]...); err != nil {
			return fmt.Errorf("stored role %q: %w", role.Name, err)
		}
		into.Roles = append(into.Roles, role)
		return nil
	}
}

func scanGroup(into *policy.Entries) func(*sql.Rows) error {
	return func(rows *sql.Rows) error {
		var key, properties string
		if err := rows.Scan(&key, &properties); err != nil {
			return err
		}
		db, name, _ := strings.Cut(key, `\`)
		group := policy.PropertyGroup{Database: db, Name: name, Properties: split(properties)}
		if err := group.Check(); err != nil {
			return fmt.Errorf("stored group of properties %q: %w", key, err)
		}
		into.Sensitive = append(into.Sensitive, group)
		return nil
	}
}

func writeChange(ctx context.Context, tx *sql.Tx, change policy.Change) (err error) {
	exec := func(statement string, args ...any) {
		if err == nil {
			_, err = tx.ExecContext(ctx, statement, args...)
		}
	}
	for _, name := range change.DeleteUsers {
		exec(`DELETE FROM sparqlgate_users`+byName, name)
	}
	for _, name := range change.DeleteRoles {
		exec(`DELETE FROM sparqlgate_roles`+byName, name)
	}
	for _, key := range change.DeleteSensitive {
		exec(`DELETE FROM sparqlgate_property_groups`+byName, key)
	}
	for _, u := range change.Put.Users {
		lastDisabled := max(u.LastDisabled.UnixMicro(), 0)
		exec(putUser, u.Name, u.PasswordHash, u.Superuser, !u.Disabled, lastDisabled, spellList(u.Roles, u.RoleExpires),
			spellList(u.Permissions, u.PermissionExpires), spellList(u.Denies, nil), policy.FormatExpiry(u.Expires))
	}
	for _, role := range change.Put.Roles {
		exec(putRole, role.Name, spellList(role.Permissions, role.PermissionExpires), spellList(role.Denies, nil))
	}
	for _, group := range change.Put.Sensitive {
		exec(putGroup, group.Key(), join(group.Properties))
	}
	return err
}

func eachRow(ctx context.Context, tx *sql.Tx, query string, args []any, scan func(*sql.Rows) error) error {
	rows, err := tx.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := scan(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

// parseList reads one item a line, each with its end date after a tab if it has one.
func parseList[T comparable](lines string, parse func(string) (T, error)) (items []T, expires map[T]time.Time, err error) {
	for _, line := range split(lines) {
		text, date, dated := strings.Cut(line, "\t")
		item, err := parse(text)
		if err != nil {
			return nil, nil, err
		}
		items = append(items, item)
		if !dated {
			continue
		}
		if expires == nil {
			expires = map[T]time.Time{}
		}
		if expires[item], err = policy.ParseExpiry(date); err != nil {
			return nil, nil, err
		}
	}
	return items, expires, nil
}

func spellList[T comparable](items []T, expires map[T]time.Time) string {
	lines := make([]string, len(items))
	for i, item := range items {
		lines[i] = fmt.Sprint(item)
		if end := expires[item]; !end.IsZero() {
			lines[i] += "\t" + policy.FormatExpiry(end)
		}
	}
	return join(lines)
}

// No name and no permission holds a line break or a tab.
func join(items []string) string { return strings.Join(items, "\n") }

func split(lines string) []string {
	if lines == "" {
		return nil
	}
	return strings.Split(lines, "\n")
}
