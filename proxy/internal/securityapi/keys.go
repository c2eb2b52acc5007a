package securityapi

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"sparqlgate/authn"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

// usualKeyTime is how long a key lasts if the request names no end date.
const usualKeyTime = 90 * 24 * time.Hour

// keyRows serve API keys. A key cannot use them, or a stolen one could make itself a successor.
func (a *api) keyRows() []route.Route {
	need := route.Custom("any login but a key; superuser for another user's keys", func(call *route.Call) error {
		if realm := call.Identity.Realm; realm == authn.RealmKey || realm == authn.RealmAnonymous || call.Impersonating {
			return apierror.Forbidden("API keys are managed by a person who has logged in: not with a key, and not under SD-Run-As")
		}
		return nil
	})
	return []route.Route{
		{Method: http.MethodGet, Path: "/admin/keys", Need: need, Handle: a.listKeys,
			Summary: "Lists the caller's API keys, those of `user`, or with `all=true` everybody's"},
		{Method: http.MethodPost, Path: "/admin/keys", Need: need, Handle: a.createKey,
			Summary: "Creates an API key, and shows it once"},
		{Method: http.MethodDelete, Path: "/admin/keys/{id}", Need: need, Handle: a.revokeKey, Summary: "Revokes an API key"},
	}
}

type keyJSON struct {
	ID       string    `json:"id"`
	Name     string    `json:"name"`
	User     string    `json:"user"`
	Roles    []string  `json:"roles,omitempty"`
	Created  time.Time `json:"created"`
	Expires  time.Time `json:"expires"`
	Expired  bool      `json:"expired"`
	LastUsed time.Time `json:"last_used,omitzero"`
	Key      string    `json:"key,omitempty"`
}

func describeKey(key policy.Key, lastUsed time.Time) keyJSON {
	return keyJSON{
		ID: key.ID, Name: key.Name, User: key.Owner, Roles: key.Roles, Created: key.Created.Truncate(time.Second),
		Expires: key.Expires, Expired: !time.Now().Before(key.Expires), LastUsed: lastUsed.Truncate(time.Second),
	}
}

func (a *api) listKeys(call *route.Call) error {
	params := call.R.URL.Query()
	owner, all := cmp.Or(params.Get("user"), call.Actor), params.Get("all") == "true"
	if all {
		owner = ""
	}
	if err := call.Subject.MayManageKeys(owner); err != nil {
		return translate(err)
	}
	uses, err := a.Policy.KeyUses(call.R.Context())
	if err != nil {
		return apierror.Unavailable(err, "The policy store cannot be read at the moment; try again later")
	}
	keys := []keyJSON{}
	for _, key := range call.Snapshot.Keys(func(key policy.Key) bool { return all || key.Owner == owner }) {
		keys = append(keys, describeKey(key, uses[key.ID]))
	}
	return call.JSON(http.StatusOK, object{"keys": keys})
}

type keyRequest struct {
	Name, User, Expires string
	Roles               *[]string
}

// readKeyRequest refuses a field that it does not know: a misspelt "roles" must not make a key with every right.
func readKeyRequest(call *route.Call) (body keyRequest, err error) {
	var raw json.RawMessage
	if err := call.ReadJSON(&raw); err != nil {
		return body, err
	}
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&body); err != nil {
		return body, apierror.New(http.StatusBadRequest, apierror.BadJSON, "The body takes name, user, expires and roles: %v", err)
	}
	return body, nil
}

func (a *api) createKey(call *route.Call) error {
	body, err := readKeyRequest(call)
	if err != nil {
		return err
	}
	key := policy.Key{Name: body.Name, Owner: cmp.Or(body.User, call.Actor)}
	switch {
	case body.Name == "":
		return missingField("name", `{"name": "nightly load", "expires": "2030-03-01", "roles": ["loaders"]}`)
	case body.Roles != nil && len(*body.Roles) == 0:
		return apierror.BadRequest(`"roles" is empty. Name some, or leave it out for a key with all the user's rights`)
	case body.Roles != nil:
		key.Roles = *body.Roles
	}
	if err := cmp.Or(call.Subject.MayManageKeys(key.Owner), policy.CheckName(key.Owner)); err != nil {
		return translate(err)
	}
	key.Created = time.Now().UTC().Truncate(time.Microsecond)
	made, err := a.Logins.MakeKey(call.R.Context(), call.Identity, key.Owner)
	switch {
	case errors.Is(err, authn.ErrNoKey):
		return apierror.Forbidden("%v", err)
	case err != nil:
		return call.LoginFailed(err)
	}
	key.ID, key.Hash, key.Binding = made.ID, made.Hash, made.Binding
	if key.Expires, err = a.keyEnd(body.Expires, key.Created); err != nil {
		return err
	}
	shown := describeKey(key, time.Time{})
	shown.Key = made.Text
	return a.commit(call, edit{
		summary: summaryOfKey(key),
		status:  http.StatusCreated,
		result:  shown,
		rule: func(caller policy.Subject) (policy.Change, error) {
			return caller.CreateKey(key, route.SubjectOf(call.Snapshot, made.Owner))
		},
	})
}

func (a *api) keyEnd(asked string, now time.Time) (time.Time, error) {
	latest := now.Add(a.KeyTime).Truncate(time.Second)
	if asked == "" {
		return now.Add(min(usualKeyTime, a.KeyTime)).Truncate(time.Second), nil
	}
	end, err := policy.ParseExpiry(asked)
	switch {
	case err != nil:
		return end, apierror.BadRequest("%v", err)
	case !end.After(now) || end.After(latest):
		return end, apierror.BadRequest("A key needs an end date between now and %s, which security.keys.max.time sets", policy.FormatExpiry(latest))
	}
	return end.Truncate(time.Microsecond), nil
}

func summaryOfKey(key policy.Key) string {
	summary := fmt.Sprintf("create API key %s (%s) of user %s until %s",
		key.ID, key.Name, key.Owner, policy.FormatExpiry(key.Expires))
	if len(key.Roles) > 0 {
		summary += fmt.Sprintf(" with the roles %q", key.Roles)
	}
	return summary
}

func (a *api) revokeKey(call *route.Call) error {
	id := call.Value("id")
	summary := "revoke API key " + id // written only if there is one
	if key, known := call.Snapshot.Key(id); known {
		summary += fmt.Sprintf(" (%s) of user %s", key.Name, key.Owner)
	}
	return a.commit(call, edit{
		summary: summary,
		status:  http.StatusNoContent,
		rule:    func(caller policy.Subject) (policy.Change, error) { return caller.RevokeKey(id) },
	})
}
