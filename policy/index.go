package policy

import (
	"slices"
	"strings"
	"time"
)

// A Holder is the user or role that a permission was granted to.
type Holder struct {
	Type Type // TypeUser or TypeRole
	Name string
}

func (h Holder) String() string { return h.Type.String() + " " + h.Name }

// rules are what one holder is granted and denied at one moment.
type rules struct {
	holder   Holder
	granted  index
	expired  *index // nil if no grant has expired
	denied   *index // nil without denies
	withheld *index // the grants, where the caller's key is narrowed to other roles
	denies   []Permission
	expires  map[Permission]time.Time
	// personalDenies tells that a deny holds a variable, and so means something else for each member.
	personalDenies bool
}

func newRules(holder Holder, grants, denies []Permission, expires map[Permission]time.Time, now time.Time) rules {
	r := rules{holder: holder, denies: denies, expires: expires}
	for _, p := range grants {
		if !isOver(expires[p], now) {
			r.granted.add(p)
			continue
		}
		if r.expired == nil {
			r.expired = &index{}
		}
		r.expired.add(p)
	}
	if len(denies) > 0 {
		r.denied = &index{denying: true}
	}
	for _, p := range denies {
		r.denied.add(p)
		r.personalDenies = r.personalDenies || hasVariable(p.Resource.Graph)
	}
	return r
}

// listsGraphs reports whether a rule names graphs of just this database, or for Wildcard of every database.
// Denies and expired or withheld grants count, so that none leaves the empty list that Options.EmptyAllowsAll opens.
func (r *rules) listsGraphs(db string) bool {
	return (r.granted.onGraphs(db)|r.expired.onGraphs(db)|r.withheld.onGraphs(db)|r.denied.onGraphs(db))&readWrite != 0
}

// listedDatabases yields each name for which listsGraphs is true, at least once.
func (r *rules) listedDatabases(yield func(string) bool) {
	for _, x := range [...]*index{&r.granted, r.expired, r.withheld, r.denied} {
		if x == nil {
			continue
		}
		for db, graphs := range x.graphs {
			if graphs.some&readWrite != 0 && !yield(db) {
				return
			}
		}
	}
}

// An index finds permissions in time that does not grow with their number. The nil index is empty.
type index struct {
	denying bool
	any     Action // held on *:*
	plain   map[plainResource]Action
	graphs  map[string]*graphIndex // by database, or under Wildcard
}

type plainResource struct {
	typ         Type
	name, group string
}

func (x *index) add(p Permission) {
	switch r := p.Resource; r.Type {
	case TypeAny:
		x.any |= p.Action
	case TypeNamedGraph:
		if x.graphs[r.Name] == nil {
			x.graphs = put(x.graphs, r.Name, &graphIndex{db: r.Name, denying: x.denying})
		}
		x.graphs[r.Name].add(p.Action, r.Graph)
	default:
		key := plainResource{r.Type, r.Name, r.Group}
		x.plain = put(x.plain, key, x.plain[key]|p.Action)
	}
}

// put makes a map on first use: most holders need few of theirs.
func put[K comparable, V any](m map[K]V, key K, value V) map[K]V {
	if m == nil {
		m = map[K]V{}
	}
	m[key] = value
	return m
}

// find returns the permission that covers a single action on all of r, the most specific one first.
func (x *index) find(action Action, r Resource, v variables) (Permission, bool) {
	if x == nil {
		return Permission{}, false
	}
	for _, name := range [...]string{r.Name, Wildcard} {
		var p Permission
		var ok bool
		if r.Type != TypeNamedGraph {
			p, ok = x.findPlain(action, plainResource{r.Type, name, r.Group})
		} else if graphs := x.graphs[name]; graphs != nil {
			p, ok = graphs.find(action, r.Graph, v)
		}
		if !ok && r.Type == TypeSensitiveProperties {
			p, ok = x.findPlain(action, plainResource{r.Type, name, Wildcard})
		}
		if ok {
			return p, true
		}
	}
	return granted(x.any, action, everything), x.any.Includes(action)
}

