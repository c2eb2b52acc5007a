package policy

import "iter"

// A GraphSet is the graphs of one database that a caller may read, or write.
// The zero GraphSet is empty.
type GraphSet struct {
	subject Subject
	db      string
	all     bool
	open    bool // all, because of Options.EmptyAllowsAll
	graphGrants
}

// graphGrants are one caller's grants of one action on the graphs of a database.
type graphGrants struct {
	action  Action
	user    string // the caller's name as {user} stands for it
	indexes []*graphIndex
}

// Graphs returns the graphs of the database on which the caller may do the
// action, Read or Write, where graph security is on. The set is empty unless
// the caller has the same right on the database.
func (s Subject) Graphs(action Action, db string) GraphSet {
	set := GraphSet{subject: s, db: db, graphGrants: graphGrants{action: action, user: escapeUser(s.name)}}
	if !s.May(action, TypeDB.Named(db)) {
		return set
	}
	set.all = s.Superuser()
	var listed Action
	for x := range s.indexes {
		set.all = set.all || x.any.Includes(action)
		for _, graphs := range [...]*graphIndex{x.graphs.get(db), x.graphs.get(Wildcard)} {
			if graphs == nil {
				continue
			}
			listed |= graphs.some
			set.all = set.all || graphs.every.Includes(action)
			if graphs.some.Includes(action) {
				set.indexes = append(set.indexes, graphs)
			}
		}
	}
	if !set.all && s.snapshot.options.EmptyAllowsAll && listed&readWrite == 0 {
		set.all, set.open = true, true
	}
	return set
}

// All reports whether the set holds every graph, the unnamed one too.
func (g GraphSet) All() bool { return g.all }

// Contains reports whether the set holds the graph. The unnamed graph is [DefaultGraph].
func (g GraphSet) Contains(iri string) bool {
	if g.all {
		return true
	}
	for _, graphs := range g.indexes {
		if _, ok := graphs.find(g.action, iri, g.user); ok {
			return true
		}
	}
	return false
}

// Decide is Contains with the reason.
func (g GraphSet) Decide(iri string) Decision {
	if onDatabase := g.subject.Decide(g.action, TypeDB.Named(g.db)); !onDatabase.Allowed {
		return onDatabase
	}
	d := g.subject.Decide(g.action, Graph(g.db, iri))
	if g.open {
		d.Allowed, d.ground = true, emptyGraphList
	}
	return d
}

// Names yields each graph that is granted by name, once, in a stable order.
func (g GraphSet) Names() iter.Seq[string] { return g.names }

// Prefixes yields each granted prefix, once, in a stable order. Not every IRI
// that begins with one is in the set: Contains has the last word.
func (g GraphSet) Prefixes() iter.Seq[string] { return g.prefixes }

func (g graphGrants) names(yield func(string) bool) {
	for i, graphs := range g.indexes {
		for _, name := range graphs.names {
			if graphs.byName(name).Includes(g.action) && !g.grantsByName(g.indexes[:i], name) && !yield(name) {
				return
			}
		}
	}
	g.expand(false, func(name string) bool { return g.grantsByName(g.indexes, name) || yield(name) })
}

func (g graphGrants) prefixes(yield func(string) bool) { g.expand(true, yield) }

func (g graphGrants) grantsByName(indexes []*graphIndex, name string) bool {
	for _, graphs := range indexes {
		if graphs.byName(name).Includes(g.action) {
			return true
		}
	}
	return false
}

// expand yields what the patterns, with or without a trailing *, mean for this caller.
func (g graphGrants) expand(prefixes bool, yield func(string) bool) {
	seen := map[string]bool{}
	for _, graphs := range g.indexes {
		for _, pattern := range graphs.patterns {
			if pattern.prefix != prefixes || !pattern.action.Includes(g.action) {
				continue
			}
			text, ok := pattern.expand(g.user)
			if !ok || seen[text] {
				continue
			}
			seen[text] = true
			if !yield(text) {
				return
			}
		}
	}
}
