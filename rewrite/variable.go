package rewrite

import (
	"slices"

	"sparqlgate/rewrite/sparql"
)

// writeRestricted holds the variable of a GRAPH clause to the readable graphs.
func (j *job) writeRestricted(variable string, c clause) {
	graphs := j.list(j.dataset.named)
	switch {
	case riskyTraits(j.parsed.Text, c.Node)&j.profile.unroll != 0:
		j.writeUnrolled(variable, graphs, c)
	case j.profile.joinsValues:
		j.write("{ ")
		j.writeGraph(variable, c)
		j.write(" VALUES ", variable)
		j.writeJoined(" { <", graphs, "> <", "> }")
		j.writeExistenceCheck(variable, c)
		j.write(" }")
	case j.profile.listsNoGraphs && !j.dataset.given && listsGraphs(j.parsed.Text, c.Node):
		j.writeUnion(graphs, maxInList, func(some []string) {
			j.write("SELECT DISTINCT ", variable, " { ")
			j.writeAnyTriple(variable)
			j.writeInFilter(variable, some)
			j.write(" }")
		})
	default:
		j.writeUnion(graphs, maxInList, func(some []string) {
			j.writeGraph(variable, c)
			j.writeInFilter(variable, some)
			j.writeExistenceCheck(variable, c)
		})
	}
}

// writeInFilter has to hold by itself on Virtuoso, where a query can make the dataset's test vanish by repeating it. The
// decoy keeps a query from repeating this one. Nothing in it is a function of the variable alone, such as STR, whose
// result Virtuoso could take from another solution.
func (j *job) writeInFilter(variable string, graphs []string) {
	if !j.profile.mergesConditions {
		j.write(" FILTER(", variable)
		j.writeJoined(" IN (<", graphs, ">, <", ">))")
		return
	}
	j.write(" FILTER(IF(", variable)
	j.writeJoined(" IN (<", graphs, ">, <", `>), "yes", "`)
	j.writeDecoy()
	j.write(`") = "yes")`)
	switch {
	case !j.dataset.sent: // this one lets Virtuoso use an index
		j.write(" FILTER(", variable)
		j.writeJoined(" IN (<", graphs, ">, <", ">))")
	case j.dataset.hasLists && len(j.dataset.fromNamed) <= maxMerged:
		// This form makes Virtuoso merge the lists for the variable. Two that stay apart can find nothing if one names an IRI
		// that it has never seen.
		j.write(" FILTER(", variable, ` = "" || `, variable)
		j.writeJoined(` IN ("", <`, graphs, ">, <", ">))")
	}
}

// writeUnrolled writes a copy of the clause for each graph, joined with that graph's name.
func (j *job) writeUnrolled(variable string, graphs []string, c clause) {
	if j.profile.misjoinsValues && c.Traits&sparql.Correlated != 0 {
		j.fail(refuse(Unsupported, "under EXISTS or MINUS, this store can share the variable of a GRAPH clause only if the clause holds a "+
			"plain pattern; put the EXISTS or MINUS inside one GRAPH clause, or use another variable"))
	}
	j.writeUnion(graphs, 1, func(one []string) {
		name := "<" + one[0] + ">"
		j.writeGraph(name, c)
		switch {
		case !j.profile.misjoinsValues:
			j.write(" VALUES ", variable, " { ", name, " }")
			j.writeExistenceCheck(name, c)
		case j.mustCheckExistence(c):
			j.write(" { SELECT (", name, " AS ", variable, ") { ")
			j.writeAnyTriple(name)
			j.write(" } LIMIT 1 }")
		default:
			j.write(" { BIND(", name, " AS ", variable, ") }")
		}
	})
}

// writeUnion writes one group for every size graphs.
func (j *job) writeUnion(graphs []string, size int, writeGroup func([]string)) {
	if len(graphs) <= size {
		j.write("{ ")
		writeGroup(graphs)
		j.write(" }")
		return
	}
	outer, opening := j.copy, "{ { "
	for some := range slices.Chunk(graphs, size) {
		if j.copies++; j.copies > j.maxCopies {
			j.fail(refuse(TooManyCopies, "this store needs a copy of the pattern under GRAPH for each of your %d graphs, and a request may "+
				"have %d copies in all; name fewer graphs with FROM NAMED", len(graphs), j.maxCopies))
		}
		if j.err != nil {
			return
		}
		j.copy = j.copies
		j.write(opening)
		writeGroup(some)
		opening = " }\nUNION { "
	}
	j.write(" } }")
	j.copy = outer
}
