package securityapi

import (
	"net/http"
	"slices"
	"strings"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/access"
	"sparqlgate/proxy/internal/route"
)

// ConsoleRoutes returns rows that only the console serves. Unlike Stardog's, they list the directory's people too.
// Below /admin/preview, each row of the API says what its change would do, and makes none.
func ConsoleRoutes(deps Deps) []route.Route {
	a := &api{Deps: deps, preview: true}
	rows := []route.Route{
		{Method: http.MethodGet, Path: "/admin/people", Need: listUsers, Handle: a.listPeople,
			Summary: "Lists the people of the policy and the directory"},
		{Method: http.MethodGet, Path: "/admin/people/{user}", Need: route.InHandler(readOrSelf.String()), Handle: a.showPerson,
			Summary: "Shows a person, and where each role comes from"},
		{Method: http.MethodGet, Path: "/admin/roles/{role}/people", Need: seeRole, Handle: a.rolePeople,
			Summary: "Lists a role's groups, and those of its members that the caller may see"},
	}
	for _, row := range a.policyRows() {
		if row.Method != http.MethodGet && !strings.HasSuffix(row.Path, "/pwd") {
			row.Path, row.Summary = "/admin/preview"+row.Path[len("/admin"):], "Says who would gain or lose what, and changes nothing"
			rows = append(rows, row)
		}
	}
	return rows
}

// showEffects responds with what a change would do.
func (a *api) showEffects(call *route.Call, e edit, before *policy.Snapshot) error {
	change, err := e.rule(call.Subject.In(before))
	if err != nil {
		return translate(err)
	}
	about := holderOf(call)
	if e.creates != "" {
		about = policy.Holder{Type: policy.TypeUser, Name: e.creates}
	}
	return ok(call, a.Access.Take(call.R.Context(), before, "").Preview(call.Subject, about, change))
}

type personJSON struct {
	userJSON
	Realm    string `json:"realm"`
	FullName string `json:"full_name,omitempty"`
	Blocked  string `json:"blocked,omitempty"`
	// Origins has, for each role, every reason why the person has it.
	Origins     map[string][]access.Origin `json:"origins"`
	SuperuserBy []access.Origin            `json:"superuser_by,omitempty"`
}

func describePerson(v view, census *access.Census, p *access.Person) personJSON {
	who := person{User: p.Entry, listed: p.Listed, subject: p.Subject}
	who.realm.Roles, who.realm.Groups, who.realm.Superuser = p.InDirectory.Roles, p.InDirectory.Groups, p.InDirectory.Superuser
	j := personJSON{userJSON: v.standing(who), Realm: p.Realm, Blocked: p.Blocked, SuperuserBy: census.SuperuserOrigins(p)}
	j.Name, j.Origins = p.Name, map[string][]access.Origin{}
	if p.InDirectory.FullName != p.Name {
		j.FullName = p.InDirectory.FullName
	}
	for _, role := range j.Roles {
		j.Origins[role] = census.Origins(p, role)
	}
	return j
}

func (a *api) listPeople(call *route.Call) error {
	search := call.R.URL.Query().Get("search")
	var census *access.Census
	if search != "" && access.MaySee(call.Subject, policy.Wildcard) {
		census = a.Access.Take(call.R.Context(), call.Snapshot, search).WithCaller(call)
	} else {
		census = a.Access.TakeFor(call)
	}
	people := census.Search(call.Subject, search)
	shown, err := window(call, people)
	if err != nil {
		return err
	}
	list := make([]personJSON, len(shown))
	for i, p := range shown {
		list[i] = describePerson(view{details: true, snapshot: call.Snapshot}, census, p)
	}
	return ok(call, object{"users": list, "total": len(people), "gaps": append([]string{}, census.Gaps...)})
}

func (a *api) showPerson(call *route.Call) error {
	name := call.Value("user")
	census := a.Access.Take(call.R.Context(), call.Snapshot, name).WithCaller(call)
	p, err := census.Require(call, name)
	if err != nil {
		return err
	}
	v := view{details: true, snapshot: call.Snapshot}
	j := describePerson(v, census, p)
	j.Permissions = v.effective(person{User: p.Entry, subject: p.Subject}, true)
	a.addHints(call, j.Permissions, p.Subject, p.Realm != access.Elsewhere)
	response := object{"user": j, "denies": effectiveDenies(p.Subject), "gaps": append([]string{}, census.Gaps...)}
	if other := census.Namesake(p.Name); other != nil && access.MaySee(call.Subject, other.Name) {
		response["namesake"] = other.Name
	}
	return ok(call, response)
}

func (a *api) rolePeople(call *route.Call) error {
	role, err := findRole(call)
	if err != nil {
		return err
	}
	census := a.Access.TakeFor(call)
	visible := census.Search(call.Subject, "")
	members := []object{}
	for _, p := range visible {
		origins := slices.DeleteFunc(census.Origins(p, role.Name), func(o access.Origin) bool { return o.Kind == "everyone" })
		if len(origins) > 0 {
			members = append(members, object{"name": p.Name, "origins": origins, "blocked": p.Blocked})
		}
	}
	j := view{details: true, snapshot: call.Snapshot}.role(role)
	a.addHints(call, j.Permissions, access.Member(call.Snapshot, role.Name), false)
	return ok(call, object{
		"role": j, "members": members, "gaps": append([]string{}, census.Gaps...), "whole": access.MaySee(call.Subject, policy.Wildcard),
		"groups": append([]access.Group{}, census.Judge(call.Subject).GroupsOf(role.Name, nil)...),
	})
}

// addHints marks the grants that do nothing for their holder. certain tells that no further role can come with a login.
func (a *api) addHints(call *route.Call, permissions []permissionJSON, holder policy.Subject, certain bool) {
	for i := range permissions {
		j := &permissions[i]
		p, err := j.parse()
		name := p.Resource.Name
		if err != nil || j.Inert != "" || !p.Resource.Type.NamesDatabase() || name == policy.Wildcard {
			continue
		}
		db := policy.TypeDB.Named(name)
		lacks := func(action policy.Action) bool {
			return p.Action.Includes(action) && !holder.Superuser() && len(holder.Grants(action, db)) == 0
		}
		needed := policy.Permission{Action: policy.Write, Resource: db}
		if lacks(policy.Read) {
			needed.Action = policy.Read
		}
		switch {
		case a.Access.Databases.Find(name) == nil && call.Subject.May(policy.Read, db):
			j.Inert = "there is no database " + name
		case p.Resource.Type != policy.TypeNamedGraph || !lacks(needed.Action):
		case certain && (p.Action != policy.All || lacks(policy.Read) && lacks(policy.Write)):
			j.Inert = "it needs '" + needed.String() + "' too"
		default:
			j.Needs = needed.String()
		}
	}
}
