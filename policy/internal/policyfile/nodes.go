package policyfile

import "go.yaml.in/yaml/v3"

// A field is one entry of a YAML mapping.
type field struct{ key, value *yaml.Node }

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Tag == "!!null" }

// fields returns a mapping's entries. what and want word the error for anything else.
func (p *parser) fields(node *yaml.Node, what, want string) []field {
	if isNull(node) {
		return nil
	}
	if node.Kind != yaml.MappingNode {
		p.fail(node, "%s must be a mapping; write %s", what, want)
		return nil
	}
	var fields []field
	lines := map[string]int{}
	for i := 0; i < len(node.Content); i += 2 {
		key := node.Content[i]
		switch {
		case key.Tag == "!!merge":
			p.fail(key, "merge keys (<<) are not supported; share permissions through a role")
		case key.Kind != yaml.ScalarNode:
			p.fail(key, "a key in %s must be plain text; put it in quotes", what)
		case lines[key.Value] != 0:
			p.fail(key, "%q is already on line %d; join the two", key.Value, lines[key.Value])
		default:
			lines[key.Value] = key.Line
			fields = append(fields, field{key, resolve(node.Content[i+1])})
		}
	}
	return fields
}

// elements returns a list's nodes. what and example word the error for anything else.
func (p *parser) elements(node *yaml.Node, what, example string) []*yaml.Node {
	if isNull(node) {
		return nil
	}
	if node.Kind != yaml.SequenceNode {
		p.fail(node, "expected a list of %s; write one a line, such as \"- %s\"", what, example)
		return nil
	}
	return node.Content
}

// items returns a list's texts.
func (p *parser) items(node *yaml.Node, what, example string) []*yaml.Node {
	var items []*yaml.Node
	for _, item := range p.elements(node, what, example) {
		if p.isText(item, example) {
			items = append(items, resolve(item))
		}
	}
	return items
}

func (p *parser) isText(node *yaml.Node, example string) bool {
	if resolve(node).Kind == yaml.ScalarNode {
		return true
	}
	p.fail(node, "expected text such as %q; YAML reads a colon before a space as a mapping, so remove that space or add quotes", example)
	return false
}

func (p *parser) boolean(f field) bool {
	var value bool
	if isNull(f.value) || f.value.Decode(&value) != nil {
		p.fail(f.key, "%s must be true or false, without quotes", f.key.Value)
	}
	return value
}
