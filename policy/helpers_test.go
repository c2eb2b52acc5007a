package policy_test

import (
	"errors"
	"strings"
	"testing"

	"sparqlgate/policy"
)

func permission(text string) policy.Permission {
	p, err := policy.ParsePermission(text)
	if err != nil {
		panic(err)
	}
	return p
}

func permissions(texts ...string) (list []policy.Permission) {
	for _, text := range texts {
		list = append(list, permission(text))
	}
	return list
}

// account is a user with a password and nothing but these permissions.
func account(name string, texts ...string) policy.User {
	return policy.User{Name: name, PasswordHash: "hash", Permissions: permissions(texts...)}
}

func role(name string, texts ...string) policy.Role {
	return policy.Role{Name: name, Permissions: permissions(texts...)}
}

func toUser(name string) policy.Holder { return policy.Holder{Type: policy.TypeUser, Name: name} }
func toRole(name string) policy.Holder { return policy.Holder{Type: policy.TypeRole, Name: name} }

// holding returns a caller who holds these permissions directly.
func holding(options policy.Options, texts ...string) policy.Subject {
	return policy.New(options).WithStored(policy.Entries{Users: []policy.User{account("u", texts...)}}).Subject("u", nil, false)
}

func may(s policy.Subject, text string) bool {
	p := permission(text)
	return s.May(p.Action, p.Resource)
}

func wantError(t *testing.T, err, kind error, part string) {
	t.Helper()
	if !errors.Is(err, kind) || err != nil && !strings.Contains(err.Error(), part) {
		t.Errorf("got error %v, want %v with %q", err, kind, part)
	}
}
