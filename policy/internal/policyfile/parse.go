// Package policyfile reads and writes the policy as YAML, and so reads JSON too.
package policyfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"sparqlgate/internal/names"
	"sparqlgate/internal/password"
	"sparqlgate/policy"
)

// maxProblems keeps one mistake, repeated for every user, from flooding a log.
const maxProblems = 20

// Parse reads a policy. Its users may have only the roles that it declares
// itself and those in otherRoles. The error lists every problem, one a line,
// each beginning with name and the line's number.
func Parse(name, text string, otherRoles []string) (policy.Entries, error) {
	p := parser{name: name, knownRoles: map[string]bool{}, rolesByFold: map[string]string{}}
	for _, role := range otherRoles {
		p.know(role)
	}
	decoder := yaml.NewDecoder(strings.NewReader(respellJSON(text)))
	var document, second yaml.Node
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return policy.Entries{}, nil
	} else if err != nil {
		return policy.Entries{}, syntaxError(name, text, err)
	}
	if err := decoder.Decode(&second); err == nil {
		p.fail(&second, "a second YAML document begins here; remove the --- and join the two")
	} else if !errors.Is(err, io.EOF) {
		return policy.Entries{}, syntaxError(name, text, err)
	}
	entries := p.entries(document.Content[0])
	if len(p.problems) > maxProblems {
		p.problems = append(p.problems[:maxProblems], fmt.Errorf("%s: and %d more problems", name, len(p.problems)-maxProblems))
	}
	if err := errors.Join(p.problems...); err != nil {
		return policy.Entries{}, errors.Join(err, noBreakSpace(name, text))
	}
	return entries, nil
}

var jsonString = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

// respellJSON rewrites the escapes that JSON has and the YAML library lacks:
// \/ and surrogate pairs. Lines keep their numbers.
func respellJSON(text string) string {
	if !strings.Contains(text, `\/`) && !strings.Contains(text, `\u`) || !json.Valid([]byte(text)) {
		return text
	}
	return jsonString.ReplaceAllStringFunc(text, func(literal string) string {
		var value string
		if json.Unmarshal([]byte(literal), &value) != nil {
			return literal
		}
		return strconv.Quote(value)
	})
}

var yamlLine = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

func syntaxError(name, text string, err error) error {
	cause, line := err.Error(), "1" // the library leaves out the number of the first line
	if match := yamlLine.FindStringSubmatch(cause); match != nil {
		cause, line = cause[len(match[0]):], cmp.Or(match[1], line)
	}
	remedy := "check the indentation (spaces, not tabs), the quotes and the brackets from here on"
	switch {
	case strings.Contains(cause, "escape"), strings.Contains(cause, "hexdecimal"): // the library's spelling
		remedy = `inside double quotes write \\ for a backslash, or use single quotes`
	case strings.Contains(cause, "anchor"), strings.Contains(cause, "control characters"):
		return fmt.Errorf("%s: not valid YAML: %s; remove that, or put the text in double quotes", name, cause) // it has no line
	}
	return errors.Join(fmt.Errorf("%s:%s: not valid YAML: %s; %s", name, line, cause, remedy), noBreakSpace(name, text))
}

// noBreakSpace points out what text pasted from a web page holds, and no editor shows.
func noBreakSpace(name, text string) error {
	before, _, found := strings.Cut(text, "\u00a0")
	if !found {
		return nil
	}
	return fmt.Errorf("%s:%d: this line holds a no-break space, which YAML takes for a letter; type a plain space instead",
		name, strings.Count(before, "\n")+1)
}

type parser struct {
	name        string
	knownRoles  map[string]bool
	rolesByFold map[string]string
	problems    []error
}

func (p *parser) fail(at *yaml.Node, format string, args ...any) {
	p.problems = append(p.problems, fmt.Errorf("%s:%d: %s", p.name, at.Line, fmt.Sprintf(format, args...)))
}

func (p *parser) entries(root *yaml.Node) policy.Entries {
	var entries policy.Entries
	var users []field
	for _, section := range p.fields(root, "the policy", "roles:, users: and sensitive-properties:") {
		switch section.key.Value {
		case "roles":
			for _, role := range p.fields(section.value, "roles", "NAME: and a list of permissions") {
				entries.Roles = append(entries.Roles, p.role(role))
			}
		case "users":
			users = p.fields(section.value, "users", "NAME: and the user's settings")
		case sensitiveSection:
			entries.Sensitive = p.sensitive(section.value)
		default:
			p.fail(section.key, "unknown section %q; the sections are roles, users and sensitive-properties", section.key.Value)
		}
	}
	for _, user := range users { // last, when all roles are known
		entries.Users = append(entries.Users, p.user(user))
	}
	return entries
}

func (p *parser) role(f field) policy.Role {
	if err := policy.CheckName(f.key.Value); err != nil {
		p.fail(f.key, "%v", err)
	}
	p.know(f.key.Value)
	role := policy.Role{Name: f.key.Value}
	role.Permissions, role.Denies, role.PermissionExpires = p.permissions(f.value)
	return role
}

func (p *parser) user(f field) policy.User {
	u := policy.User{Name: f.key.Value}
	const settings = "password, roles, permissions, superuser, enabled and expires"
	for _, setting := range p.fields(f.value, fmt.Sprintf("user %q", u.Name), "any of "+settings) {
		switch setting.key.Value {
		case "password":
			if u.PasswordHash = setting.value.Value; password.CheckHash(u.PasswordHash) != nil {
				p.fail(setting.key, "the password is not a whole argon2id or bcrypt hash; make one with `sparqlgate user hash`, "+
					"quote it inside { }, or leave the line out for somebody who logs in elsewhere")
				return u // Unquoted inside { }, the rest of the secret would be reported as unknown settings.
			}
		case "roles":
			u.Roles, u.RoleExpires = p.roleNames(setting.value)
		case "permissions":
			u.Permissions, u.Denies, u.PermissionExpires = p.permissions(setting.value)
		case "expires":
			u.Expires = p.expiry(setting)
		case "superuser":
			u.Superuser = p.boolean(setting)
		case "enabled":
			u.Disabled = !p.boolean(setting)
		default:
			p.fail(setting.key, "unknown setting %q; a user has %s", setting.key.Value, settings)
		}
	}
	if err := u.Check(); err != nil {
		p.fail(f.key, "%v", err)
	}
	return u
}

// failOnRole spells out a look-alike, since an accent can be a character of its own and no editor shows that.
func (p *parser) failOnRole(item *yaml.Node) {
	if known, ok := p.rolesByFold[names.Fold(item.Value)]; ok {
		p.fail(item, "unknown role %+q; spell it %+q, as where it is declared", item.Value, known)
	} else {
		p.fail(item, "unknown role %q; declare it under roles: in this file", item.Value)
	}
}

func (p *parser) know(role string) { p.knownRoles[role], p.rolesByFold[names.Fold(role)] = true, role }
