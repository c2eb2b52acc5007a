package proxy

import (
	"slices"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/route"
)

// maxExplainedGraphs bounds the work for a request that names thousands of graphs in vain.
const maxExplainedGraphs = 100

// noteRules adds to a call's audit record the denies, end dates and sensitive properties that narrowed it.
func noteRules(call *route.Call) {
	record, caller := call.Audit, call.Subject
	if record.Database == "" || !call.Granted.Allowed {
		return
	}
	for _, group := range caller.PropertyGroupsIn(record.Database) {
		if len(group.Properties) > 0 && !caller.May(policy.Read, policy.Sensitive(record.Database, group.Name)) {
			record.PropertiesHidden = append(record.PropertiesHidden, group.Key())
		}
	}
	for _, graph := range record.GraphsRefused[:min(len(record.GraphsRefused), maxExplainedGraphs)] {
		for _, action := range [...]policy.Action{policy.Read, call.Granted.Needed.Action} {
			decision := caller.Decide(action, policy.Graph(record.Database, graph))
			if decision.ByRule() && !slices.Contains(record.RefusedBy, decision.Cause()) {
				record.RefusedBy = append(record.RefusedBy, decision.Cause())
			}
		}
	}
}
