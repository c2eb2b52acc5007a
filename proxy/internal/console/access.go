package console

import (
	"errors"
	"net/http"
	"slices"
	"strconv"

	"sparqlgate/authn"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

// One page of the grid.
const (
	gridHolders = 8
	gridGraphs  = 25
)

type grid struct {
	GraphSecurity bool     `json:"graphSecurity"`
	Holders       []string `json:"holders"`
	HolderPage    page     `json:"holderPage"`
	Rows          []row    `json:"rows"`
	GraphPage     page     `json:"graphPage"`
	// The findings are left out for a caller who cannot see all that they rest on.
	Memberless []string    `json:"memberless,omitempty"`
	Unread     *int        `json:"unread,omitempty"`
	Idle       []idleGrant `json:"idle,omitempty"`
	IdleTotal  int         `json:"idleTotal"`
}

type row struct {
	Graph  string `json:"graph"`
	Unread bool   `json:"unread"`
	Cells  []cell `json:"cells"`
}

type cell struct {
	Read  right `json:"read"`
	Write right `json:"write"`
}

type page struct {
	Offset int `json:"offset"`
	Size   int `json:"size"`
	Total  int `json:"total"`
}

// pageOf takes an offset that is no number, or past the end, for the start.
func pageOf(names []string, offset string, size int) ([]string, page) {
	start, err := strconv.Atoi(offset)
	if err != nil || start < 0 || start >= len(names) {
		start = 0
	}
	return names[start:min(start+size, len(names))], page{start, size, len(names)}
}

func (s *Service) access(call *route.Call) error {
	view, err := s.viewGraphs(call)
	if err != nil {
		return err
	}
	query := call.R.URL.Query()
	g := grid{GraphSecurity: view.db.GraphSecurity, Rows: []row{}}
	columns, err := s.columns(call, &g)
	if err != nil {
		return err
	}

	var unread map[string]bool
	if view.db.GraphSecurity && seesEveryone(call.Subject) {
		realmRoles := s.realmRoles(call.Snapshot)
		unread = unreadGraphs(call.Snapshot, realmRoles, view.db.Name, view.graphs)
		g.Unread = new(len(unread))
		for i, name := range g.Holders {
			given := slices.Contains(realmRoles, name) || slices.Contains(call.Snapshot.Everyone(), name)
			if columns[i].isRole && !given && len(call.Snapshot.Members(name)) == 0 {
				g.Memberless = append(g.Memberless, name)
			}
		}
	}
	if view.db.GraphSecurity && view.whole {
		idle := idleGrants(visibleRoles(call), visibleUsers(call), view.db.Name, view.graphs)
		g.Idle, g.IdleTotal = idle[:min(len(idle), maxIdleGrants)], len(idle)
	}

	graphs := view.search(query.Get("graph"))
	if query.Get("unread") == "true" {
		graphs = slices.DeleteFunc(graphs, func(graph string) bool { return !unread[graph] })
	}
	graphs, g.GraphPage = pageOf(graphs, query.Get("graphOffset"), gridGraphs)
	for _, graph := range graphs {
		cells := make([]cell, len(columns))
		for i, column := range columns {
			cells[i] = cell{column.right(policy.Read, view.db, graph), column.right(policy.Write, view.db, graph)}
		}
		g.Rows = append(g.Rows, row{graph, unread[graph], cells})
	}
	return call.JSON(http.StatusOK, g)
}

func visibleRoles(call *route.Call) []policy.Role {
	return slices.DeleteFunc(call.Snapshot.Roles(), func(role policy.Role) bool { return !call.Subject.MaySeeRole(role.Name) })
}

func visibleUsers(call *route.Call) []policy.User {
	return slices.DeleteFunc(call.Snapshot.Users(), func(user policy.User) bool { return !maySeeUser(call.Subject, user.Name) })
}

func maySeeUser(caller policy.Subject, name string) bool {
	return name == caller.Name() || caller.May(policy.Read, policy.TypeUser.Named(name))
}

func seesEveryone(caller policy.Subject) bool {
	return caller.May(policy.Read, policy.TypeUser.Named(policy.Wildcard)) && caller.May(policy.Read, policy.TypeRole.Named(policy.Wildcard))
}

// realmRoles names the roles that can have members whom the policy does not list.
func (s *Service) realmRoles(snapshot *policy.Snapshot) (names []string) {
	for _, role := range snapshot.Roles() {
		if s.IssuerGivesRoles && role.Name != "reader" || len(s.IssuerRoles[role.Name])+len(s.RoleGroups[role.Name]) > 0 {
			names = append(names, role.Name)
		}
	}
	return names
}

// columns fills in the page of roles or users that the request asks for.
func (s *Service) columns(call *route.Call, g *grid) (columns []column, err error) {
	query := call.R.URL.Query()
	search, names := query.Get("holder"), []string{}
	if query.Get("by") != "users" {
		for _, role := range visibleRoles(call) {
			names = append(names, role.Name)
		}
		g.Holders, g.HolderPage = pageOf(matching(names, search), query.Get("holderOffset"), gridHolders)
		for _, name := range g.Holders {
			columns = append(columns, roleColumn(call.Snapshot, name))
		}
		return columns, nil
	}

	if names, err = s.userNames(call, search); err != nil {
		return nil, err
	}
	g.Holders, g.HolderPage = pageOf(names, query.Get("holderOffset"), gridHolders)
	for _, name := range g.Holders {
		identity, err := s.lookUp(call, name)
		if err != nil {
			return nil, err
		}
		columns = append(columns, column{subject: call.Snapshot.Subject(name, identity.Roles, identity.Superuser).WithGroups(identity.Groups)})
	}
	return columns, nil
}

// userNames adds to the policy's users the caller, and the person in the directory whose whole name was searched for.
func (s *Service) userNames(call *route.Call, search string) ([]string, error) {
	names := []string{call.Subject.Name()}
	for _, user := range visibleUsers(call) {
		names = append(names, user.Name)
	}
	if policy.CheckName(search) == nil && maySeeUser(call.Subject, search) {
		identity, err := s.lookUp(call, search)
		if err != nil {
			return nil, err
		}
		if identity.Realm == authn.RealmLDAP {
			names = append(names, search)
		}
	}
	slices.Sort(names)
	return matching(slices.Compact(names), search), nil
}

// lookUp returns the zero Identity for a user who could not log in.
func (s *Service) lookUp(call *route.Call, name string) (authn.Identity, error) {
	if name == call.Subject.Name() {
		return call.Identity, nil
	}
	identity, err := s.Logins.Lookup(call.R.Context(), name)
	if err != nil && !errors.Is(err, authn.ErrWrong) {
		return identity, apierror.Unavailable(err, "The directory cannot be asked for these users' roles at the moment. The grid by roles does not need it")
	}
	return identity, nil
}
