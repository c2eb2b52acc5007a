package policy

import "slices"

// A GraphSet is the graphs of one database that a caller may read, or write.
// The zero GraphSet is empty.
type GraphSet struct {
	subject Subject
	db      string
	all     bool
	open    bool // all, because of Options.EmptyAllowsAll
	action  Action
	user    string // the caller's name as {user} stands for it
	indexes []*graphIndex
}

// Graphs returns the graphs of the database on which the caller may do the
// action, Read or Write, where graph security is on. The set is empty unless
// the caller has the same right on the database.
func (s Subject) Graphs(action Action, db string) GraphSet {
	set := GraphSet{subject: s, db: db, action: action, user: escapeUser(s.name)}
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

// Names returns a new list of the graphs that are granted by name. A graph that is granted twice stands in it twice.
func (g GraphSet) Names() (names []string) {
	for _, graphs := range g.indexes {
		names = slices.Grow(names, len(graphs.named))
		for _, grant := range graphs.named {
			if grant.action.Includes(g.action) {
				names = append(names, grant.name)
			}
		}
	}
	return g.appendExpanded(names, false)
}

// Prefixes is like Names for the granted prefixes. Not every IRI that begins with one is in the set: Contains has the
// last word.
func (g GraphSet) Prefixes() []string { return g.appendExpanded(nil, true) }

// appendExpanded adds what the patterns, with or without a trailing *, mean for this caller.
func (g GraphSet) appendExpanded(list []string, prefixes bool) []string {
	for _, graphs := range g.indexes {
		for _, pattern := range graphs.patterns {
			if pattern.prefix != prefixes || !pattern.action.Includes(g.action) {
				continue
			}
			if text, ok := pattern.expand(g.user); ok {
				list = append(list, text)
			}
		}
	}
	return list
}
