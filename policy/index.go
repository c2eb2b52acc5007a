package policy

import (
	"iter"
	"slices"
	"strings"
)

// A Holder is the user or role that a permission was granted to.
type Holder struct {
	Type Type // TypeUser or TypeRole
	Name string
}

func (h Holder) String() string { return h.Type.String() + " " + h.Name }

// An index finds one holder's permissions in time that does not grow with their number.
type index struct {
	holder Holder
	any    Action // held on *:*
	plain  map[plainResource]Action
	graphs graphIndexes
}

// graphIndexes are a holder's graph grants by database, or under Wildcard. Most holders have them in one database,
// which is therefore kept in place.
type graphIndexes struct {
	first  graphIndex // unused while it holds no action
	others flatMap[graphIndex]
}

// get returns nil if there are no grants.
func (g *graphIndexes) get(db string) *graphIndex {
	if g.first.some != 0 && g.first.db == db {
		return &g.first
	}
	return g.others.get(db)
}

func (g *graphIndexes) add(action Action, db, graph string) {
	graphs := &g.first
	if graphs.some != 0 && graphs.db != db {
		graphs = g.others.ensure(db)
	}
	graphs.db = db
	graphs.add(action, graph)
}

func (g *graphIndexes) all() iter.Seq2[string, *graphIndex] {
	return func(yield func(string, *graphIndex) bool) {
		if g.first.some != 0 && yield(g.first.db, &g.first) {
			g.others.all()(yield)
		}
	}
}

type plainResource struct {
	typ  Type
	name string
}

func newIndex(holder Holder, permissions []Permission) index {
	x := index{holder: holder}
	for _, p := range permissions {
		switch r := p.Resource; r.Type {
		case TypeAny:
			x.any |= p.Action
		case TypeNamedGraph:
			x.graphs.add(p.Action, r.Name, r.Graph)
		default:
			key := plainResource{r.Type, r.Name}
			x.plain = put(x.plain, key, x.plain[key]|p.Action)
		}
	}
	return x
}

// put makes a map on first use: most holders need few of theirs.
func put[K comparable, V any](m map[K]V, key K, value V) map[K]V {
	if m == nil {
		m = map[K]V{}
	}
	m[key] = value
	return m
}

// find returns the permission that allows a single action on r, the most
// specific one first. user is the caller's name as {user} stands for it.
func (x *index) find(action Action, r Resource, user string) (Permission, bool) {
	for _, name := range [...]string{r.Name, Wildcard} {
		if r.Type != TypeNamedGraph {
			if held := x.plain[plainResource{r.Type, name}]; held.Includes(action) {
				return granted(held, action, Resource{Type: r.Type, Name: name}), true
			}
		} else if graphs := x.graphs.get(name); graphs != nil {
			if p, ok := graphs.find(action, r.Graph, user); ok {
				return p, true
			}
		}
	}
	return granted(x.any, action, everything), x.any.Includes(action)
}

// granted spells a permission as it was granted: as All, or as the one action.
func granted(held, action Action, r Resource) Permission {
	if held == All {
		action = All
	}
	return Permission{action, r}
}

// A graphIndex holds one holder's graph grants in one database.
type graphIndex struct {
	db          string
	some        Action // held on at least one graph
	every       Action // held on every graph
	exact       flatMap[Action]
	named       []namedGrant               // the same grants, in the order of granting
	patterns    []*graphPattern            // in the order of granting
	byHead      map[string][]*graphPattern // by their text before the first {user} or *
	headLengths []int                      // the distinct lengths of those keys
}

type namedGrant struct {
	action Action
	name   string
}

// A graphPattern is a grant with a {user} or a trailing * in it.
type graphPattern struct {
	action   Action
	text     string
	literals []string // the text around each {user}, without the *
	prefix   bool
}

func (g *graphIndex) add(action Action, graph string) {
	g.some |= action
	stem, prefix := strings.CutSuffix(graph, Wildcard)
	switch {
	case graph == Wildcard:
		g.every |= action
	case standsForManyGraphs(graph):
	case prefix || strings.Contains(graph, userVariable):
		pattern := &graphPattern{action, graph, strings.Split(stem, userVariable), prefix}
		head := pattern.literals[0]
		g.patterns = append(g.patterns, pattern)
		g.byHead = put(g.byHead, head, append(g.byHead[head], pattern))
		if !slices.Contains(g.headLengths, len(head)) {
			g.headLengths = append(g.headLengths, len(head))
		}
	default:
		g.named = append(g.named, namedGrant{action, graph})
		*g.exact.ensure(graph) |= action
	}
}

// find takes a pattern for iri too. No literal part of a grant holds a *, so
// only a grant that covers all of the pattern matches it.
func (g *graphIndex) find(action Action, iri, user string) (Permission, bool) {
	if held := g.exact.get(iri); held != nil && held.Includes(action) {
		return granted(*held, action, Graph(g.db, iri)), true
	}
	for _, n := range g.headLengths {
		if n > len(iri) {
			continue
		}
		for _, pattern := range g.byHead[iri[:n]] {
			if pattern.action.Includes(action) && pattern.matches(iri, user) {
				return Permission{pattern.action, Graph(g.db, pattern.text)}, true
			}
		}
	}
	return granted(g.every, action, Graph(g.db, Wildcard)), g.every.Includes(action)
}

func (p *graphPattern) matches(iri, user string) bool {
	rest := iri
	var ok bool
	for i, literal := range p.literals {
		if i > 0 {
			if rest, ok = strings.CutPrefix(rest, user); !ok {
				return false
			}
		}
		if rest, ok = strings.CutPrefix(rest, literal); !ok {
			return false
		}
	}
	return (p.prefix || rest == "") && isOrdinaryGraph(iri)
}

// expand returns the pattern's IRI or prefix for a user, and whether it can match anything.
func (p *graphPattern) expand(user string) (string, bool) {
	text := strings.Join(p.literals, user)
	if p.prefix {
		return text, isOrdinaryGraph(text + Wildcard)
	}
	return text, isOrdinaryGraph(text)
}

// hasGraphGrants reports whether a READ or WRITE grant names graphs of the
// database, or of any database for Wildcard.
func (x *index) hasGraphGrants(db string) bool {
	for name, graphs := range x.graphs.all() {
		if (db == Wildcard || name == Wildcard || name == db) && graphs.some&readWrite != 0 {
			return true
		}
	}
	return false
}
