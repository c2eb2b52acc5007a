package rewrite

import (
	"slices"

	"sparqlgate/rewrite/sparql"
)

// dataset is the first layer: the graphs that one operation is matched against.
type dataset struct {
	// open is true for a caller who reads everything, whose patterns go on as they are.
	open bool
	// given is true if the client chose the graphs.
	given           bool
	defaults, named selection

	// hasLists is true if the operation holds VALUES or IN.
	hasLists bool

	// sent is false if the store cannot take the lists, so that the GRAPH clauses alone confine the operation.
	sent            bool
	from, fromNamed []string
}

// survey is what a pattern asks of its dataset.
type survey struct {
	// traits are those of all its GRAPH clauses.
	traits sparql.Traits
	// constants are the readable graphs that it names.
	constants []string
	// ranges is true if it can touch any named graph.
	ranges bool
	// hides is true if emptyGraph will stand in it.
	hides bool
	// merged is what its special names stand for. That has to be the default graph.
	merged selection
}

// planDataset decides the dataset of an operation. nodes are those inside it, and with is the graph of its WITH clause.
// spellOut asks for the lists even if the caller reads everything.
func (j *job) planDataset(operation *sparql.Node, nodes sparql.Nodes, with string, spellOut bool) {
	from, fromNamed := j.askedDataset(nodes)
	given := len(from)+len(fromNamed) > 0
	if holdsAll(j.view.Read) && (given || !spellOut) && !j.usesSpecialNames(nodes) {
		j.dataset = dataset{open: true, given: given, sent: given, from: from, fromNamed: fromNamed}
		return
	}

	d := &j.dataset
	*d = dataset{given: given, named: selection{every: true}}
	switch {
	case given:
		d.defaults, d.named = j.selectReadable(from), j.selectReadable(fromNamed)
	case with != "":
		d.defaults = j.selectReadable([]string{with})
	case j.union:
		d.defaults = j.standingFor(allGraphs)
	default:
		d.defaults = j.standingFor(unnamedGraph)
	}

	describes := operation.Kind == sparql.Describe
	needs := survey{ranges: describes && !j.profile.describesDefaultOnly}
	j.survey(&needs, nodes, operation.Kind == sparql.DeleteWhere, false)
	d.hasLists = (operation.Traits|needs.traits)&sparql.HasList != 0
	switch readsDefault := describes || operation.Traits&sparql.HasTriples != 0; {
	case !readsDefault:
		d.defaults = needs.merged
	case !needs.merged.empty() && !needs.merged.equal(d.defaults):
		j.fail(errMergedElsewhere)
	}
	j.listDataset(&needs, describes)
}

var errMergedElsewhere = refuse(Unsupported, "this store can read a special graph name only as the query's one default graph; "+
	"name it in FROM, and take the pattern out of GRAPH")

// askedDataset returns the graphs that the client named. The protocol's win over the text's.
func (j *job) askedDataset(nodes sparql.Nodes) (from, fromNamed []string) {
	if j.hasProtocolDataset() {
		j.spendOn(j.protocolDefaults)
		j.spendOn(j.protocolNamed)
		return j.protocolDefaults, j.protocolNamed
	}
	_, clauses := nodes.Find(sparql.Dataset)
	for i := range clauses {
		if iri, _ := j.iri(&clauses[i]); clauses[i].Kind == sparql.From {
			from = append(from, iri)
		} else {
			fromNamed = append(fromNamed, iri)
		}
	}
	return from, fromNamed
}

func (j *job) usesSpecialNames(nodes sparql.Nodes) bool {
	for i := range nodes {
		if iri, _ := j.iri(&nodes[i]); j.needsTranslation(iri) {
			return true
		}
	}
	return slices.ContainsFunc(j.protocolDefaults, j.needsTranslation) || slices.ContainsFunc(j.protocolNamed, j.needsTranslation)
}

// survey looks at the GRAPH clauses among nodes. Those of a template count only if it is also the pattern.
func (j *job) survey(needs *survey, nodes sparql.Nodes, templateMatches, nested bool) {
	for node, inside := range nodes.Roots() {
		switch {
		case node.Kind == sparql.Service, node.Kind == sparql.Template && !templateMatches:
		case isGraphClause(node):
			j.surveyClause(needs, node, nested)
			j.survey(needs, inside, templateMatches, true)
		default:
			j.survey(needs, inside, templateMatches, nested)
		}
	}
}

