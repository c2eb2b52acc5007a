package config

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"sparqlgate/authn"
	"sparqlgate/authn/ldap"
	"sparqlgate/internal/loopback"
)

const defaultGroupFilter = "(|(objectClass=group)(objectClass=groupOfNames)(objectClass=groupOfUniqueNames)(objectClass=posixGroup))"

// readDirectory returns nil if neither passwords nor the roles of other realms come from a directory.
func readDirectory(s *source, checksPasswords, forProvider bool) *ldap.Options {
	options := &ldap.Options{
		Servers:  parsed(s, "ldap.provider.url", "", "`ldap://` or `ldaps://` URL of the directory. Of several, with spaces or commas between them, the next is tried when one is down", ldap.ParseServers),
		StartTLS: s.Bool("ldap.starttls", false, "Upgrade `ldap://` connections to TLS, and give up if that fails"),
		Timeout:  s.Duration("ldap.timeout", "5s", "How long the directory gets to accept a connection, and to respond to each request"),

		ServiceDN:       s.String("ldap.security.principal", "", "The service account, which reads users and groups. Without it they are read anonymously"),
		ServicePassword: s.Secret("ldap.security.credentials", "Password of the service account"),

		Templates:     parsed(s, "ldap.user.dn.templates", "", "Users' DNs with `{0}` for the name, in double quotes with commas between them. A name belongs to the first that has it", ldap.ParseTemplates),
		SearchBases:   parsed(s, "ldap.user.search.base", "", "DN below which users are searched for, in place of templates. Several go in double quotes", ldap.ParseDNList),
		Search:        parsed(s, "ldap.user.search.filter", "(uid={0})", "Filter of that search, with `{0}` for the name", ldap.ParseSearchFilter),
		UserFilter:    parsed(s, "ldap.user.class.filter", "", "Filter that a user's entry must match", ldap.ParseFilter),
		NameAttribute: parsed(s, "ldap.user.name.attribute", "", "Attribute that gives the user's name. Without it, the one that has `{0}`", ldap.ParseAttribute),

		SuperusersGroup:  parsed(s, "ldap.superusers.group", "", "DN of the group whose members are superusers", ldap.ParseDN),
		Roles:            parsed(s, "ldap.role.mappings", "", "The groups that give each role: `\"role\": \"groupDN\", \"other\": [\"groupDN\", \"groupDN\"]`", ldap.ParseRoleMappings),
		MemberAttributes: parsed(s, "ldap.member.attributes", "member,uniquemember", "Attributes that list a group's members. `memberUid` holds names, all others DNs", parseAttributes),
		GroupFilter:      cmp.Or(parsed(s, "ldap.group.class.filter", "", "Filter that a group's entry must match. Without it, any of `group`, `groupOfNames`, `groupOfUniqueNames` and `posixGroup`", ldap.ParseFilter), defaultGroupFilter),

		CacheTime: s.Duration("ldap.cache.invalidate.time", "24h", "How long a login and its roles are relied on before the directory is asked again. `0ms` turns the cache off"),
	}
	readGroupSearches(s, options)

	if checksPasswords {
		s.Require("ldap.provider.url", "security.realms names ldap")
	}
	if !s.IsSet("ldap.provider.url") {
		return nil
	}
	if !checksPasswords && !s.IsSet("krb5.keytab") && !s.IsSet("tls.client.ca.file") && !forProvider {
		s.Warn("ldap.provider.url", "has no effect until security.realms names ldap")
		return nil
	}
	checkDirectory(s, options)
	return options
}

func parseAttributes(text string) ([]string, error) {
	attributes := splitList(text)
	if len(attributes) == 0 {
		return nil, errors.New("names no attribute; most directories use member")
	}
	for _, attribute := range attributes {
		if _, err := ldap.ParseAttribute(attribute); err != nil {
			return nil, err
		}
	}
	return attributes, nil
}

// readGroupSearches reads the settings that need a search for groups, besides the mapped ones.
func readGroupSearches(s *source, options *ldap.Options) {
	nested := s.Bool("ldap.group.nested", false, "Let the members of a group count as members of the groups that it is in")
	base := parsed(s, "ldap.group.search.base", "", "DN below which groups are searched for, for nesting and for `ldap.group.pattern`. Without it, nesting takes the `dc=` part of the mapped groups", ldap.ParseDN)
	options.GroupPattern = parsed(s, "ldap.group.pattern", "",
		"Regular expression for a group's whole name, such as `project-(.+)`. What it captures stands for `{group}` in grants", authn.ParseGroupPattern)
	if options.GroupPattern != nil {
		s.Require("ldap.group.search.base", "ldap.group.pattern goes by a group's name, so it must be limited to a place where you trust the names")
		options.GroupPatternBase = base
	}
	if nested && base == "" {
		base = domainOfMappedGroups(s, options)
	}
	if nested {
		options.NestedGroupsBase = base
	}
}

func domainOfMappedGroups(s *source, options *ldap.Options) (base string) {
	for _, group := range slices.Concat(append(slices.Collect(maps.Values(options.Roles)), []string{options.SuperusersGroup})...) {
		domain := ldap.Domain(group)
		if group != "" && (domain == "" || base != "" && !strings.EqualFold(base, domain)) {
			s.Require("ldap.group.search.base", "ldap.group.nested is on, and the mapped groups are not all in one dc= domain")
			break
		}
		base = cmp.Or(base, domain)
	}
	return base
}

func checkDirectory(s *source, options *ldap.Options) {
	switch templates, search := s.IsSet("ldap.user.dn.templates"), s.IsSet("ldap.user.search.base"); {
	case templates && search:
		s.Fail("ldap.user.search.base", "ldap.user.dn.templates is set too; keep one of the two")
	case s.IsSet("ldap.user.search.filter"):
		s.Require("ldap.user.search.base", "ldap.user.search.filter needs a place to search")
	case !search:
		s.Require("ldap.user.dn.templates", "it, or else ldap.user.search.base, tells where users are")
	}
	if options.ServiceDN != "" {
		s.Require("ldap.security.credentials", "without a password, many servers take the service account for an anonymous visitor")
	} else if options.ServicePassword != "" {
		s.Require("ldap.security.principal", "ldap.security.credentials is its password")
	}
	if strings.HasPrefix(options.ServiceDN, `"`) {
		s.Fail("ldap.security.principal", "is in quotation marks; leave them out, even if it holds spaces")
	}
	if options.Timeout == 0 {
		s.Fail("ldap.timeout", "must be above zero, or a directory that hangs would hold every login")
	}
	for _, server := range options.Servers {
		if !server.TLS && !options.StartTLS && !loopback.Is(server.Host) {
			s.Warn("ldap.provider.url", "passwords go to %s in the clear; use ldaps://, or set ldap.starttls = true", server.Host)
		}
	}
}
