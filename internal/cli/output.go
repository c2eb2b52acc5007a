package cli

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode"
)

// print writes value for --json, and otherwise the rows as a table.
func (s *session) print(value any, rows [][]string) error {
	if s.flags.json {
		encoder := json.NewEncoder(s.command.OutOrStdout())
		encoder.SetEscapeHTML(false)
		return encoder.Encode(value)
	}
	table := tabwriter.NewWriter(s.command.OutOrStdout(), 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for i, cell := range row {
			row[i] = Printable(cell)
		}
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	return table.Flush()
}

func (s *session) warn(format string, args ...any) {
	fmt.Fprintln(s.command.ErrOrStderr(), "warning:", fmt.Sprintf(format, args...))
}

// Printable keeps somebody else's text from steering the terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}

func yesNo(value bool) string {
	if value {
		return "yes"
	}
	return "no"
}

func list(items []string) string {
	if len(items) == 0 {
		return "-"
	}
	return strings.Join(items, ", ")
}

// withoutEmptyLastColumn drops the last column of a table if it holds nothing below its title.
func withoutEmptyLastColumn(rows [][]string) [][]string {
	last := len(rows[0]) - 1
	if !slices.ContainsFunc(rows[1:], func(row []string) bool { return row[last] != "-" }) {
		for i := range rows {
			rows[i] = rows[i][:last]
		}
	}
	return rows
}
