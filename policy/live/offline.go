package live

import (
	"context"
	"crypto/rand"
	"errors"
	"io"
	"log/slog"
	"slices"
	"strings"
	"time"

	"sparqlgate/internal/password"
	"sparqlgate/internal/textfile"
	"sparqlgate/policy"
	"sparqlgate/policy/internal/policyfile"
)

// The functions of this file work on the store directly, for whoever can read
// the gateway's configuration. Running gateways follow within a second.

// Export writes the stored entries in the policy file's format, password hashes included.
func Export(ctx context.Context, options Options, log *slog.Logger, w io.Writer) error {
	if options.Store == "" {
		return ErrNoStore
	}
	p, err := open(ctx, options, log, (*Policy).readExistingStore)
	if err != nil {
		return err
	}
	defer p.Close()
	snapshot := p.current.Load()
	entries := snapshot.Stored()
	for i, u := range entries.Users {
		// A role that has left the policy file would make the export unreadable.
		entries.Users[i].Roles = slices.DeleteFunc(slices.Clone(u.Roles), func(name string) bool {
			_, exists := snapshot.Role(name)
			return !exists
		})
	}
	return policyfile.Write(w, entries)
}

// Import stores the entries of a text in the policy file's format, all or
// none, and returns them. Each replaces the stored entry of its name. With
// replace, all other stored entries are removed. name is for error messages.
func Import(ctx context.Context, options Options, log *slog.Logger, name, text string, replace bool) (policy.Entries, error) {
	// An export that fails leaves the shell's empty file behind.
	if strings.TrimSpace(text) == "" {
		return policy.Entries{}, errEmpty(name)
	}
	var imported, before, after policy.Entries
	decide := func(s *policy.Snapshot) (policy.Change, error) {
		change, err := importing(s, name, text, replace)
		imported, before, after = change.Put, s.Stored(), s.Apply(change).Stored()
		return change, err
	}
	// A first pass, so that a text with a mistake does not leave a new store behind.
	preview, err := Load(ctx, options, log)
	if err == nil {
		_, err = decide(preview)
	}
	if err != nil {
		return policy.Entries{}, err
	}
	if slices.ContainsFunc(imported.Users, func(u policy.User) bool { return u.Name == Admin }) || replace {
		options.ShowPassword = nil // a new store's admin is replaced at once
	}
	err = changeOffline(ctx, options, log, decide)
	if err == nil && options.Edited != nil {
		options.Edited(describeChanges(before, after), before, after)
	}
	return imported, err
}

func importing(s *policy.Snapshot, name, text string, replace bool) (policy.Change, error) {
	var change policy.Change
	if replace {
		stored := s.Stored()
		for _, u := range stored.Users {
			change.DeleteUsers = append(change.DeleteUsers, u.Name)
		}
		for _, role := range stored.Roles {
			change.DeleteRoles = append(change.DeleteRoles, role.Name)
		}
		for _, group := range stored.Sensitive {
			change.DeleteSensitive = append(change.DeleteSensitive, group.Key())
		}
	}
	var otherRoles []string
	for _, role := range s.Apply(change).Roles() {
		otherRoles = append(otherRoles, role.Name)
	}
	var err error
	if change.Put, err = policyfile.Parse(name, text, otherRoles); err != nil {
		return policy.Change{}, err
	}
	if s.HasSuperuser() && !s.Apply(change).HasSuperuser() {
		return policy.Change{}, errors.New("importing " + name + " would leave no enabled superuser; give one of its users superuser: true and no end date")
	}
	return change, nil
}

// ResetAdmin makes admin an enabled superuser with the given password, or with
// a generated one if that is empty. It returns the password.
func ResetAdmin(ctx context.Context, options Options, plain string) (string, error) {
	if plain == "" {
		plain = rand.Text()
	}
	hash, err := password.Hash(plain)
	if err != nil {
		return "", err
	}
	options.ShowPassword = nil
	return plain, changeOffline(ctx, options, slog.New(slog.DiscardHandler), func(s *policy.Snapshot) (policy.Change, error) {
		admin, exists := s.User(Admin)
		if admin.Declared {
			return policy.Change{}, errors.New("the policy file declares admin; put a hash from `sparqlgate user hash` there")
		}
		if !exists {
			admin = policy.Account(Admin, hash, true)
		}
		admin.PasswordHash, admin.Superuser, admin.Disabled, admin.Expires = hash, true, false, time.Time{}
		return policy.Change{Put: policy.Entries{Users: []policy.User{admin}}}, nil
	})
}

func changeOffline(ctx context.Context, options Options, log *slog.Logger, decide func(*policy.Snapshot) (policy.Change, error)) error {
	p, err := Open(ctx, options, slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	err = p.Change(ctx, decide)
	if errors.Is(err, ErrTooSoon) {
		wait := p.olderReplicasServeFor()
		log.Warn("the policy store was just migrated; waiting until gateways of the older release have stopped serving", "wait", wait.Round(time.Second))
		select {
		case <-time.After(wait):
			err = p.Change(ctx, decide)
		case <-ctx.Done():
		}
	}
	return errors.Join(err, p.Close())
}

// ReadFiles returns the policy of options.File, and opens no store. stored, unless empty, is the path of an export that
// stands for the store.
func ReadFiles(options Options, stored string) (*policy.Snapshot, error) {
	snapshot := policy.New(options.Decisions).WithEveryone(options.Everyone)
	declared, err := readEntries(options.File, nil)
	if err != nil {
		return nil, err
	}
	var declaredRoles []string
	for _, role := range declared.Roles {
		declaredRoles = append(declaredRoles, role.Name)
	}
	exported, err := readEntries(stored, declaredRoles)
	return snapshot.WithDeclared(declared).WithStored(exported), err
}

func readEntries(path string, otherRoles []string) (policy.Entries, error) {
	if path == "" {
		return policy.Entries{}, nil
	}
	text, err := textfile.Read(path)
	if err != nil {
		return policy.Entries{}, err
	}
	return policyfile.Parse(path, text, otherRoles)
}