func (x *index) findPlain(action Action, r plainResource) (Permission, bool) {
	held := x.plain[r]
	return granted(held, action, Resource{Type: r.typ, Name: r.name, Group: r.group}), held.Includes(action)
}

// granted spells a permission as it was granted: as All, or as the one action.
func granted(held, action Action, r Resource) Permission {
	if held == All {
		action = All
	}
	return Permission{action, r}
}

// onGraphs returns the actions that are held on at least one graph under this name of a database.
func (x *index) onGraphs(db string) Action {
	if x == nil || x.graphs[db] == nil {
		return 0
	}
	return x.graphs[db].some
}

// hasGraphGrants reports whether a READ or WRITE grant names graphs of the
// database, or of any database for Wildcard.
func (x *index) hasGraphGrants(db string) bool {
	for name, graphs := range x.graphs {
		if (db == Wildcard || name == Wildcard || name == db) && graphs.some&readWrite != 0 {
			return true
		}
	}
	return false
}

// A graphIndex holds one holder's graph grants, or graph denies, in one database.
type graphIndex struct {
	db          string
	denying     bool
	some        Action // held on at least one graph
	every       Action // held on every graph
	exact       map[string]Action
	named       []namedGrant               // the same grants, in the order of granting
	patterns    []*graphPattern            // in the order of granting
	byHead      map[string][]*graphPattern // by their text before the first variable or *
	headLengths []int                      // the distinct lengths of those keys
}

type namedGrant struct {
	action Action
	name   string
}

func (g *graphIndex) add(action Action, graph string) {
	g.some |= action
	switch {
	case graph == Wildcard:
		g.every |= action
	case standsForManyGraphs(graph):
	case strings.HasSuffix(graph, Wildcard) || hasVariable(graph):
		pattern := newGraphPattern(action, graph)
		head := pattern.parts[0]
		g.patterns = append(g.patterns, pattern)
		g.byHead = put(g.byHead, head, append(g.byHead[head], pattern))
		if !slices.Contains(g.headLengths, len(head)) {
			g.headLengths = append(g.headLengths, len(head))
		}
	default:
		g.named = append(g.named, namedGrant{action, graph})
		g.exact = put(g.exact, graph, g.exact[graph]|action)
	}
}

// find takes a pattern for iri too. No literal part of a grant holds a *, so
// only a grant that covers all of the pattern matches it.
func (g *graphIndex) find(action Action, iri string, v variables) (Permission, bool) {
	if held := g.exact[iri]; held.Includes(action) {
		return granted(held, action, Graph(g.db, iri)), true
	}
	for _, n := range g.headLengths {
		if n > len(iri) {
			continue
		}
		for _, pattern := range g.byHead[iri[:n]] {
			if pattern.action.Includes(action) && pattern.matches(iri, v) && g.reaches(iri) {
				return Permission{pattern.action, Graph(g.db, pattern.text)}, true
			}
		}
	}
	return granted(g.every, action, Graph(g.db, Wildcard)), g.every.Includes(action)
}

// reaches reports whether a pattern counts for an IRI that it matches. That of a deny always does.
func (g *graphIndex) reaches(iri string) bool { return g.denying || isOrdinaryGraph(iri) }

// appendNames adds the graphs that are named exactly, for a caller.
func (g *graphIndex) appendNames(names []string, action Action, v variables) []string {
	names = slices.Grow(names, len(g.named))
	for _, grant := range g.named {
		if grant.action.Includes(action) {
			names = append(names, grant.name)
		}
	}
	return g.appendExpanded(names, action, v, false)
}

// appendExpanded adds what the patterns, with or without a trailing *, mean for a caller.
func (g *graphIndex) appendExpanded(list []string, action Action, v variables, prefixes bool) []string {
	for _, pattern := range g.patterns {
		if pattern.prefix != prefixes || !pattern.action.Includes(action) {
			continue
		}
		for text := range pattern.expansions(v) {
			if g.reaches(text) {
				list = append(list, strings.TrimSuffix(text, Wildcard))
			}
		}
	}
	return list
}
