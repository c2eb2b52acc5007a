package forward

import (
	"cmp"
	"slices"

	"sparqlgate/internal/audit"
	"sparqlgate/proxy/internal/enforce"
)

// Note adds the facts of one decision to a request's audit record. A request may take several decisions.
func Note(record *audit.Record, facts enforce.Facts) {
	record.GraphsRefused = union(record.GraphsRefused, facts.Refused)
	record.GraphsWritten = union(record.GraphsWritten, facts.Written)
	record.Reason = cmp.Or(facts.Reason, record.Reason)
}

// union returns the graphs of both lists, and changes neither.
func union(a, b []string) []string {
	switch {
	case len(a) == 0:
		return b
	case len(b) == 0:
		return a
	}
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}
