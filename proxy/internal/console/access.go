package console

import (
	"context"
	"net/http"
	"slices"
	"strconv"
	"sync"

	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/access"
	"sparqlgate/proxy/internal/enforce"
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
	// Gaps say why readers may be missing, and HidesGraphs that graphs are.
	Gaps        []string `json:"gaps"`
	HidesGraphs bool     `json:"hidesGraphs"`
	// FromDirectory are the holders that are people of the directory, or roles that it gives.
	FromDirectory []string `json:"fromDirectory"`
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
func pageOf[T any](names []T, offset string, size int) ([]T, page) {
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
	census := s.Access.TakeFor(call)
	g := grid{
		GraphSecurity: view.db.GraphSecurity, HidesGraphs: !view.whole,
		Rows: []row{}, Holders: []string{}, FromDirectory: []string{}, Gaps: append([]string{}, census.Gaps...),
	}
	var columns []column
	if query.Get("by") == "users" {
		g.Gaps, columns = census.Judge(call.Subject).GapsAmongPeople(), userColumns(call, census, &g)
	} else {
		columns = roleColumns(call, census, &g)
	}
	var unread map[string]bool
	if view.db.GraphSecurity && access.SeesEveryone(call.Subject) {
		unread = findUnread(call.R.Context(), census, view)
		g.Unread = new(len(unread))
	}
	if view.db.GraphSecurity && view.whole {
		idle := idleGrants(visibleRoles(call), visibleUsers(call), s.graphsForRules(call, view))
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
	return slices.DeleteFunc(call.Snapshot.Users(), func(user policy.User) bool { return !access.MaySee(call.Subject, user.Name) })
}

// roleColumns fills in the page of roles that the request asks for.
func roleColumns(call *route.Call, census *access.Census, g *grid) (columns []column) {
	query, names := call.R.URL.Query(), []string{}
	for _, role := range visibleRoles(call) {
		names = append(names, role.Name)
	}
	g.Holders, g.HolderPage = pageOf(matching(names, query.Get("holder")), query.Get("holderOffset"), gridHolders)
	held := map[string]bool{}
	for _, role := range slices.Concat(unlistedIn(census).roles, call.Snapshot.Everyone()) {
		held[role] = true
	}
	for _, p := range census.People {
		for _, role := range p.Subject.Roles() {
			held[role] = true
		}
	}
	for _, name := range g.Holders {
		columns = append(columns, newRoleColumn(call.Snapshot, name))
		if len(census.RoleGroups[name]) > 0 {
			g.FromDirectory = append(g.FromDirectory, name)
		}
		if !held[name] && access.SeesEveryone(call.Subject) {
			g.Memberless = append(g.Memberless, name)
		}
	}
	return columns
}

// userColumns fills in the page of people that the request asks for.
func userColumns(call *route.Call, census *access.Census, g *grid) (columns []column) {
	query, judge := call.R.URL.Query(), census.Judge(call.Subject)
	people := slices.DeleteFunc(census.Search(call.Subject, query.Get("holder")), func(p *access.Person) bool {
		return census.Find(p.Name) != p // a local account has taken the name
	})
	people, g.HolderPage = pageOf(people, query.Get("holderOffset"), gridHolders)
	for _, p := range people {
		g.Holders, columns = append(g.Holders, p.Name), append(columns, userColumn{judge, p})
		if p.Realm == access.Directory {
			g.FromDirectory = append(g.FromDirectory, p.Name)
		}
	}
	return columns
}

func findUnread(ctx context.Context, census *access.Census, view *graphView) map[string]bool {
	people := make(map[string]policy.Subject, len(census.People))
	for _, p := range slices.Backward(census.People) {
		people[p.Name] = p.Rights()
	}
	graphs := view.graphs
	if view.unnamedVisible && unnamedHoldsData(ctx, view.db) {
		graphs = append(slices.Clone(graphs), policy.DefaultGraph)
		slices.Sort(graphs)
	}
	return unreadGraphs(census.Snapshot, people, unlistedIn(census), view.db.Name, graphs)
}

// unnamedHoldsData is false where the store cannot tell, as one whose default graph is the union of the others.
func unnamedHoldsData(ctx context.Context, db *database.Database) bool {
	if db.Rewriter.Union() {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, probeTime)
	defer cancel()
	rows, err := store.Column(ctx, db.Client, db.Query, "SELECT ?s WHERE { ?s ?p ?o } LIMIT 1")
	return err == nil && len(rows) > 0
}

// graphsForRules judges rules on the viewed database and, where the caller can see that they match nothing, those on
// every database and on one that does not exist.
func (s *Service) graphsForRules(call *route.Call, view *graphView) func(db string) ([]string, bool) {
	seesAll := !s.Upstream && call.Subject.May(policy.Read, policy.TypeDB.Named(policy.Wildcard))
	everywhere := sync.OnceValues(func() (graphs []string, whole bool) {
		for _, db := range s.Enforcer.Databases.Configured() {
			if !enforce.Graphs(db, call.Subject, policy.Read).All() {
				return nil, false
			}
			stored, err := db.Graphs.Names(call.R.Context())
			if err != nil {
				return nil, false
			}
			graphs = append(graphs, stored...)
		}
		slices.Sort(graphs)
		return graphs, !s.Upstream
	})
	return func(db string) ([]string, bool) {
		switch db {
		case view.db.Name:
			return view.graphs, true
		case policy.Wildcard:
			return everywhere()
		}
		return nil, seesAll && s.Enforcer.Databases.Find(db) == nil
	}
}
