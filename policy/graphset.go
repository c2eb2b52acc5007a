package policy

// A GraphSet is the graphs of one database that a caller may read, or write:
// those granted, less those denied. The zero GraphSet is empty.
type GraphSet struct {
	subject Subject
	db      string
	action  Action
	values  variables

	every  bool   // the grants cover every graph
	reason ground // why they do, where no grant on graphs says so
	// limited tells that a deny rules out the shortcuts for a caller who has every graph.
	limited         bool
	granted, denied []*graphIndex
}

// Graphs returns the graphs of the database on which the caller may do the
// action, Read or Write, where graph security is on. The set is empty unless
// the caller has the same right on the database.
func (s Subject) Graphs(action Action, db string) GraphSet {
	set, ok := s.emptySet(action, db)
	if !ok {
		return set
	}
	set.every = s.Superuser()
	for r := range s.rules {
		set.every = set.every || r.granted.any.Includes(action)
		for _, graphs := range [...]*graphIndex{r.granted.graphs[db], r.granted.graphs[Wildcard]} {
			if graphs != nil && graphs.some.Includes(action) {
				set.every = set.every || graphs.every.Includes(action)
				set.granted = append(set.granted, graphs)
			}
		}
	}
	if !set.every && s.snapshot.options.EmptyAllowsAll && !s.isConfined(db) {
		set.every, set.reason = true, emptyGraphList
	}
	return set
}

// GraphsByDatabase is Graphs where graph security is off: the right on the
// database grants every graph. Denies hold there too.
func (s Subject) GraphsByDatabase(action Action, db string) GraphSet {
	set, ok := s.emptySet(action, db)
	set.every, set.reason = ok, rightOnDatabase
	return set
}

// emptySet returns a set with the caller's denies and no grants, and whether the caller has the right on the database.
func (s Subject) emptySet(action Action, db string) (GraphSet, bool) {
	set := GraphSet{subject: s, db: db, action: action, values: s.variables()}
	if !s.May(action, TypeDB.Named(db)) {
		return set, false
	}
	if s.Superuser() {
		return set, true
	}
	for r := range s.denyingRules {
		for _, graphs := range [...]*graphIndex{r.denied.graphs[db], r.denied.graphs[Wildcard]} {
			// A write to all graphs at once would reach those that a deny hides, so any deny limits writing.
			if graphs == nil || action == Read && !graphs.some.Includes(Read) {
				continue
			}
			set.limited = true
			set.denied = append(set.denied, graphs)
		}
	}
	return set, true
}

// All reports whether the set holds every graph, the unnamed one too. A deny
// on reading a graph of the database makes it false for both actions, and one on writing for Write.
func (g GraphSet) All() bool { return g.every && !g.limited }

// Contains reports whether the set holds the graph. The unnamed graph is [DefaultGraph].
func (g GraphSet) Contains(iri string) bool {
	switch {
	case g.All():
		return true
	case g.limited && couldBeAnother(iri), g.matches(g.denied, iri):
		return false
	}
	return g.every || g.matches(g.granted, iri)
}

// couldBeAnother reports whether a store might take the name for that of a denied graph.
func couldBeAnother(iri string) bool { return iri != DefaultGraph && !isOrdinaryGraph(iri) }

func (g GraphSet) matches(indexes []*graphIndex, iri string) bool {
	for _, graphs := range indexes {
		if _, ok := graphs.find(g.action, iri, g.values); ok {
			return true
		}
	}
	return false
}

// Decide is Contains with the reason.
func (g GraphSet) Decide(iri string) Decision {
	s := g.subject
	onDatabase := s.Decide(g.action, TypeDB.Named(g.db))
	if !onDatabase.Allowed {
		return onDatabase
	}
	graph := Graph(g.db, iri)
	if s.Superuser() {
		return s.Decide(g.action, graph)
	}
	d := Decision{Needed: Permission{g.action, graph}, user: s.name}
	if deny, ok := s.denyOfAll(g.action, graph); ok {
		return d.by(deny, isDenied)
	}
	switch {
	case g.limited && couldBeAnother(iri):
		d.ground = ambiguousName
	case g.reason == rightOnDatabase:
		onDatabase.Needed = d.Needed
		return onDatabase
	case g.reason == emptyGraphList:
		d.Allowed, d.ground = true, emptyGraphList
	default:
		return s.decideByGrants(g.action, graph)
	}
	return d
}

// Names returns a new list of the graphs that are granted by name and not denied.
// A graph that is granted twice stands in it twice.
func (g GraphSet) Names() (names []string) {
	for _, graphs := range g.granted {
		names = graphs.appendNames(names, g.action, g.values)
	}
	if g.limited {
		names = without(names, func(name string) bool { return !g.Contains(name) })
	}
	return names
}

// Prefixes returns a new list of the granted prefixes. Beside a deny, a grant of every graph is the prefix "".
// Not every IRI that begins with one is in the set: Contains has the last word.
func (g GraphSet) Prefixes() (prefixes []string) {
	if g.every && g.limited {
		return []string{""}
	}
	for _, graphs := range g.granted {
		prefixes = graphs.appendExpanded(prefixes, g.action, g.values, true)
	}
	return prefixes
}

// Denied returns new lists of the graphs that are denied to this caller, by name and by prefix.
// A denied prefix covers every IRI that begins with it, and "" is every graph.
func (g GraphSet) Denied() (names, prefixes []string) {
	for _, graphs := range g.denied {
		names = graphs.appendNames(names, g.action, g.values)
		prefixes = graphs.appendExpanded(prefixes, g.action, g.values, true)
		if graphs.every.Includes(g.action) {
			prefixes = append(prefixes, "")
		}
	}
	return names, prefixes
}
