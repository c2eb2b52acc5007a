package securityapi

import (
	"errors"
	"net/http"

	"sparqlgate/authn"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

// A person is what the policy and the person's realm say about one name.
type person struct {
	policy.User
	listed  bool // the policy has an entry
	realm   authn.Identity
	subject policy.Subject
}

func listedPerson(snapshot *policy.Snapshot, entry policy.User) person {
	return person{User: entry, listed: true, subject: snapshot.Subject(entry.Name, nil, false)}
}

func (p person) isSuperuser() bool { return p.Superuser || p.realm.Superuser }

func (p person) isEnabled() bool { return !p.Disabled && !p.Expired }

var errNoUser = errors.New("no such user")

// findUser returns the person that the path names.
func (a *api) findUser(call *route.Call) (person, error) {
	name := call.Value("user")
	var p person
	p.User, p.listed = call.Snapshot.User(name)
	p.Name = name
	var err error
	switch {
	case name == call.Subject.Name():
		p.realm = call.Identity
	case p.PasswordHash != "":
	default:
		if p.realm, err = a.lookUp(call, name); err != nil {
			return person{}, err
		}
		if !p.listed && p.realm.Realm != authn.RealmLDAP {
			return person{}, apierror.New(http.StatusNotFound, apierror.NotFound, "User %s does not exist", name).Because(errNoUser)
		}
	}
	p.subject = call.Snapshot.Subject(name, p.realm.Roles, p.realm.Superuser).WithGroups(p.realm.Groups)
	return p, nil
}

// lookUp asks the realms about a name. For one that could not log in, the Identity is zero.
func (a *api) lookUp(call *route.Call, name string) (authn.Identity, error) {
	identity, err := a.Logins.Lookup(call.R.Context(), name)
	if err != nil && !errors.Is(err, authn.ErrWrong) {
		return identity, directoryDown(err)
	}
	return identity, nil
}

func directoryDown(err error) error {
	return apierror.Unavailable(err, "The directory cannot be asked about this user at the moment; try again later")
}