func (j *job) surveyClause(needs *survey, clause *sparql.Node, nested bool) {
	needs.traits |= riskyTraits(j.parsed.Text, clause)
	iri, _ := j.iri(clause)
	switch treatment, graphs := j.treatmentOf(clause); treatment {
	case asWritten:
		needs.constants = append(needs.constants, iri)
	case hidden:
		needs.hides = true
		if iri != "" {
			j.result.Dropped = append(j.result.Dropped, iri)
		}
	case restricted, asAllNamed:
		needs.ranges = true
	case asDefault:
		if nested || !needs.merged.empty() && !needs.merged.sameKind(graphs) {
			j.fail(errMergedElsewhere)
		}
		needs.merged = graphs
	}
}

// listDataset lists only the graphs that the operation can touch, and finds out whether the store can take the lists.
func (j *job) listDataset(needs *survey, describes bool) {
	d := &j.dataset
	d.from, d.fromNamed = j.list(d.defaults), needs.constants
	if needs.ranges {
		// A constant can be newer than the list of the store's graphs.
		if all := j.list(d.named); len(needs.constants) == 0 {
			d.fromNamed = all
		} else {
			d.fromNamed = append(d.fromNamed, all...)
		}
	}
	d.fromNamed = sortedSet(d.fromNamed)
	j.result.Kept = append(j.result.Kept, d.from...)
	if !slices.Equal(d.from, d.fromNamed) { // they often are, and the list then stays sorted
		j.result.Kept = append(j.result.Kept, d.fromNamed...)
	}
	if d.defaults.unnamed {
		j.result.Kept = append(j.result.Kept, DefaultGraph)
	}

	longest := max(len(d.from), len(d.fromNamed))
	tooMany := j.profile.maxDataset > 0 && longest > j.profile.maxDataset
	nameless := d.defaults.unnamed && j.profile.unnamed == ""
	unsafeAlone := needs.traits&j.profile.needsDataset != 0 || describes && !j.profile.describesDefaultOnly
	switch {
	case nameless && len(d.from) > 0:
		j.fail(refuse(Unsupported, "this store cannot merge its unnamed graph with named ones; read the named ones with GRAPH"))
	case nameless && unsafeAlone:
		j.fail(refuse(Unsupported, "this store cannot be trusted with this request while it also reads the unnamed graph; "+
			"name the graphs with FROM and FROM NAMED"))
	case tooMany && !nameless && (unsafeAlone || !d.defaults.empty()):
		j.fail(refuse(Unsupported, "the request would list %d graphs, and this store takes %d; name fewer with FROM and FROM NAMED, "+
			"or use only plain patterns inside GRAPH", longest, j.profile.maxDataset))
	}
	d.sent = !nameless && !tooMany

	if d.defaults.unnamed {
		d.from = append(slices.Clip(d.from), j.profile.unnamed)
	}
	if needs.hides && len(d.fromNamed) > 0 {
		d.fromNamed = append(slices.Clip(d.fromNamed), emptyGraph)
	}
}

// datasetClauses are the two keywords of a dataset. Each stands between two IRIs.
type datasetClauses struct{ defaults, named string }

var (
	fromClauses  = datasetClauses{">\nFROM <", ">\nFROM NAMED <"}
	usingClauses = datasetClauses{">\nUSING <", ">\nUSING NAMED <"}
)

// writeDataset writes the FROM or USING clauses. For a restricted caller neither list is ever left out, since a store
// may take a missing one for all its graphs.
func (j *job) writeDataset(clauses datasetClauses) {
	if d := &j.dataset; d.sent && j.inParameters && j.union && !d.open {
		j.setParameters(orEmptyGraph(d.from), orEmptyGraph(d.fromNamed))
		if clauses == usingClauses && j.profile == &oxigraph {
			return
		}
	}
	if d := &j.dataset; d.sent {
		j.writeGraphList(d.from, clauses.defaults)
		j.writeGraphList(d.fromNamed, clauses.named)
		j.write("\n")
	}
}

func (j *job) writeGraphList(iris []string, between string) {
	if opening := between[len(">"):]; len(iris) > 0 {
		j.writeJoined(opening, iris, between, ">")
	} else if !j.dataset.open {
		j.write(opening, emptyGraph, ">")
	}
}

func (j *job) setParameters(defaults, named []string) {
	if j.result.DefaultGraphs != nil && !slices.Equal(j.result.DefaultGraphs, defaults) {
		j.fail(refuse(Unsupported, "this store takes one default graph for all operations of a request; send them one by one"))
	}
	j.result.DefaultGraphs, j.result.NamedGraphs = defaults, sortedSet(slices.Concat(j.result.NamedGraphs, named))
}

func orEmptyGraph(graphs []string) []string {
	if len(graphs) == 0 {
		return []string{emptyGraph}
	}
	return graphs
}
