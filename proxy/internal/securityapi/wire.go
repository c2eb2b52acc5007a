package securityapi

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

type object = map[string]any

type permissionJSON struct {
	Action   string   `json:"action"`
	Type     string   `json:"resource_type"`
	Resource []string `json:"resource"`
	Explicit *bool    `json:"explicit,omitempty"` // granted to the user, not to a role

	// Details.
	Role    string `json:"role,omitempty"`
	Inert   string `json:"inert,omitempty"`
	Needs   string `json:"needs,omitempty"` // from some other source, to count
	Expires string `json:"expires,omitempty"`
	Expired bool   `json:"expired,omitempty"`
}

func (j permissionJSON) parse() (p policy.Permission, err error) {
	if p.Action, err = policy.ParseAction(j.Action); err != nil {
		return p, translate(err)
	}
	kind, err := policy.ParseType(j.Type)
	if err == nil {
		p.Resource, err = policy.NewResource(kind, j.Resource...)
	}
	return p, translate(err)
}

type userJSON struct {
	Name        string           `json:"username,omitempty"`
	Enabled     bool             `json:"enabled"`
	Superuser   bool             `json:"superuser"`
	Roles       []string         `json:"roles"`
	Permissions []permissionJSON `json:"permissions"`

	// Details.
	Source        string   `json:"source,omitempty"`
	External      bool     `json:"external,omitempty"`
	RealmRoles    []string `json:"realm_roles,omitempty"`
	EveryoneRoles []string `json:"everyone_roles,omitempty"`
	Groups        []string `json:"groups,omitempty"`
	Expires       string   `json:"expires,omitempty"`
	Expired       bool     `json:"expired,omitempty"`
	// RoleExpires also has the assignments that have expired, which Roles lacks.
	RoleExpires map[string]string `json:"role_expires,omitempty"`
}

type roleJSON struct {
	Name        string           `json:"rolename"`
	Permissions []permissionJSON `json:"permissions"`

	// Details.
	Source   string `json:"source,omitempty"`
	Everyone bool   `json:"everyone,omitempty"`
}

// A view writes entries, with or without the details that Stardog does not have.
type view struct {
	details  bool
	snapshot *policy.Snapshot
}

func viewOf(call *route.Call) view { return view{flag(call, "details"), call.Snapshot} }

// flag reads a boolean of the URL. pystardog writes True.
func flag(call *route.Call, name string) bool {
	return strings.EqualFold(call.R.URL.Query().Get(name), "true")
}

func spellPermission(p policy.Permission) permissionJSON {
	return permissionJSON{Action: strings.ToUpper(p.Action.String()), Type: p.Resource.Type.String(), Resource: p.Resource.Parts()}
}

func (v view) permission(p policy.Permission, end time.Time) permissionJSON {
	j := spellPermission(p)
	if v.details {
		j.Inert, j.Expires, j.Expired = v.snapshot.Inert(p), spellEnd(end), v.snapshot.HasExpired(end)
	}
	return j
}

// shows reports whether a grant with this end date is listed. Without details, one that has expired would look valid.
func (v view) shows(end time.Time) bool { return v.details || !v.snapshot.HasExpired(end) }

func (v view) permissions(permissions []policy.Permission, expires map[policy.Permission]time.Time) []permissionJSON {
	list := []permissionJSON{}
	for _, p := range permissions {
		if v.shows(expires[p]) {
			list = append(list, v.permission(p, expires[p]))
		}
	}
	return list
}

// ownPermissions adds what Stardog lists for a superuser.
func ownPermissions(p person) []policy.Permission {
	everything := policy.Permission{Action: policy.All, Resource: policy.TypeAny.Named(policy.Wildcard)}
	if p.isSuperuser() && !slices.Contains(p.Permissions, everything) {
		return append(slices.Clip(p.Permissions), everything)
	}
	return p.Permissions
}

