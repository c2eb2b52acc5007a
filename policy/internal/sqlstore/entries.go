package sqlstore

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
	"time"

	"sparqlgate/policy"
)

const (
	selectUsers = `SELECT name, password, superuser, enabled, last_disabled, roles, permissions FROM sparqlgate_users`
	selectRoles = `SELECT name, permissions FROM sparqlgate_roles`
	byName      = ` WHERE name = $1`

	putUser = `INSERT INTO sparqlgate_users (name, password, superuser, enabled, last_disabled, roles, permissions)
		VALUES ($1, $2, $3, $4, $5, $6, $7)
		ON CONFLICT (name) DO UPDATE SET password = $2, superuser = $3, enabled = $4, last_disabled = $5, roles = $6, permissions = $7`
	putRole = `INSERT INTO sparqlgate_roles (name, permissions) VALUES ($1, $2)
		ON CONFLICT (name) DO UPDATE SET permissions = $2`
)

func readAll(ctx context.Context, tx *sql.Tx) (policy.Entries, error) {
	var entries policy.Entries
	if err := eachRow(ctx, tx, selectUsers, nil, scanUser(&entries)); err != nil {
		return entries, err
	}
	err := eachRow(ctx, tx, selectRoles, nil, scanRole(&entries))
	return entries, err
}

// reread returns a change that deletes the named entries and puts back those that exist.
func reread(ctx context.Context, tx *sql.Tx, users, roles []string) (policy.Change, error) {
	change := policy.Change{DeleteUsers: users, DeleteRoles: roles}
	for _, name := range users {
		if err := eachRow(ctx, tx, selectUsers+byName, []any{name}, scanUser(&change.Put)); err != nil {
			return change, err
		}
	}
	for _, name := range roles {
		if err := eachRow(ctx, tx, selectRoles+byName, []any{name}, scanRole(&change.Put)); err != nil {
			return change, err
		}
	}
	return change, nil
}

func scanUser(into *policy.Entries) func(*sql.Rows) error {
	return func(rows *sql.Rows) (err error) {
		var u policy.User
		var enabled bool
		var lastDisabled int64
		var roles, permissions string
		if err := rows.Scan(&u.Name, &u.PasswordHash, &u.Superuser, &enabled, &lastDisabled, &roles, &permissions); err != nil {
			return err
		}
		if u.Permissions, err = parsePermissions(permissions); err != nil {
			return fmt.Errorf("stored user %q: %w", u.Name, err)
		}
		if lastDisabled != 0 {
			u.LastDisabled = time.UnixMicro(lastDisabled)
		}
		u.Disabled, u.Roles = !enabled, split(roles)
		into.Users = append(into.Users, u)
		return nil
	}
}

func scanRole(into *policy.Entries) func(*sql.Rows) error {
	return func(rows *sql.Rows) (err error) {
		var role policy.Role
		var permissions string
		if err := rows.Scan(&role.Name, &permissions); err != nil {
			return err
		}
		if role.Permissions, err = parsePermissions(permissions); err != nil {
			return fmt.Errorf("stored role %q: %w", role.Name, err)
		}
		into.Roles = append(into.Roles, role)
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
	for _, u := range change.Put.Users {
		lastDisabled := max(u.LastDisabled.UnixMicro(), 0)
		exec(putUser, u.Name, u.PasswordHash, u.Superuser, !u.Disabled, lastDisabled, join(u.Roles), spellPermissions(u.Permissions))
	}
	for _, role := range change.Put.Roles {
		exec(putRole, role.Name, spellPermissions(role.Permissions))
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

func parsePermissions(lines string) ([]policy.Permission, error) {
	var permissions []policy.Permission
	for _, line := range split(lines) {
		p, err := policy.ParsePermission(line)
		if err != nil {
			return nil, err
		}
		permissions = append(permissions, p)
	}
	return permissions, nil
}

func spellPermissions(permissions []policy.Permission) string {
	lines := make([]string, len(permissions))
	for i, p := range permissions {
		lines[i] = p.String()
	}
	return join(lines)
}

// No name and no permission holds a line break.
func join(items []string) string { return strings.Join(items, "\n") }

func split(lines string) []string {
	if lines == "" {
		return nil
	}
	return strings.Split(lines, "\n")
}
