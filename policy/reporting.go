package policy

import "slices"

// This file holds what reports ask of a caller. No decision rests on it.

// Grants returns every grant in force that gives the caller a single action on a resource, whatever denies there are.
// Decide stops at the first.
func (s Subject) Grants(action Action, resource Resource) []Holding {
	var holdings []Holding
	v := s.variables()
	for r := range s.rules {
		r.granted.findAll(action, resource, v, func(p Permission) {
			if holding := s.holding(r, p); !slices.Contains(holdings, holding) {
				holdings = append(holdings, holding)
			}
		})
	}
	return holdings
}

func (x *index) findAll(action Action, r Resource, v variables, found func(Permission)) {
	for _, name := range [...]string{r.Name, Wildcard} {
		if graphs := x.graphs[name]; r.Type == TypeNamedGraph && graphs != nil {
			graphs.findAll(action, r.Graph, v, found)
		}
		for _, group := range [...]string{r.Group, Wildcard} {
			if p, ok := x.findPlain(action, plainResource{r.Type, name, group}); ok {
				found(p)
			}
		}
	}
	if x.any.Includes(action) {
		found(granted(x.any, action, everything))
	}
}

func (g *graphIndex) findAll(action Action, iri string, v variables, found func(Permission)) {
	if held := g.exact[iri]; held.Includes(action) {
		found(granted(held, action, Graph(g.db, iri)))
	}
	for _, n := range g.headLengths {
		if n > len(iri) {
			continue
		}
		for _, pattern := range g.byHead[iri[:n]] {
			if pattern.action.Includes(action) && pattern.matches(iri, v) && g.reaches(iri) {
				found(Permission{pattern.action, Graph(g.db, pattern.text)})
			}
		}
	}
	if g.every.Includes(action) {
		found(granted(g.every, action, Graph(g.db, Wildcard)))
	}
}

// ExecutesOn returns the sorted names of the users on whom the caller is granted EXECUTE. [Wildcard] stands for all.
func (s Subject) ExecutesOn() (names []string) {
	for r := range s.rules {
		if r.granted.any.Includes(Execute) {
			return []string{Wildcard}
		}
		for resource, held := range r.granted.plain {
			if resource.typ == TypeUser && held.Includes(Execute) {
				names = append(names, resource.name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// HadGrant reports whether a grant or an assignment that has expired gave the caller a single action on a resource.
func (s Subject) HadGrant(action Action, resource Resource) bool {
	_, ground := s.findExpired(action, resource, s.variables())
	return ground == grantExpired || ground == roleExpired
}
