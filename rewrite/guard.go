package rewrite

import (
	"slices"
	"strings"

	"sparqlgate/rewrite/sparql"
)

// A template with GRAPH ?g is checked twice. A probe asks the store beforehand, so that the caller gets a refusal and not
// half an update. A guard in the update itself skips what a race or an earlier operation might still let through.

// maxProbes caps the queries that one update can make the gateway send.
const maxProbes = 100

// guarded returns the variable that has the value of another only where that is a writable graph.
func (j *job) guarded(variable string) string { return "?" + j.fresh() + "to_" + variable }

func (j *job) writeGuardedWhere(m *modify) {
	if len(m.guarded) == 0 {
		j.writeWhere(m)
		return
	}
	j.write("{ ")
	j.writeWhere(m)
	for _, variable := range m.guarded {
		if j.err != nil {
			return
		}
		j.write("\nBIND(IF(")
		j.writeWritableTest("?" + variable)
		j.write(", ?", variable, ", ?", j.fresh(), "unbound) AS ", j.guarded(variable), ")")
	}
	j.write(" }")
}

func (j *job) writeProbe(m *modify, variable string) {
	if len(j.result.Probes) >= maxProbes {
		j.fail(refuse(Unsupported, "an update may have %d graph variables in its templates; split it into several requests", maxProbes))
	}
	if j.err != nil {
		return
	}
	variable = "?" + variable
	j.keep(0, j.parsed.Operations[0].Start)
	if base := j.parsed.Term(m.Node); base != j.parsed.Term(&j.parsed.Operations[0]) {
		j.write("BASE ", string(base), "\n")
	}
	j.write("SELECT ", variable)
	j.writeDataset(fromClauses)
	j.write(" WHERE { ")
	j.writeWhere(m)
	// Virtuoso drops every row if the negated test stands in the FILTER itself.
	verdict := "?" + j.fresh() + "writable"
	j.write("\nBIND(IF(")
	j.writeWritableTest(variable)
	j.write(", 1, 0) AS ", verdict, ")\nFILTER(BOUND(", variable, ") && !isLiteral(", variable, ") && ", verdict, " = 0) } LIMIT 1")
}

// writeWritableTest writes MayWrite as an expression.
func (j *job) writeWritableTest(variable string) {
	var names, prefixes []string
	if write := j.view.Write; write != nil {
		names = sortedSet(slices.DeleteFunc(write.Names(), func(iri string) bool { return !isOrdinary(iri) || !write.Contains(iri) }))
		prefixes = sortedSet(write.Prefixes())
	}
	if len(names)+len(prefixes) > maxInList {
		j.fail(refuse(Unsupported, "a graph variable in a template can be checked against %d grants, and you have %d; name the graphs, "+
			"or ask for a grant by prefix", maxInList, len(names)+len(prefixes)))
	}
	if len(names)+len(prefixes) == 0 {
		j.fail(deny(0, variable, "you may write no graph, so none can be %s"))
	}
	j.write("isIRI(", variable, ") && (")
	if len(names) > 0 {
		j.write(variable)
		j.writeJoined(" IN (<", names, ">, <", ">)")
	}
	if len(names) > 0 && len(prefixes) > 0 {
		j.write(" || ")
	}
	if len(prefixes) > 0 {
		j.writePrefixTest("STR("+variable+")", prefixes)
	}
	j.write(")")
}

func (j *job) writePrefixTest(name string, prefixes []string) {
	separator := "(("
	for _, prefix := range prefixes {
		j.write(separator, "STRSTARTS(", name, ", ", sparql.Quote(prefix), ")")
		separator = " || "
	}
	j.write(") && !REGEX(", name, ", ", sparql.Quote(dotSegmentPattern), ")")
	for _, reserved := range reservedNames {
		overlaps := func(prefix string) bool {
			return strings.HasPrefix(prefix, reserved) || strings.HasPrefix(reserved, prefix)
		}
		if slices.ContainsFunc(prefixes, overlaps) {
			j.write(" && !STRSTARTS(", name, ", ", sparql.Quote(reserved), ")")
		}
	}
	j.write(")")
}
