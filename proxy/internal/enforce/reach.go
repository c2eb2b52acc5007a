package enforce

import (
	"slices"

	"sparqlgate/internal/audit"
	"sparqlgate/policy"
	"sparqlgate/rewrite"
)

// EveryGraph is the reach of a request that nothing confines.
var EveryGraph = audit.Reach{Graphs: []string{policy.Wildcard}}

// factsOf returns the facts of a confined query or update.
func (sc *Scope) factsOf(op *Operation, result *rewrite.Result) Facts {
	facts := Facts{Refused: result.Dropped, Written: result.Written}
	switch {
	case op.Removes, op.Kind == Update && !result.Reads:
	case sc.view.Read.All():
		facts.Read = EveryGraph
	default:
		facts.Read = reachOf(&sc.read, result.Kept, result.KeptPrefixes)
	}
	switch {
	case !result.WritesUnlisted:
	case sc.write.All():
		facts.Unlisted = EveryGraph
	default:
		facts.Unlisted = reachOf(&sc.write, sc.write.Names(), sc.write.Prefixes())
	}
	return facts
}

// reachOf takes names that are in the set, and prefixes that its denies may cut into.
func reachOf(set *policy.GraphSet, names, prefixes []string) audit.Reach {
	if len(prefixes) == 0 {
		return audit.Reach{Graphs: names}
	}
	return audit.Reach{Graphs: patterns(names, prefixes), Except: patterns(set.Denied())}
}

func patterns(names, prefixes []string) []string {
	list := slices.Clip(names)
	for _, prefix := range prefixes {
		list = append(list, prefix+policy.Wildcard)
	}
	return list
}
