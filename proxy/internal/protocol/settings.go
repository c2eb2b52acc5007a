package protocol

import (
	"time"

	"sparqlgate/internal/database"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
)

// A wrong setting must not leak or destroy data. So each request first runs the checks of the settings that it relies on.

// checkSettings is for a query or an update. reads says that it reads the store.
func (sc *scope) checkSettings(call *route.Call, reads bool) error {
	if reads && !sc.read.All() {
		if err := sc.check(call, sc.db.Checks.Dataset); err != nil {
			return err
		}
	}
	return sc.checkUnnamed(call)
}

// checkUnnamed keeps a grant of the unnamed graph from reaching every graph.
func (sc *scope) checkUnnamed(call *route.Call) error {
	separate := sc.db.Checks.Separate
	if sc.db.Rewriter.Union() || separate.Proven() || !grantsUnnamed(sc.view.Read) && !grantsUnnamed(sc.view.Write) {
		return nil
	}
	return sc.check(call, separate)
}

func grantsUnnamed(graphs rewrite.Graphs) bool {
	return graphs != nil && !graphs.All() && graphs.Contains(rewrite.DefaultGraph)
}

// checkGraphStore is for a request to the store's own Graph Store Protocol. target is empty for the whole dataset.
func (sc *scope) checkGraphStore(call *route.Call, target string) error {
	if err := sc.checkUnnamed(call); err != nil || target == "" {
		return err
	}
	return sc.check(call, sc.db.Checks.GraphStore)
}

func (sc *scope) check(call *route.Call, check *database.Check) error {
	if check.Proven() {
		return nil
	}
	started := time.Now()
	err := check.Run(sc.ctx)
	call.StoreTime += time.Since(started)
	if err != nil {
		return sc.failure(err)
	}
	return nil
}
