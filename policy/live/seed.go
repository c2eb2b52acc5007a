package live

import (
	"context"
	"crypto/rand"
	"errors"

	"sparqlgate/internal/password"
	"sparqlgate/policy"
	"sparqlgate/policy/internal/sqlstore"
)

// Admin is the superuser that a new store has.
const Admin = "admin"

func (p *Policy) openStore(ctx context.Context) (err error) {
	if IsPostgres(p.options.Store) {
		if err := sqlstore.CheckURL(p.options.Store, p.log); err != nil {
			return err
		}
	}
	if p.store, err = sqlstore.Open(ctx, p.options.Store); err != nil {
		return err
	}
	var generated string
	err = p.Change(ctx, func(s *policy.Snapshot) (policy.Change, error) {
		if *p.revision.Load() != (sqlstore.Revision{}) {
			return policy.Change{}, nil
		}
		plain := p.options.AdminPassword
		if _, declared := s.User(Admin); declared {
			return firstEntries(s, ""), nil
		} else if plain == "" {
			generated = rand.Text()
			plain = generated
		}
		hash, err := password.Hash(plain)
		return firstEntries(s, hash), err
	})
	if err != nil {
		return err
	}
	if generated != "" && p.options.ShowPassword != nil {
		p.options.ShowPassword(generated)
	}
	return p.catchUp(ctx)
}

func (p *Policy) readExistingStore(ctx context.Context) (err error) {
	if p.store, err = sqlstore.OpenExisting(ctx, p.options.Store); err != nil {
		return err
	}
	return p.catchUp(ctx)
}

func (p *Policy) readStore(ctx context.Context) error {
	if err := p.readExistingStore(ctx); err != nil && !errors.Is(err, sqlstore.ErrNoStore) {
		return err
	}
	if *p.revision.Load() == (sqlstore.Revision{}) {
		p.publish(func(s *policy.Snapshot) *policy.Snapshot { return s.Apply(firstEntries(s, "")) })
	}
	return nil
}

// standInForStore gives a gateway without a store its admin, if a password was set for one.
func (p *Policy) standInForStore(context.Context) error {
	if p.options.AdminPassword == "" {
		return nil
	}
	// Tokens are tied to the hash, so it must be the same after a reload and on every replica.
	hash := password.RepeatableHash(p.options.AdminPassword)
	p.publish(func(s *policy.Snapshot) *policy.Snapshot {
		return s.WithStored(policy.Entries{Users: firstEntries(s, hash).Put.Users})
	})
	return nil
}

// firstEntries returns what a new store holds, less what the file declares.
func firstEntries(s *policy.Snapshot, adminHash string) policy.Change {
	var change policy.Change
	if _, declared := s.User(Admin); !declared {
		change.Put.Users = []policy.User{policy.Account(Admin, adminHash, true)}
	}
	if _, declared := s.Role("reader"); !declared {
		readEverything := policy.Permission{Action: policy.Read, Resource: policy.TypeAny.Named(policy.Wildcard)}
		change.Put.Roles = []policy.Role{{Name: "reader", Permissions: []policy.Permission{readEverything}}}
	}
	return change
}
