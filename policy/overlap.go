package policy

import (
	"iter"
	"strings"
)

// overlaps yields each deny that takes away a part of p, with that part. It reads every deny, so it is for patterns alone.
func (s Subject) overlaps(p Permission) iter.Seq2[Holding, Permission] {
	return func(yield func(Holding, Permission) bool) {
		for r := range s.denyingRules {
			for _, deny := range r.denies {
				actions := deny.Action & p.Action
				if actions == 0 {
					continue
				}
				for _, denied := range s.expand(deny.Resource) {
					part, ok := intersect(denied, p.Resource)
					if ok && !yield(Holding{Permission: deny, Holder: r.holder}, Permission{actions, part}) {
						return
					}
				}
			}
		}
	}
}

// expand returns what a resource with variables means for the caller.
func (s Subject) expand(r Resource) []Resource {
	if !hasVariable(r.Graph) {
		return []Resource{r}
	}
	var meanings []Resource
	for graph := range newGraphPattern(0, r.Graph).expansions(s.variables()) {
		meanings = append(meanings, Graph(r.Name, graph))
	}
	return meanings
}

// intersect returns the part of r that a denied database or graph covers. Neither holds a variable.
func intersect(denied, r Resource) (Resource, bool) {
	if r.Type == TypeAny {
		return denied, true
	}
	db, ok := narrower(denied.Name, r.Name)
	switch {
	case !ok:
	case denied.Type == TypeDB && (r.Type == TypeDB || r.Type == TypeNamedGraph):
		r.Name = db
		return r, true
	case r.Type == TypeNamedGraph:
		graph, ok := narrower(denied.Graph, r.Graph)
		return Graph(db, graph), ok
	}
	return Resource{}, false
}

// narrower returns the one of two names or prefixes that the other covers. Otherwise they have nothing in common.
func narrower(a, b string) (string, bool) {
	if covers(a, b) {
		return b, true
	}
	return a, covers(b, a)
}

func covers(pattern, other string) bool {
	stem, prefix := strings.CutSuffix(pattern, Wildcard)
	return pattern == other || prefix && strings.HasPrefix(other, stem)
}
