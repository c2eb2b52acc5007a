// Package doctor finds out whether the gateway is safe on the store that it has before it, which may be of a kind or a
// version that its profile was never tested against.
//
// It asks every shape of request that is known to leak somewhere, through the real rewriter, first with only a made-up
// caller's graphs in the store and then beside a hidden one. Any difference is a leak.
package doctor

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
)

// Verdict is the outcome of a check.
type Verdict string

// The verdicts. Only Failed and Leak make a report unhealthy.
const (
	OK      Verdict = "ok"
	Skipped Verdict = "skipped"
	Warning Verdict = "warning"
	Failed  Verdict = "FAILED"
	Leak    Verdict = "LEAK"
)

// Check is one row of a report.
type Check struct {
	Verdict Verdict `json:"verdict"`
	Subject string  `json:"subject"`
	Finding string  `json:"finding"`
	Remedy  string  `json:"remedy,omitempty"`
}

// Report lists checks in the order in which they were made.
type Report []Check

// Has reports whether any check came to the verdict.
func (r Report) Has(verdict Verdict) bool {
	return slices.ContainsFunc(r, func(check Check) bool { return check.Verdict == verdict })
}

// Print writes the report as a table, with each remedy under its finding.
func (r Report) Print(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "RESULT\tSUBJECT\tFINDING")
	for _, check := range r {
		fmt.Fprintf(table, "%s\t%s\t%s\n", check.Verdict, check.Subject, oneLine(check.Finding))
		if check.Remedy != "" {
			fmt.Fprintf(table, "\t\tremedy: %s\n", oneLine(check.Remedy))
		}
	}
	return table.Flush()
}

// oneLine keeps what a store said from breaking the table, or steering the terminal.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r <= ' ' || r >= 0x7f && r < 0xa0 }), " ")
}
