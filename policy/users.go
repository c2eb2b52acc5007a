package policy

import (
	"strings"

	"sparqlgate/internal/names"
)

// A NewUser is a request to create an account.
type NewUser struct {
	Name         string
	PasswordHash string // empty for somebody who logs in elsewhere
	Superuser    bool

	// KnownElsewhere says that another realm has a person of this name. A
	// password would shut them out and put its holder in their place.
	KnownElsewhere bool
}

// Account returns a new user's entry. One with a password may read itself and change it.
func Account(name, passwordHash string, superuser bool) User {
	u := User{Name: name, PasswordHash: passwordHash, Superuser: superuser}
	if passwordHash != "" {
		u.Permissions = []Permission{{Write, TypeUser.Named(name)}, {Read, TypeUser.Named(name)}}
	}
	return u
}

// Check reports what is wrong with a user's name.
func (u User) Check() error {
	if u.PasswordHash != "" && strings.Contains(u.Name, ":") {
		return refuse(ErrName, "the name %q holds a colon, which a password login cannot send; choose another", u.Name)
	}
	if u.PasswordHash != "" && u.Name == "anonymous" {
		return refuse(ErrName, "anonymous stands for callers without a login, and cannot have a password; choose another name")
	}
	return CheckName(u.Name)
}

// CreateUser adds an account, and gives the caller a creator's rights on it.
func (s Subject) CreateUser(request NewUser) (Change, error) {
	user := Account(request.Name, request.PasswordHash, request.Superuser)
	resource := TypeUser.Named(user.Name)
	if err := s.Decide(Create, resource).err(); err != nil {
		return Change{}, err
	}
	if err := user.Check(); err != nil {
		return Change{}, err
	}
	if s.snapshot.user(user.Name) != nil {
		return Change{}, refuse(ErrExists, "User %s already exists", user.Name)
	}
	var err error
	switch {
	case user.Superuser:
		err = s.mustBeSuperuser("create a superuser")
	case user.PasswordHash == "" || s.Superuser():
	case request.KnownElsewhere || user.Name == s.name || s.snapshot.hasOutsiderLike(user.Name):
		err = s.mustBeSuperuser(takeOverName)
	}
	var change Change
	if user.Name != s.name {
		change = s.Created(resource)
	}
	change.Put.Users = append(change.Put.Users, user)
	return unless(err, change)
}

// hasOutsiderLike reports whether an entry without a password has the name in any spelling.
func (s *Snapshot) hasOutsiderLike(name string) bool {
	folded := names.Fold(name)
	for u := range inForce(s.declared.users, s.stored.users) {
		if u.PasswordHash == "" && names.Fold(u.Name) == folded {
			return true
		}
	}
	return false
}

const takeOverName = "give a password to the name of somebody who logs in elsewhere"

// DeleteUser removes an account and every stored grant on it.
func (s Subject) DeleteUser(name string) (Change, error) {
	if err := s.Decide(Delete, TypeUser.Named(name)).err(); err != nil {
		return Change{}, err
	}
	user, err := s.snapshot.editableUser(name)
	if err != nil {
		return Change{}, err
	}
	change := s.snapshot.Removed(TypeUser.Named(name))
	change.DeleteUsers = []string{name}
	elsewhere := user.PasswordHash == "" // such a person can still log in afterwards
	switch {
	case user.Superuser:
		if err = s.mustBeSuperuser("remove a superuser"); err == nil {
			err = s.snapshot.keepsSuperuser(user, "removed")
		}
	case elsewhere && user.Disabled:
		err = s.mustBeSuperuser("remove the entry that keeps " + name + " from logging in")
	case elsewhere:
		err = s.mayUnconfine(s.snapshot.recipient(Holder{TypeUser, name}), change)
	}
	return unless(err, change)
}

// SetPassword changes a user's password. Whoever sets a password can log in
// with it, so the caller must already hold all that the user does.
func (s Subject) SetPassword(name, passwordHash string) (Change, error) {
	if err := s.Decide(Write, TypeUser.Named(name)).err(); err != nil {
		return Change{}, err
	}
	user, err := s.snapshot.editableUser(name)
	switch {
	case err != nil:
	case user.PasswordHash == "":
		err = s.mustBeSuperuser(takeOverName)
	case user.Superuser:
		err = s.mustBeSuperuser("change a superuser's password")
	case name != s.name && !s.coversUser(name):
		err = refuse(ErrDenied, "User %s holds rights that %s does not, so only they or a superuser can change that password", name, s.name)
	}
	user.PasswordHash = passwordHash
	if err == nil {
		err = user.Check()
	}
	return unless(err, putUser(user))
}

func (s Subject) coversUser(name string) bool {
	target := s.snapshot.recipient(Holder{TypeUser, name})
	for _, holding := range target.Holdings() {
		p := holding.Permission
		onItself := p.Resource == TypeUser.Named(name) && readWrite.Includes(p.Action)
		if !onItself && s.mayGive(p, target) != nil {
			return false
		}
	}
	return true
}

// SetEnabled enables or disables a user.
func (s Subject) SetEnabled(name string, enabled bool) (Change, error) {
	return s.editStanding(name, "enable or disable a user", "disabled", func(u *User) { u.Disabled = !enabled })
}

// SetSuperuser promotes or demotes a user.
func (s Subject) SetSuperuser(name string, superuser bool) (Change, error) {
	return s.editStanding(name, "promote or demote a user", "demoted", func(u *User) { u.Superuser = superuser })
}

func (s Subject) editStanding(name, act, fate string, edit func(*User)) (Change, error) {
	if err := s.mustBeSuperuser(act); err != nil {
		return Change{}, err
	}
	before, err := s.snapshot.editableUser(name)
	if err != nil {
		return Change{}, err
	}
	after := before
	edit(&after)
	if !after.isActiveSuperuser() {
		err = s.snapshot.keepsSuperuser(before, fate)
	}
	return unless(err, putUser(after))
}

func (u User) isActiveSuperuser() bool { return u.Superuser && !u.Disabled }

func (s *Snapshot) keepsSuperuser(leaving User, fate string) error {
	if !leaving.isActiveSuperuser() || s.Apply(Change{DeleteUsers: []string{leaving.Name}}).HasSuperuser() {
		return nil
	}
	return refuse(ErrInUse, "User %s is the last enabled superuser and cannot be %s; make another one first", leaving.Name, fate)
}

// HasSuperuser reports whether some entry is an enabled superuser.
func (s *Snapshot) HasSuperuser() bool {
	for u := range inForce(s.declared.users, s.stored.users) {
		if u.isActiveSuperuser() {
			return true
		}
	}
	return false
}
