package policydiff

import (
	"time"

	"sparqlgate/policy"
)

// Each function here spells the entries of one kind as lines, by name.

func groupLines(s *policy.Snapshot) map[string][]string {
	lines := map[string][]string{}
	for _, group := range s.PropertyGroups() {
		lines[group.Key()] = group.Properties
	}
	return lines
}

func everyoneLines(s *policy.Snapshot) map[string][]string {
	return map[string][]string{"": assignments(s.Everyone(), nil)}
}

func roleLines(s *policy.Snapshot) map[string][]string {
	lines := map[string][]string{}
	for _, role := range s.Roles() {
		lines[role.Name] = append([]string{"the role"}, rules(role.Permissions, role.Denies, role.PermissionExpires)...)
	}
	return lines
}

func userLines(s *policy.Snapshot) map[string][]string {
	lines := map[string][]string{}
	for _, u := range s.Users() {
		own := []string{"the user"}
		if u.PasswordHash != "" {
			own = append(own, "password")
		}
		if u.Superuser {
			own = append(own, "superuser: true")
		}
		if u.Disabled {
			own = append(own, "enabled: false")
		}
		if !u.Expires.IsZero() {
			own = append(own, "expires: "+policy.FormatExpiry(u.Expires))
		}
		own = append(own, assignments(u.Roles, u.RoleExpires)...)
		lines[u.Name] = append(own, rules(u.Permissions, u.Denies, u.PermissionExpires)...)
	}
	return lines
}

func assignments(roles []string, expires map[string]time.Time) (lines []string) {
	for _, role := range roles {
		lines = append(lines, "role "+role+until(expires[role]))
	}
	return lines
}

func rules(grants, denies []policy.Permission, expires map[policy.Permission]time.Time) (lines []string) {
	for _, p := range grants {
		lines = append(lines, p.String()+until(expires[p]))
	}
	for _, p := range denies {
		lines = append(lines, "deny "+p.String())
	}
	return lines
}

func until(end time.Time) string {
	if end.IsZero() {
		return ""
	}
	return " until " + policy.FormatExpiry(end)
}
