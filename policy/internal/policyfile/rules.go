package policyfile

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"sparqlgate/policy"
)

const sensitiveSection = "sensitive-properties"

// A datedItem is a text of a list, with its end date if it has one.
type datedItem struct {
	text    *yaml.Node
	expires time.Time
}

// datedItems reads a list whose items are texts, or mappings of key and expires.
func (p *parser) datedItems(list *yaml.Node, key, what, example string) []datedItem {
	var items []datedItem
	for _, element := range p.elements(list, what, example) {
		node := resolve(element)
		if !hasKey(node, key) && !hasKey(node, "expires") {
			if p.isText(element, example) {
				items = append(items, datedItem{text: node})
			}
			continue
		}
		var item datedItem
		for _, f := range p.fields(node, "an item", "") {
			switch f.key.Value {
			case key:
				item.text = f.value
			case "expires":
				item.expires = p.expiry(f)
			default:
				p.fail(f.key, "unknown setting %q; this item has %s and expires", f.key.Value, key)
			}
		}
		if item.text == nil {
			p.fail(node, "this end date belongs to nothing; write {%s: %s, expires: 2030-03-01}", key, example)
		} else if p.isText(item.text, example) {
			items = append(items, item)
		}
	}
	return items
}

func hasKey(node *yaml.Node, key string) bool {
	for i := 0; node.Kind == yaml.MappingNode && i < len(node.Content); i += 2 {
		if node.Content[i].Value == key {
			return true
		}
	}
	return false
}

func (p *parser) expiry(f field) time.Time {
	end, err := policy.ParseExpiry(f.value.Value)
	if err != nil {
		p.fail(f.key, "%v", err)
	}
	return end
}

// A datedList gathers distinct values and their end dates.
type datedList[T comparable] struct {
	values  []T
	expires map[T]time.Time
	lines   map[T]int
}

func (l *datedList[T]) add(p *parser, value T, item datedItem) {
	if line := l.lines[value]; line != 0 {
		if !l.expires[value].Equal(item.expires) {
			p.fail(item.text, "%q is on line %d with another end date; keep one", fmt.Sprint(value), line)
		}
		return
	}
	if l.lines == nil {
		l.lines = map[T]int{}
	}
	l.values, l.lines[value] = append(l.values, value), item.text.Line
	if item.expires.IsZero() {
		return
	}
	if l.expires == nil {
		l.expires = map[T]time.Time{}
	}
	l.expires[value] = item.expires
}

func (p *parser) roleNames(list *yaml.Node) ([]string, map[string]time.Time) {
	var roles datedList[string]
	for _, item := range p.datedItems(list, "role", "role names", "modelers") {
		if !p.knownRoles[item.text.Value] {
			p.failOnRole(item.text)
		}
		roles.add(p, item.text.Value, item)
	}
	return roles.values, roles.expires
}

func (p *parser) permissions(list *yaml.Node) (grants, denies []policy.Permission, expires map[policy.Permission]time.Time) {
	var granted, denied datedList[policy.Permission]
	for _, item := range p.datedItems(list, "permission", "permissions", "read db:myDb") {
		text, isDeny := cutDeny(item.text.Value)
		permission, err := policy.ParsePermission(text)
		if err == nil && isDeny {
			err = policy.CheckDeny(permission)
		}
		switch {
		case err != nil:
			p.fail(item.text, "%v", err)
		case !isDeny:
			granted.add(p, permission, item)
		case !item.expires.IsZero():
			p.fail(item.text, "a deny has no end date; put it in a role, and give the assignment of that role the end date")
		default:
			denied.add(p, permission, item)
		}
	}
	return granted.values, denied.values, granted.expires
}

// cutDeny returns a rule without its first word, if that is deny.
func cutDeny(rule string) (string, bool) {
	rule = strings.TrimSpace(rule)
	if words := strings.Fields(rule); len(words) > 1 && strings.EqualFold(words[0], "deny") {
		return rule[len(words[0]):], true
	}
	return rule, false
}

func (p *parser) sensitive(section *yaml.Node) (groups []policy.PropertyGroup) {
	for _, db := range p.fields(section, sensitiveSection, "DATABASE: and its groups") {
		what := fmt.Sprintf("the sensitive properties of %q", db.key.Value)
		for _, f := range p.fields(db.value, what, "GROUP: and a list of IRIs; the usual group is default") {
			group := policy.PropertyGroup{Database: db.key.Value, Name: f.key.Value}
			if err := group.Check(); err != nil {
				p.fail(f.key, "%v", err)
			}
			for _, item := range p.items(f.value, "properties", "http://example.com/salary") {
				if err := policy.CheckProperty(item.Value); err != nil {
					p.fail(item, "%v", err)
				} else if !slices.Contains(group.Properties, item.Value) {
					group.Properties = append(group.Properties, item.Value)
				}
			}
			groups = append(groups, group)
		}
	}
	return groups
}
