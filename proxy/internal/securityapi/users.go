package securityapi

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

func readableUsers(call *route.Call) []policy.User {
	return slices.DeleteFunc(call.Snapshot.Users(), func(u policy.User) bool {
		return !call.Subject.May(policy.Read, policy.TypeUser.Named(u.Name))
	})
}

func userName(u policy.User) string { return u.Name }

func userNames(call *route.Call) error {
	return page(call, "users", readableUsers(call), userName, userName)
}

// userList does not ask the directory, so it leaves out the roles that come from there.
func userList(call *route.Call) error {
	v := viewOf(call)
	return page(call, "users", readableUsers(call), userName, func(u policy.User) userJSON {
		j := v.user(listedPerson(call.Snapshot, u))
		j.Name = u.Name
		return j
	})
}

func validLogin(call *route.Call) error { return call.Status(http.StatusOK) }

// aboutUser responds with something about the user that the path names.
func (a *api) aboutUser(call *route.Call, describe func(person) any) error {
	p, err := a.findUser(call)
	if err != nil {
		return err
	}
	return ok(call, describe(p))
}

func (a *api) showUser(call *route.Call) error {
	return a.aboutUser(call, func(p person) any { return viewOf(call).user(p) })
}

func (a *api) showRoles(call *route.Call) error {
	return a.aboutUser(call, func(p person) any { return object{"roles": p.subject.Roles()} })
}

func (a *api) showEnabled(call *route.Call) error {
	return a.showFlag(call, "enabled", person.isEnabled)
}

func (a *api) showSuperuser(call *route.Call) error {
	return a.showFlag(call, "superuser", person.isSuperuser)
}

// showFlag responds with false for a user who does not exist, as Stardog does.
func (a *api) showFlag(call *route.Call, name string, value func(person) bool) error {
	p, err := a.findUser(call)
	if err != nil && !errors.Is(err, errNoUser) {
		return err
	}
	return ok(call, object{name: err == nil && value(p)})
}

func (a *api) createUser(call *route.Call) error {
	var body struct {
		Name      string `json:"username"`
		Password  secret `json:"password"`
		Superuser bool   `json:"superuser"`
		External  bool   `json:"external"`
		Expires   expiry `json:"expires"`
	}
	if err := call.ReadJSON(&body); err != nil {
		return err
	}
	if err := call.Require(policy.Create, policy.TypeUser.Named(body.Name)); err != nil {
		return err
	}
	if err := cmp.Or(translate(policy.CheckName(body.Name)), checkNewName(body.Name), body.Expires.check()); err != nil {
		return err
	}
	request := policy.NewUser{Name: body.Name, Superuser: body.Superuser, Expires: body.Expires.end}
	if body.External != (body.Password == "") {
		return badPassword(`Send either a "password", or "external": true for somebody who logs in elsewhere`)
	}
	if !body.External {
		var err error
		if a.preview {
			request.PasswordHash = "never stored"
		} else if request.PasswordHash, err = a.hash(call, body.Password); err != nil {
			return err
		}
		if !call.Subject.Superuser() {
			if request.KnownElsewhere, err = a.Logins.IsTaken(call.R.Context(), body.Name); err != nil {
				return directoryDown(err)
			}
		}
	}
	return a.commit(call, edit{
		summary: fmt.Sprintf("create user %s (superuser: %t, external: %t)", body.Name, body.Superuser, body.External) + body.Expires.summary(),
		status:  http.StatusCreated,
		rule:    func(caller policy.Subject) (policy.Change, error) { return caller.CreateUser(request) },
		creates: body.Name,
	})
}

func (a *api) deleteUser(call *route.Call) error {
	name := call.Value("user")
	return a.commit(call, edit{
		summary: "remove user " + name,
		status:  http.StatusNoContent,
		rule:    func(caller policy.Subject) (policy.Change, error) { return caller.DeleteUser(name) },
	})
}

func (a *api) setEnabled(call *route.Call) error {
	var body struct {
		Enabled *bool `json:"enabled"`
	}
	if err := call.ReadJSON(&body); err != nil {
		return err
	}
	return a.setFlag(call, "enabled", body.Enabled, policy.Subject.SetEnabled)
}

func (a *api) setSuperuser(call *route.Call) error {
	var body struct {
		Superuser *bool `json:"superuser"`
	}
	if err := call.ReadJSON(&body); err != nil {
		return err
	}
	if body.Superuser != nil && !*body.Superuser {
		// A success that left the user a superuser would be a dangerous thing to believe.
		p, err := a.findUser(call)
		if err != nil && !errors.Is(err, errNoUser) {
			return err
		}
		if p.realm.Superuser {
			return apierror.New(http.StatusConflict, apierror.OtherSecurity,
				"User %s is a superuser by a group of their directory or issuer; change that there, or disable the user here", p.Name)
		}
	}
	return a.setFlag(call, "superuser", body.Superuser, policy.Subject.SetSuperuser)
}

func (a *api) setFlag(call *route.Call, flag string, value *bool, rule func(policy.Subject, string, bool) (policy.Change, error)) error {
	if value == nil {
		return missingField(flag, `{"`+flag+`": false}`)
	}
	name := call.Value("user")
	return a.commit(call, edit{
		summary: fmt.Sprintf("set %s to %t for user %s", flag, *value, name),
		status:  http.StatusOK,
		rule:    func(caller policy.Subject) (policy.Change, error) { return rule(caller, name, *value) },
		enlist:  name,
	})
}
