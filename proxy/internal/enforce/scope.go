package enforce

import (
	"context"
	"strings"
	"time"

	"sparqlgate/internal/database"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/rewrite"
)

// Scope is one caller's reach within one database.
type Scope struct {
	Caller
	DB *database.Database
	// Waited is the time spent on the list of the store's graphs.
	Waited time.Duration

	enforcer    *Enforcer
	ctx         context.Context
	read, write policy.GraphSet
	// hidden are the properties whose triples do not exist for the caller.
	hidden []string
	view   rewrite.View
}

// Scope returns the reach of a caller who was admitted to the database. Only one for policy.Write can change anything.
func (s *Enforcer) Scope(ctx context.Context, caller Caller, db *database.Database, action policy.Action) *Scope {
	sc := &Scope{Caller: caller, DB: db, enforcer: s, ctx: ctx, hidden: caller.Subject.HiddenProperties(db.Name)}
	sc.read = Graphs(db, caller.Subject, policy.Read)
	sc.view = rewrite.View{Read: &sc.read, Stored: sc.stored, Trusted: caller.Trusted(), HiddenProperties: sc.hidden}
	sc.view.NotVirtuoso = func() bool { return db.NotVirtuoso(ctx) }
	if action == policy.Write {
		sc.write = Graphs(db, caller.Subject, policy.Write)
		sc.view.Write = &sc.write
	}
	sc.guardVirtual()
	return sc
}

// WritesEveryGraph reports whether the caller may write any graph at all.
func (sc *Scope) WritesEveryGraph() bool { return sc.view.Write != nil && sc.write.All() }

// ReadsEverything reports whether the caller may read all that the database stores: every graph, and every property.
func (sc *Scope) ReadsEverything() bool { return sc.read.All() && len(sc.hidden) == 0 }

// Graphs returns the graphs of a database that the policy lets a user read, or write.
func Graphs(db *database.Database, subject policy.Subject, action policy.Action) policy.GraphSet {
	if db.GraphSecurity {
		return subject.Graphs(action, db.Name)
	}
	return subject.GraphsByDatabase(action, db.Name)
}

func (sc *Scope) stored() ([]string, error) {
	started := time.Now()
	names, err := sc.DB.Graphs.Names(sc.ctx)
	sc.Waited += time.Since(started)
	if err != nil {
		return nil, apierror.FromStore(sc.DB, sc.Limits, err)
	}
	if names == nil {
		return []string{}, nil // the rewriter takes nil for a list that it has yet to ask for
	}
	return names, nil
}

// RequireEveryGraph returns a 403 unless the caller may read, or write, every graph that the database stores,
// with every property.
func (sc *Scope) RequireEveryGraph(action policy.Action) error {
	if action == policy.Read && sc.read.All() || action == policy.Write && sc.write.All() {
		return sc.RequireEveryProperty("This request")
	}
	for _, denied := range []policy.Action{action, policy.Read} {
		if err := RequireUndenied(sc.Subject, denied, policy.Graph(sc.DB.Name, policy.Wildcard)); err != nil {
			return err
		}
	}
	return apierror.Forbidden("The gateway cannot confine this request to some graphs, so it needs %s on db:%s and on named-graph:%[2]s\\*, which %s lacks",
		strings.ToUpper(action.String()), sc.DB.Name, sc.Subject.Name()).For(apierror.GraphReason)
}
