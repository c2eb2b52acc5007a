package policyfile

import (
	"errors"
	"io"
	"strconv"
	"time"

	"go.yaml.in/yaml/v3"

	"sparqlgate/policy"
)

// Write writes entries, in their order, so that [Parse] reads them back the same.
func Write(w io.Writer, entries policy.Entries) error {
	roles, users := mapping(), mapping()
	for _, role := range entries.Roles {
		set(roles, role.Name, ruleList(role.Permissions, role.Denies, role.PermissionExpires))
	}
	for _, user := range entries.Users {
		set(users, user.Name, userNode(user))
	}
	root := mapping()
	if len(entries.Sensitive) > 0 {
		set(root, sensitiveSection, sensitiveNode(entries.Sensitive))
	}
	set(root, "roles", roles)
	set(root, "users", users)

	encoder := yaml.NewEncoder(w)
	encoder.SetIndent(2)
	return errors.Join(encoder.Encode(root), encoder.Close())
}

func userNode(u policy.User) *yaml.Node {
	node := mapping()
	// What restricts comes first, so that a copy cut short never grants more.
	if u.Disabled {
		set(node, "enabled", boolean(false))
	}
	if !u.Expires.IsZero() {
		set(node, "expires", text(policy.FormatExpiry(u.Expires)))
	}
	if u.PasswordHash != "" {
		set(node, "password", text(u.PasswordHash))
	}
	if u.Superuser {
		set(node, "superuser", boolean(true))
	}
	if len(u.Permissions)+len(u.Denies) > 0 {
		set(node, "permissions", ruleList(u.Permissions, u.Denies, u.PermissionExpires))
	}
	if len(u.Roles) > 0 {
		roles := sequence()
		for _, name := range u.Roles {
			roles.Content = append(roles.Content, dated("role", name, u.RoleExpires[name]))
		}
		set(node, "roles", roles)
	}
	return node
}

func ruleList(grants, denies []policy.Permission, expires map[policy.Permission]time.Time) *yaml.Node {
	node := sequence()
	for _, p := range denies {
		node.Content = append(node.Content, text("deny "+p.String()))
	}
	for _, p := range grants {
		node.Content = append(node.Content, dated("permission", p.String(), expires[p]))
	}
	return node
}

// dated writes an item of a list. The braces keep a copy cut short from losing the end date.
func dated(key, value string, end time.Time) *yaml.Node {
	if end.IsZero() {
		return text(value)
	}
	node := mapping()
	node.Style = yaml.FlowStyle
	set(node, key, text(value))
	set(node, "expires", text(policy.FormatExpiry(end)))
	return node
}

func sensitiveNode(groups []policy.PropertyGroup) *yaml.Node {
	root, databases := mapping(), map[string]*yaml.Node{}
	for _, group := range groups {
		if databases[group.Database] == nil {
			databases[group.Database] = mapping()
			set(root, group.Database, databases[group.Database])
		}
		properties := sequence()
		for _, iri := range group.Properties {
			properties.Content = append(properties.Content, text(iri))
		}
		set(databases[group.Database], group.Name, properties)
	}
	return root
}

func sequence() *yaml.Node { return &yaml.Node{Kind: yaml.SequenceNode} }

func mapping() *yaml.Node { return &yaml.Node{Kind: yaml.MappingNode} }

func set(mapping *yaml.Node, key string, value *yaml.Node) {
	mapping.Content = append(mapping.Content, text(key), value)
}

func text(value string) *yaml.Node {
	node := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: value}
	if value == "<<" { // the library would write a merge key
		node.Style = yaml.SingleQuotedStyle
	}
	return node
}

func boolean(value bool) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!bool", Value: strconv.FormatBool(value)}
}
