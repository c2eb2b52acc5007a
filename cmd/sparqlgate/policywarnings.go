package main

import (
	"fmt"
	"iter"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"time"

	"sparqlgate/internal/config"
	"sparqlgate/policy"
)

// A rule is a grant or a deny, with the entry that holds it.
type rule struct {
	policy.Permission
	holder   policy.Holder
	deny     bool
	declared bool
	expires  time.Time
}

func (r rule) String() string {
	if r.deny {
		return fmt.Sprintf("'deny %s' of %s", r.Permission, r.holder)
	}
	return fmt.Sprintf("'%s' of %s", r.Permission, r.holder)
}

func rulesOf(snapshot *policy.Snapshot) iter.Seq[rule] {
	var rules []rule
	add := func(holder policy.Holder, declared bool, grants, denies []policy.Permission, expires map[policy.Permission]time.Time) {
		for _, p := range grants {
			rules = append(rules, rule{Permission: p, holder: holder, declared: declared, expires: expires[p]})
		}
		for _, p := range denies {
			rules = append(rules, rule{Permission: p, holder: holder, declared: declared, deny: true})
		}
	}
	for _, r := range snapshot.Roles() {
		add(policy.Holder{Type: policy.TypeRole, Name: r.Name}, r.Declared, r.Permissions, r.Denies, r.PermissionExpires)
	}
	for _, u := range snapshot.Users() {
		add(policy.Holder{Type: policy.TypeUser, Name: u.Name}, u.Declared, u.Permissions, u.Denies, u.PermissionExpires)
	}
	return slices.Values(rules)
}

// A policyReview finds what is allowed in a policy but probably not meant, given the rest of the configuration.
type policyReview struct {
	cfg      *config.Config
	snapshot *policy.Snapshot
	// partial tells that the policy store was not read, so that any role may exist there.
	partial bool
}

// maxPolicyWarnings keeps one mistake, repeated for every user, from hiding the other findings.
const maxPolicyWarnings = 50

func (p policyReview) warn(log *slog.Logger) {
	warnings := slices.Concat(p.ofMappings(), p.ofEntries(), p.ofRules())
	for _, warning := range warnings[:min(len(warnings), maxPolicyWarnings)] {
		log.Warn(warning)
	}
	if more := len(warnings) - maxPolicyWarnings; more > 0 {
		log.Warn(fmt.Sprintf("and %d more warnings about the policy", more))
	}
}

func (p policyReview) ofMappings() (warnings []string) {
	check := func(key string, mappings map[string][]string) {
		for _, role := range slices.Sorted(maps.Keys(mappings)) {
			if _, exists := p.snapshot.Role(role); exists {
				continue
			}
			err := fmt.Errorf("maps to the unknown role %q, so it gives nothing and denies nothing", role)
			if p.partial {
				err = fmt.Errorf("%w, unless that role is in the PostgreSQL store, which this check does not read", err)
			}
			warnings = append(warnings, p.cfg.Blame(key, err).Error())
		}
	}
	if ldap := p.cfg.Logins.LDAP; ldap != nil {
		check("ldap.role.mappings", ldap.Roles)
	}
	if oidc := p.cfg.Logins.OIDC; oidc != nil {
		check("oidc.role.mappings", oidc.Rules.Roles)
	}
	return warnings
}

func (p policyReview) ofEntries() (warnings []string) {
	for _, group := range p.snapshot.PropertyGroups() {
		if p.isUnknown(group.Database) {
			warnings = append(warnings, fmt.Sprintf("the sensitive properties %s hide nothing: no database %q is configured", group.Key(), group.Database))
		}
	}
	for _, u := range p.snapshot.Users() {
		if u.Expired {
			warnings = append(warnings, fmt.Sprintf("user %s expired at %s", u.Name, policy.FormatExpiry(u.Expires)))
		}
		for _, role := range u.Roles {
			if _, exists := p.snapshot.Role(role); !exists {
				warnings = append(warnings, fmt.Sprintf("user %s has the unknown role %q, which gives nothing and denies nothing", u.Name, role))
			} else if end := u.RoleExpires[role]; p.snapshot.HasExpired(end) {
				warnings = append(warnings, fmt.Sprintf("the assignment of role %s to user %s expired at %s", role, u.Name, policy.FormatExpiry(end)))
			}
		}
	}
	return warnings
}

