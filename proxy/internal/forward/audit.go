package forward

import (
	"cmp"
	"slices"

	"sparqlgate/internal/audit"
	"sparqlgate/proxy/internal/enforce"
)

// Note adds the facts of one decision to a request's audit record. A request may take several decisions.
func Note(record *audit.Record, facts enforce.Facts) {
	record.CouldRead, record.CouldWrite = join(record.CouldRead, facts.Read), join(record.CouldWrite, facts.Unlisted)
	record.GraphsRefused = union(record.GraphsRefused, facts.Refused)
	record.GraphsWritten = union(record.GraphsWritten, facts.Written)
	record.Reason = cmp.Or(facts.Reason, record.Reason)
}

// join returns the reach of two decisions about one caller, whose denies are the same in both.
func join(a, b audit.Reach) audit.Reach {
	return audit.Reach{Graphs: union(a.Graphs, b.Graphs), Except: union(a.Except, b.Except)}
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
