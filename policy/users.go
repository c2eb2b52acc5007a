package policy

import (
	"slices"
	"strings"
	"time"

	"sparqlgate/internal/names"
)

// A NewUser is a request to create an account.
type NewUser struct {
	Name         string
	PasswordHash string // empty for somebody who logs in elsewhere
	Superuser    bool
	Expires      time.Time // zero for never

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
	user.Expires = request.Expires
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
	case user.PasswordHash == "" && !user.Expires.IsZero():
		err = s.mustBeSuperuser("set the end date of somebody who logs in elsewhere")
	case user.PasswordHash == "" || s.Superuser():
	case request.KnownElsewhere || user.Name == s.name || s.snapshot.hasOutsiderLike(user.Name):
		err = s.mustBeSuperuser(takeOverName)
	default:
		err = s.mayKnowPassword(user)
	}
	var change Change
	if user.Name != s.name {
		change = s.Created(resource)
	}
	change.Put.Users = append(change.Put.Users, user)
	return unless(err, change)
}

// mayKnowPassword refuses a new account that would let the caller outlast their own end date, or get round their denies.
func (s Subject) mayKnowPassword(user User) error {
	if s.outlastedBy(user) {
		return refuse(ErrDenied, "The account of %s expires at %s, and one that they create cannot last longer; set its end date",
			s.name, FormatExpiry(s.user.Expires))
	}
	newcomer := s.snapshot.Subject(user.Name, nil, false)
	for _, holding := range newcomer.Holdings() {
		if err := s.mustShareDenies(newcomer.meaning(holding.Permission), newcomer); err != nil {
			return refuse(ErrDenied, "A new user would hold, through %s, what is denied to %s. %v", holding.Holder, s.name, err)
		}
	}
	return nil
}

func (s Subject) outlastedBy(user User) bool {
	return s.user != nil && endsBefore(s.user.Expires, user.Expires)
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
	case elsewhere && !user.Expires.IsZero():
		err = s.mustBeSuperuser("remove the entry that holds the end date of " + name)
	case elsewhere:
		err = s.mayRelease(s.snapshot.recipient(Holder{TypeUser, name}), change)
	}
	return unless(err, change)
}

// mayRelease refuses to remove an entry whose denies or list of graphs the caller could not take away one by one.
func (s Subject) mayRelease(person Subject, change Change) error {
	after := person.In(s.snapshot.Apply(change))
	for _, deny := range person.Denies() {
		stays := deny.Holder.Type == TypeRole && slices.Contains(s.snapshot.Everyone(), deny.Holder.Name)
		if !stays && s.mayLift(deny.Permission, after) != nil {
			return refuse(ErrDenied, "Removing %s would lift a deny on what %s cannot grant; ask somebody who can", person.name, s.name)
		}
	}
	return s.mayUnconfine(person, change)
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
	if !s.Superuser() && s.outlastedBy(target.user.User) {
		return false
	}
	for _, holding := range target.Holdings() {
		p := holding.Permission
		onItself := p.Resource == TypeUser.Named(name) && readWrite.Includes(p.Action)
		if !onItself && s.mayGive(p, target, holding.Expires) != nil {
			return false
		}
	}
	return true
}

// SetEnabled enables or disables a user.
func (s Subject) SetEnabled(name string, enabled bool) (Change, error) {
	return s.editStanding(name, "enable or disable a user", "disabled", func(u *User) { u.Disabled = !enabled })
}

// SetExpiry sets when a user's account ends. The zero time is never.
func (s Subject) SetExpiry(name string, end time.Time) (Change, error) {
	return s.editStanding(name, "set a user's end date", "given an end date", func(u *User) { u.Expires = end })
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

// isActiveSuperuser is false for one with an end date, who would leave the policy without a superuser one day.
func (u User) isActiveSuperuser() bool { return u.Superuser && !u.Disabled && u.Expires.IsZero() }

func (s *Snapshot) keepsSuperuser(leaving User, fate string) error {
	if !leaving.isActiveSuperuser() || s.Apply(Change{DeleteUsers: []string{leaving.Name}}).HasSuperuser() {
		return nil
	}
	return refuse(ErrInUse, "User %s is the last enabled superuser and cannot be %s; make another one first", leaving.Name, fate)
}

// HasSuperuser reports whether some entry is an enabled superuser without an end date.
func (s *Snapshot) HasSuperuser() bool {
	for u := range inForce(s.declared.users, s.stored.users) {
		if u.isActiveSuperuser() {
			return true
		}
	}
	return false
}