// effective lists each permission once, or with details once for each holder.
func (v view) effective(p person, markExplicit bool) []permissionJSON {
	list, seen := []permissionJSON{}, map[policy.Permission]bool{}
	add := func(permission policy.Permission, role string, end time.Time) {
		if seen[permission] && !v.details || !v.shows(end) {
			return
		}
		seen[permission] = true
		j := v.permission(permission, end)
		if markExplicit {
			j.Explicit = new(role == "")
		}
		if v.details {
			j.Role = role
		}
		list = append(list, j)
	}
	for _, permission := range ownPermissions(p) {
		add(permission, "", p.PermissionExpires[permission])
	}
	for _, holding := range p.subject.Holdings() {
		if holding.Holder.Type == policy.TypeRole {
			add(holding.Permission, holding.Holder.Name, holding.Expires)
		}
	}
	return list
}

func (v view) user(p person) userJSON {
	j := v.standing(p)
	j.Permissions = v.effective(p, true)
	return j
}

// standing is all of a user but the permissions.
func (v view) standing(p person) userJSON {
	j := userJSON{Enabled: p.isEnabled(), Superuser: p.isSuperuser(), Roles: p.subject.Roles()}
	if v.details {
		j.Source, j.External, j.RealmRoles = source(p.Declared), p.PasswordHash == "", p.realm.Roles
		if !p.listed {
			j.Source = "realm"
		}
		j.EveryoneRoles, j.Groups = v.snapshot.Everyone(), p.realm.Groups
		j.Expires, j.Expired, j.RoleExpires = spellEnd(p.Expires), p.Expired, map[string]string{}
		for role, end := range p.RoleExpires {
			j.RoleExpires[role] = spellEnd(end)
		}
	}
	return j
}

func (v view) role(role policy.Role) roleJSON {
	j := roleJSON{Name: role.Name, Permissions: v.permissions(role.Permissions, role.PermissionExpires)}
	if v.details {
		j.Source, j.Everyone = source(role.Declared), slices.Contains(v.snapshot.Everyone(), role.Name)
	}
	return j
}

func source(declared bool) string {
	if declared {
		return "file"
	}
	return "store"
}

// page responds with the entries that the URL's search, offset and limit select.
func page[T, J any](call *route.Call, key string, entries []T, name func(T) string, write func(T) J) error {
	query := call.R.URL.Query()
	search := strings.ToLower(query.Get("search"))
	entries = slices.DeleteFunc(entries, func(entry T) bool { return !strings.Contains(strings.ToLower(name(entry)), search) })
	response := object{}
	if viewOf(call).details {
		response["total"] = len(entries)
	}
	entries, err := window(call, entries)
	if err != nil {
		return err
	}
	list := make([]J, len(entries))
	for i := range list {
		list[i] = write(entries[i])
	}
	response[key] = list
	return ok(call, response)
}

// window returns the entries that the URL's offset and limit select.
func window[T any](call *route.Call, entries []T) ([]T, error) {
	query := call.R.URL.Query()
	bounds := map[string]int{"offset": 0, "limit": len(entries)}
	for parameter := range bounds {
		if !query.Has(parameter) {
			continue
		}
		n, err := strconv.Atoi(query.Get(parameter))
		if err != nil || n < 0 {
			return nil, apierror.BadRequest("The parameter %s must be a whole number, 0 or more", parameter)
		}
		bounds[parameter] = n
	}
	entries = entries[min(bounds["offset"], len(entries)):]
	return entries[:min(bounds["limit"], len(entries))], nil
}

// A secret is a password, sent as a string or as an array of its characters.
type secret string

func (s *secret) UnmarshalJSON(data []byte) error {
	var characters []json.RawMessage
	if json.Unmarshal(data, &characters) == nil {
		// Joined before decoding: JavaScript splits a character beyond U+FFFF into two halves.
		data = []byte{'"'}
		for _, character := range characters {
			if !bytes.HasPrefix(character, []byte{'"'}) {
				return errNotSecret
			}
			data = append(data, character[1:len(character)-1]...)
		}
		data = append(data, '"')
	}
	if json.Unmarshal(data, (*string)(s)) != nil {
		return errNotSecret
	}
	return nil
}

var errNotSecret = errors.New("a password is a string, or an array of characters")

func ok(call *route.Call, value any) error { return call.JSON(http.StatusOK, value) }
