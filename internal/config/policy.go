package config

import (
	"path/filepath"
	"strings"
	"time"

	"sparqlgate/policy/live"
)

// Policy holds the sources of users, roles and permissions.
type Policy = live.Options

func readPolicy(s *source) Policy {
	p := Policy{
		File:  s.Path("policy.file", "The declared policy, in YAML or JSON. It is reloaded when it changes"),
		Store: readPolicyStore(s),
		MaxAge: s.Duration("policy.confirm.time", "30s",
			"How long the gateway keeps serving while the policy store cannot confirm its policy"),
		AdminPassword: s.Secret("security.admin.password",
			"The first password of `admin`. Without it one is generated and shown once"),
	}
	p.Decisions.EmptyAllowsAll = s.Bool("security.named.graphs.empty.allows.access", false,
		"Open every graph of a database to whoever has no graph grant in it")
	p.Everyone = s.List("security.roles.everyone", "", "Roles that every caller holds, anonymous ones too")
	if p.MaxAge < time.Second {
		s.Fail("policy.confirm.time", "%s is too short to ask the store in; use 1s or more", p.MaxAge)
	}
	return p
}

// readPolicyStore never quotes the value, which may be a mistyped URL with a password.
func readPolicyStore(s *source) string {
	const key = "policy.store"
	location := strings.TrimSpace(s.Secret(key,
		"The editable policy: a `postgres://` URL, the path of a SQLite file, or `none`. Unset, it is `policy.db` in the home"))
	switch {
	case location == "":
		return filepath.Join(s.home, "policy.db")
	case strings.EqualFold(location, "none"):
		return ""
	case live.IsPostgres(location):
		return location
	case strings.ContainsAny(strings.TrimPrefix(location, filepath.VolumeName(location)), ":=#"):
		s.Fail(key, "is not a postgres:// URL, the path of a SQLite file, or none; write one of those")
		return ""
	}
	path, err := s.resolve(location)
	if err != nil {
		s.Fail(key, "%w", err)
	}
	return path
}

// haveGraphSecurity reports whether graph security is on in every database.
func (d Databases) haveGraphSecurity() bool {
	for _, db := range d.Named {
		if !db.Options.GraphSecurity {
			return false
		}
	}
	return d.UpstreamURL == nil || d.Upstream.Options.GraphSecurity
}