// isUnknown is false beside an upstream server, which may have any database.
func (p policyReview) isUnknown(name string) bool {
	databases := p.cfg.Databases
	return name != policy.Wildcard && databases.UpstreamURL == nil &&
		!slices.ContainsFunc(databases.Named, func(db config.Database) bool { return db.Name == name })
}

func (p policyReview) ofRules() (warnings []string) {
	rules := slices.Collect(rulesOf(p.snapshot))
	// What anybody is granted. *:* does not count, since its holder needs no grant on a graph.
	onDatabases := map[string]policy.Action{}
	for _, r := range rules {
		if !r.deny && r.Resource.Type == policy.TypeDB {
			onDatabases[r.Resource.Name] |= r.Action
		}
	}
	for _, r := range rules {
		if why := p.whyIdle(r, onDatabases); why != "" {
			warnings = append(warnings, fmt.Sprintf("%s does nothing: %s", r, why))
		}
		if graph := r.Resource.Graph; !r.deny && (strings.HasSuffix(graph, "{user}*") || strings.HasSuffix(graph, "{group}*")) {
			warnings = append(warnings, fmt.Sprintf("%s also covers every longer name; put a / or another delimiter before the *", r))
		}
	}
	return warnings
}

func (p policyReview) whyIdle(r rule, onDatabases map[string]policy.Action) string {
	switch resource, inert := r.Resource, p.snapshot.Inert(r.Permission); {
	case inert != "" && r.declared:
		return "" // reading the file has warned of it
	case inert != "":
		return inert
	case resource.Type.NamesDatabase() && p.isUnknown(resource.Name):
		return fmt.Sprintf("no database %q is configured", resource.Name)
	case strings.Contains(resource.Graph, "{group}") && !p.selectsGroups():
		return "neither ldap.group.pattern nor oidc.group.pattern is set, so nobody has a group"
	case r.deny:
		return ""
	case p.snapshot.HasExpired(r.expires):
		return "it expired at " + policy.FormatExpiry(r.expires)
	}
	if deny, ok := p.snapshot.Overruled(r.holder, r.Permission); ok {
		return fmt.Sprintf("%s holds 'deny %s'", deny.Holder, deny.Permission)
	}
	return p.whyWithoutDatabase(r, onDatabases)
}

// whyWithoutDatabase finds a grant on graphs whose holder cannot have the same right on the database.
func (p policyReview) whyWithoutDatabase(r rule, onDatabases map[string]policy.Action) string {
	db := policy.TypeDB.Named(r.Resource.Name)
	if r.Resource.Type != policy.TypeNamedGraph || db.Name == policy.Wildcard || r.Action != policy.Read && r.Action != policy.Write {
		return ""
	}
	needed := policy.Permission{Action: r.Action, Resource: db}
	if user, _ := p.snapshot.User(r.holder.Name); r.holder.Type == policy.TypeUser && user.PasswordHash != "" {
		// Nothing but the policy gives roles to a user with a password.
		if subject := p.snapshot.Subject(user.Name, nil, false); subject.Enabled() && !subject.May(r.Action, db) {
			return fmt.Sprintf("it needs '%s', which the user lacks", needed)
		}
	} else if !p.partial && !(onDatabases[db.Name] | onDatabases[policy.Wildcard]).Includes(r.Action) {
		return fmt.Sprintf("it needs '%s', which is granted to nobody", needed)
	}
	return ""
}

func (p policyReview) selectsGroups() bool {
	logins := p.cfg.Logins
	return logins.LDAP != nil && logins.LDAP.GroupPattern != nil || logins.OIDC != nil && logins.OIDC.GroupPattern != nil
}
