package enforce

import (
	"context"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/internal/graphset"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/rewrite"
)

// isVirtual reports whether Stardog could take the name for a virtual graph's.
func isVirtual(iri string) bool {
	const scheme = "virtual:"
	return len(iri) >= len(scheme) && strings.EqualFold(iri[:len(scheme)], scheme)
}

// guardVirtual takes from the view the virtual graphs on which the caller has no READ. Writes need no such guard,
// since a virtual graph cannot be written.
func (sc *Scope) guardVirtual() {
	if sc.DB.Profile == database.Stardog && !sc.Subject.May(policy.Read, policy.TypeVirtualGraph.Named(policy.Wildcard)) {
		sc.view.Read = &virtualGuard{&sc.read, sc.Subject}
	}
}

// WithoutVirtual returns the name to send for a graph, such that it reaches no virtual graph which the caller may not read.
func (sc *Scope) WithoutVirtual(graph string) (string, error) {
	const special = graphset.Special
	switch {
	case sc.Subject.May(policy.Read, policy.TypeVirtualGraph.Named(policy.Wildcard)),
		isStored(graph), graph == special+"local", graph == special+"named", graph == "DEFAULT":
		return graph, nil
	case graph == special+"all", graph == "ALL":
		return special + "local", nil
	case isVirtual(graph):
		if decision := sc.Subject.Decide(policy.Read, policy.TypeVirtualGraph.Named(graph)); !decision.Allowed {
			return "", apierror.Forbidden("%s", decision.Reason())
		}
		return graph, nil
	}
	return "", apierror.Forbidden("%.200q could stand for a virtual graph, which needs READ on virtual-graph:*. Give the full IRI of a stored graph", graph).For(apierror.GraphReason)
}

// Readable returns the graphs of a database that a user's queries can read.
func Readable(db *database.Database, subject policy.Subject) rewrite.Graphs {
	return new(Enforcer).Scope(context.Background(), Caller{Subject: subject}, db, policy.Read).view.Read
}

// virtualGuard is a set of graphs less some virtual ones. It is never All, even around a set that is: a query can
// compute a graph's name, so only a dataset keeps it from the others.
type virtualGuard struct {
	*policy.GraphSet
	subject policy.Subject
}

func (*virtualGuard) All() bool { return false }

func (g *virtualGuard) Contains(iri string) bool {
	return g.GraphSet.Contains(iri) && (!isVirtual(iri) || g.subject.May(policy.Read, policy.TypeVirtualGraph.Named(iri)))
}

func (g *virtualGuard) Prefixes() []string {
	if g.GraphSet.All() {
		return []string{""}
	}
	return g.GraphSet.Prefixes()
}

// checkVirtual adds the checks of the virtual graphs that a request names.
func (e *draft) checkVirtual(sc *Scope, graphs []string) {
	if _, guarded := sc.view.Read.(*virtualGuard); !guarded {
		return
	}
	if sc.read.All() {
		e.Notes = append(e.Notes, "Without READ on virtual-graph:*, the graphs are listed even for a caller who may read them all.")
	}
	for _, graph := range graphs {
		if isVirtual(graph) {
			e.check(sc.Subject.Decide(policy.Read, policy.TypeVirtualGraph.Named(graph)))
		}
	}
}
