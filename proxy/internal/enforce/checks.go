package enforce

import (
	"sparqlgate/internal/database"
	"sparqlgate/rewrite"
)

// Checks test the settings that a request relies on, since a wrong one must not leak or destroy data.
type Checks [2]*database.Check

// checksOf is for a query or an update. confined says that it relies on the dataset that it is given.
func (sc *Scope) checksOf(confined bool) Checks {
	if confined {
		return Checks{sc.DB.Checks.Dataset, sc.checkOfUnnamed()}
	}
	return Checks{sc.checkOfUnnamed()}
}

// checksOfGraphStore is for a request to the store's own Graph Store Protocol. graph is empty for the whole dataset.
func (sc *Scope) checksOfGraphStore(graph string) Checks {
	if graph == "" {
		return Checks{sc.checkOfUnnamed()}
	}
	return Checks{sc.checkOfUnnamed(), sc.DB.Checks.GraphStore}
}

// checkOfUnnamed keeps a grant of the unnamed graph from reaching every graph.
func (sc *Scope) checkOfUnnamed() *database.Check {
	if sc.DB.Rewriter.Union() || sc.DB.Checks.Separate.Proven() || !grantsUnnamed(sc.view.Read) && !grantsUnnamed(sc.view.Write) {
		return nil
	}
	return sc.DB.Checks.Separate
}

func grantsUnnamed(graphs rewrite.Graphs) bool {
	return graphs != nil && !graphs.All() && graphs.Contains(rewrite.DefaultGraph)
}
