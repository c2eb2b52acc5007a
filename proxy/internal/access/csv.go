package access

import (
	"encoding/csv"
	"strings"
	"unicode"

	"sparqlgate/policy"
)

// CSV has a row for each way in, after those for what is missing. The mark at its start makes Excel read UTF-8.
func (r *Report) CSV() string {
	var out strings.Builder
	out.WriteString("\uFEFF")
	rows := csv.NewWriter(&out)
	rows.UseCRLF = true
	header := []string{"access", "user", "realm", "action", "database", "graph", "property", "way", "role", "group", "rule", "until", "detail"}
	write := func(cells []string, detail string) {
		row := make([]string, len(header))
		copy(row, cells)
		row[len(row)-1] = detail
		for i, cell := range row {
			row[i] = asText(cell)
		}
		_ = rows.Write(row) // a Builder does not fail
	}
	write(header, header[len(header)-1])
	for _, gap := range r.Gaps {
		write([]string{"incomplete"}, gap)
	}
	for _, note := range r.Notes {
		write([]string{"note"}, note)
	}
	for _, l := range r.Access {
		for _, way := range l.Ways {
			var until string
			if !way.Until.IsZero() {
				until = policy.FormatExpiry(way.Until)
			}
			write([]string{"yes", l.User, l.Realm, l.Action, l.Database, l.Graph, l.Property, way.Kind, way.Role, way.Group, way.Rule, until}, way.Text)
		}
	}
	for _, g := range r.Groups {
		if g.Members == nil {
			write([]string{"unknown", "", g.Source, "", "", "", "", "group", g.Role, g.Name}, "the members cannot be listed")
		}
	}
	for _, l := range r.Excluded {
		write([]string{"no", l.User, l.Realm, l.Action, l.Database, l.Graph, l.Property}, l.Limit)
	}
	rows.Flush()
	return out.String()
}

// formulaAfterSemicolon is for the locales in which a spreadsheet splits at that character.
var formulaAfterSemicolon = strings.NewReplacer(";=", ";'=", ";+", ";'+", ";-", ";'-", ";@", ";'@")

// asText keeps a spreadsheet from taking a cell for a formula, or a name such as 007 for a number.
func asText(cell string) string {
	cell = formulaAfterSemicolon.Replace(cell)
	start := strings.TrimLeftFunc(cell, unicode.IsSpace)
	formula := strings.IndexAny(start, "=+-@＝＋－＠") == 0 || start != cell
	number := cell != "" && unicode.IsDigit(rune(cell[0])) && strings.Trim(cell, "0123456789.,:/-+eE%") == ""
	if formula || number {
		return "'" + cell
	}
	return cell
}
