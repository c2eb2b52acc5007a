package policyfile

import (
	"errors"
	"io"
	"strconv"

	"go.yaml.in/yaml/v3"

	"sparqlgate/policy"
)

// Write writes entries, in their order, so that [Parse] reads them back the same.
func Write(w io.Writer, entries policy.Entries) error {
	roles, users := mapping(), mapping()
	for _, role := range entries.Roles {
		set(roles, role.Name, list(role.Permissions, policy.Permission.String))
	}
	for _, user := range entries.Users {
		set(users, user.Name, userNode(user))
	}
	root := mapping()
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
	if u.PasswordHash != "" {
		set(node, "password", text(u.PasswordHash))
	}
	if u.Superuser {
		set(node, "superuser", boolean(true))
	}
	if len(u.Roles) > 0 {
		set(node, "roles", list(u.Roles, func(name string) string { return name }))
	}
	if len(u.Permissions) > 0 {
		set(node, "permissions", list(u.Permissions, policy.Permission.String))
	}
	return node
}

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

func list[T any](items []T, spell func(T) string) *yaml.Node {
	node := &yaml.Node{Kind: yaml.SequenceNode}
	for _, item := range items {
		node.Content = append(node.Content, text(spell(item)))
	}
	return node
}
