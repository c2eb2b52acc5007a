package authn

import (
	"context"
	"errors"
	"time"
)

// Lister is for a Directory that can list its people.
type Lister interface {
	// Roster lists at least the people who have part in one of their names. An empty part stands for everybody.
	Roster(ctx context.Context, part string) (*Roster, error)
	// Faults names the settings that do not fit the directory.
	Faults(ctx context.Context) ([]string, error)
}

// A Roster is a directory's people, for reports. No login rests on it. It is shared: do not change it.
type Roster struct {
	People []Listed
	// Gaps say why people, or their groups, may be missing.
	Gaps []string
}

// Listed is one person of a Roster. Of the Entry, the name and the rights are set.
type Listed struct {
	Entry
	FullName string
	// MemberOf has the DNs of the person's groups that give a role or make a superuser.
	MemberOf []string
	// Ends is when the directory ends the account, or zero for never.
	Ends time.Time
	// Refusal says why the directory keeps the person from logging in, if it does.
	Refusal string
}

// Roster lists the directory's people, as [Lister] does. Without a directory it is empty.
func (a *Authenticator) Roster(ctx context.Context, part string) (*Roster, error) {
	switch directory := a.options.Directory.(type) {
	case nil:
		return &Roster{}, nil
	case Lister:
		return directory.Roster(ctx, part)
	}
	return nil, errors.New("this directory cannot list its people")
}

// DirectoryFaults names the settings that do not fit the directory.
func (a *Authenticator) DirectoryFaults(ctx context.Context) ([]string, error) {
	if directory, ok := a.options.Directory.(Lister); ok {
		return directory.Faults(ctx)
	}
	return nil, nil
}

// Spelling gives the name that somebody has who types this one at a login. A name in the policy stands for itself.
func (a *Authenticator) Spelling(ctx context.Context, typed string) (string, error) {
	account, err := a.account(typed)
	aliases, ok := a.options.Directory.(Aliases)
	if err != nil || account.Exists || !ok {
		return typed, err
	}
	name, err := aliases.AccountOf(ctx, typed)
	if err != nil || name == "" {
		return typed, err
	}
	return name, nil
}

// AdmitsAnonymous reports whether a request without credentials can get in.
func (a *Authenticator) AdmitsAnonymous() bool { return a.options.Anonymous }

// AdmitsStrangers reports whether somebody can log in whom neither the policy nor the directory lists.
func (a *Authenticator) AdmitsStrangers() bool {
	vouched := a.options.Kerberos != nil || a.options.CertificateName != ""
	return a.options.Issuer != nil || vouched && !a.options.EntryRequired
}

// HasProvider reports whether an identity provider's tokens log in.
func (a *Authenticator) HasProvider() bool { return a.options.Issuer != nil }
