// Package policytest reads a file of expectations, and holds a policy to them.
package policytest

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"sparqlgate/policy"
)

// A Case is one caller and what is expected of them.
type Case struct {
	file string
	line int

	name, user, database string
	external             bool // user needs no entry
	roles, groups        []string
	at                   time.Time
	expectations         []expectation
}

type expectation struct {
	line       int
	kind, text string
}

// The kinds of expectation.
const (
	allowed              = "allowed"
	refused              = "refused"
	sees                 = "sees"
	doesNotSee           = "does-not-see"
	writes               = "writes"
	doesNotWrite         = "does-not-write"
	seesProperties       = "sees-properties"
	doesNotSeeProperties = "does-not-see-properties"
)

var kinds = []string{allowed, refused, sees, doesNotSee, writes, doesNotWrite, seesProperties, doesNotSeeProperties}

// Parse reads expectations. The error lists every problem, one a line, each beginning with file and the line's number.
func Parse(file, text string) ([]Case, error) {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var document, second yaml.Node
	if err := decoder.Decode(&document); err != nil && !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	if err := decoder.Decode(&second); !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%s: there is a second YAML document, which would not run; remove the --- and join the two", file)
	}
	p := parser{file: file}
	var cases []Case
	for _, root := range document.Content {
		p.eachField(root, func(key, value *yaml.Node) {
			if key.Value != "tests" || value.Kind != yaml.SequenceNode {
				p.fail(key, "expected tests: and a list below it")
				return
			}
			for _, node := range value.Content {
				cases = append(cases, p.testCase(resolve(node)))
			}
		})
	}
	if len(cases)+len(p.problems) == 0 {
		return nil, fmt.Errorf("%s holds no tests; list them under tests", file)
	}
	return cases, errors.Join(p.problems...)
}

type parser struct {
	file     string
	problems []error
}

func (p *parser) fail(at *yaml.Node, format string, args ...any) {
	p.problems = append(p.problems, fmt.Errorf("%s:%d: %s", p.file, at.Line, fmt.Sprintf(format, args...)))
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func (p *parser) eachField(node *yaml.Node, visit func(key, value *yaml.Node)) {
	if node.Kind != yaml.MappingNode {
		p.fail(node, "expected a mapping, such as tests: at the top and user: NAME in a test")
		return
	}
	lines := map[string]int{}
	for pair := range slices.Chunk(node.Content, 2) {
		key := pair[0]
		if line := lines[key.Value]; line != 0 {
			p.fail(key, "%q is already on line %d; join the two, or begin a new test with a -", key.Value, line)
		}
		lines[key.Value] = key.Line
		visit(key, resolve(pair[1]))
	}
}

func (p *parser) text(node *yaml.Node) string {
	if node.Kind != yaml.ScalarNode || node.Tag == "!!null" || strings.TrimSpace(node.Value) == "" {
		p.fail(node, "expected text; put SPARQL in quotes or after a |, since YAML gives { } and : a meaning")
	}
	return node.Value
}

// items takes a single text for a list of one.
func items(node *yaml.Node) []*yaml.Node {
	if node.Kind != yaml.SequenceNode {
		return []*yaml.Node{node}
	}
	return node.Content
}

func (p *parser) texts(node *yaml.Node) (texts []string) {
	for _, item := range items(node) {
		texts = append(texts, p.text(resolve(item)))
	}
	return texts
}

func (p *parser) testCase(node *yaml.Node) Case {
	c, earlier := Case{file: p.file, line: node.Line}, len(p.problems)
	p.eachField(node, func(key, value *yaml.Node) { p.setting(&c, key, value) })
	switch {
	case len(p.problems) > earlier:
	case c.user == "" && len(c.roles) == 0:
		p.fail(node, "this test is about nobody; give it a user, an external-user or a role")
	case len(c.expectations) == 0:
		p.fail(node, "this test expects nothing; give it any of %s", strings.Join(kinds, ", "))
	}
	return c
}

func (p *parser) setting(c *Case, key, value *yaml.Node) {
	switch key.Value {
	case "name":
		c.name = p.text(value)
	case "user", "external-user":
		if c.user != "" {
			p.fail(key, "a test has one user or external-user")
		}
		c.user, c.external = p.text(value), key.Value != "user"
	case "role", "roles":
		c.roles = append(c.roles, p.texts(value)...)
	case "groups":
		c.groups = p.texts(value)
	case "db":
		c.database = p.text(value)
	case "at":
		var err error
		if c.at, err = policy.ParseExpiry(value.Value); err != nil || c.at.IsZero() {
			p.fail(key, "%q is not a moment; write a day such as 2030-03-01, or a time in RFC 3339", value.Value)
		}
	default:
		if !slices.Contains(kinds, key.Value) {
			p.fail(key, "unknown setting %q; a test has name, user, external-user, role, groups, db, at, %s", key.Value, strings.Join(kinds, ", "))
			return
		}
		for _, item := range items(value) {
			c.expectations = append(c.expectations, expectation{item.Line, key.Value, p.text(resolve(item))})
		}
	}
}
