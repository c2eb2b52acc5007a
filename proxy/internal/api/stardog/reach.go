package stardog

import (
	"sparqlgate/internal/audit"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/route"
)

// readsEverything is the reach of a request that could read any graph.
func readsEverything(string) enforce.Facts { return enforce.Facts{Read: enforce.EveryGraph} }

// writesEverything is the reach of a request that could change any graph.
func writesEverything(string) enforce.Facts { return enforce.Facts{Unlisted: enforce.EveryGraph} }

// unconfined returns a row that reads the database in a way that cannot be rewritten.
// Its check, its line in the manual and its reach in the audit log all come from here.
func unconfined(r row) row {
	inspect := r.inspect
	r.need, r.reach = plus(r.need, "READ on every graph"), readsEverything
	r.inspect = func(e *exchange) (err error) {
		if err := e.RequireEveryGraph(policy.Read); err != nil {
			return err
		}
		for i, field := range e.request.Params {
			if field.Name != "graph-uri" && field.Name != "shacl.shape.graphs" {
				continue
			}
			if e.request.Params[i].Value, err = e.WithoutVirtual(field.Value); err != nil {
				return err
			}
		}
		if inspect == nil {
			return nil
		}
		return inspect(e)
	}
	return r
}

// documentGraphs matches the graphs in which the server keeps the triples that it extracts from each document.
func documentGraphs(db string) string { return "tag:stardog:api:docs:" + db + ":" + policy.Wildcard }

// onDocuments returns a row that reads, or changes, the database's documents.
func onDocuments(action policy.Action, r row) row {
	inspect := r.inspect
	r.need = route.Permission(action, policy.TypeDB, "{db}")
	r.inspect = func(e *exchange) error {
		if err := enforce.RequireUndenied(e.Subject, action, policy.Graph(e.DB.Name, documentGraphs(e.DB.Name))); err != nil {
			return err
		}
		if err := e.RequireEveryProperty("A document"); err != nil || inspect == nil {
			return err
		}
		return inspect(e)
	}
	if action == policy.Write {
		r.finish = writing
		return r
	}
	r.reach = func(db string) enforce.Facts {
		return enforce.Facts{Read: audit.Reach{Graphs: []string{documentGraphs(db)}}}
	}
	return r
}
