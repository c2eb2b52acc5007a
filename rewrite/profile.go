package rewrite

import (
	"maps"
	"slices"

	"sparqlgate/rewrite/sparql"
)

// profile is what we know about a kind of store. The rewriter asks it, and never asks which store it has before it.
// docs/stores.md gives the behaviour behind each entry.
type profile struct {
	// union is the usual meaning of the default graph.
	union bool
	// unnamed is the store's name for its unnamed graph in FROM and USING, if it has one.
	unnamed string
	// unnamedInUnion is true if that name still means the unnamed graph alone when the default graph is a union.
	unnamedInUnion bool
	// allNamed is the store's name, after GRAPH, for the named graphs of the dataset together.
	allNamed string
	// aliases are the store's own names for what Stardog's special names mean.
	aliases map[string]meaning
	// knowsSpecialNames is true if Stardog's special names can go to the store as they are.
	knowsSpecialNames bool

	// unroll lists what the store cannot be trusted with under GRAPH ?g.
	unroll sparql.Traits
	// needsDataset lists what the store cannot be trusted with under any GRAPH clause unless it also gets a dataset.
	needsDataset sparql.Traits
	// leaksOuterExists is true if EXISTS ignores the dataset in the outermost SELECT list.
	leaksOuterExists bool
	// failsOnHidden is true if the store may test a condition on a triple before it tests the triple's graph, and ends the
	// query if the condition fails to evaluate.
	failsOnHidden bool
	// mergesConditions is true if the store skips a condition when the same one also stands under an OR or a NOT.
	mergesConditions bool
	// describesDefaultOnly is true if DESCRIBE never looks into named graphs.
	describesDefaultOnly bool
	// joinsValues is true if VALUES is the better way to restrict a graph variable. Otherwise it is FILTER with IN.
	joinsValues bool
	// inlinesValues is true if the store fails on some VALUES clauses after a query that it runs inside WHERE.
	inlinesValues bool
	// comparesUnbound is true if the store compares what an OPTIONAL within another left unbound as if it were a value,
	// once it has met a literal on the way, hidden or not. It does not do so with the result of a function.
	comparesUnbound bool
	// listsNoGraphs is true if "GRAPH ?g { }" binds nothing.
	listsNoGraphs bool
	// misjoinsValues is true if, under EXISTS and MINUS, a VALUES clause of one row loses solutions, and nothing but a
	// triple joins a copy of a pattern with a variable from outside.
	misjoinsValues bool
	// unionReplacesFrom is true if a union default graph wins over FROM, so that only the protocol's dataset holds.
	unionReplacesFrom bool
	// maxDataset is the most graphs that FROM or FROM NAMED can list. Zero means no limit.
	maxDataset int

	// magic lists the namespaces in which a predicate can run code in the store.
	magic []string
	// harmless lists the store's own functions and magic predicates that stay within the dataset.
	harmless []string
	// prefixes are those that the store's users leave undeclared, beyond commonPrefixes.
	prefixes map[string]string
}

// maxInList is the longest IN list that we write. Virtuoso refuses one of 4,096, and Oxigraph breaks on one of 5,000.
const maxInList = 1000

// maxMerged is the longest list that we have Virtuoso merge. It takes five seconds over one of 1,000.
const maxMerged = 64

const unproven = sparql.HasSubSelect | sparql.HasExists | sparql.HasLooseGroup | sparql.HasPath

var (
	jena = profile{
		unnamed:  "urn:x-arq:DefaultGraph",
		allNamed: "urn:x-arq:UnionGraph",
		aliases: map[string]meaning{
			"urn:x-arq:DefaultGraph": unnamedGraph, "urn:x-arq:DefaultGraphNode": unnamedGraph, "urn:x-arq:UnionGraph": namedGraphs,
		},
		joinsValues: true,
		magic:       []string{"http://jena.apache.org/", "http://jena.hpl.hp.com/", "java:"},
		harmless: slices.Concat(
			within("http://jena.apache.org/ARQ/list#", "member", "index", "length"),
			within("http://jena.apache.org/ARQ/function#", "localname", "namespace", "strjoin", "substr", "substring", "sha1sum",
				"min", "max", "pi", "e", "sqrt"),
			within("http://www.w3.org/2005/xpath-functions#", "abs", "boolean", "ceiling", "concat", "contains", "ends-with",
				"floor", "lower-case", "matches", "normalize-space", "not", "replace", "round", "starts-with", "string-length",
				"substring", "substring-after", "substring-before", "upper-case"),
		),
	}

	oxigraph = profile{
		unroll:               sparql.HasSubSelect | sparql.HasLooseGroup,
		describesDefaultOnly: true,
		unionReplacesFrom:    true,
		joinsValues:          true,
		harmless:             []string{"http://www.w3.org/ns/sparql#adjust"},
	}

	virtuoso = profile{
		union:            true,
		unroll:           sparql.HasSubSelect | sparql.HasRepeat | sparql.HasLooseGroup | sparql.HasInnerBind | sparql.Fallible,
		needsDataset:     unproven | sparql.HasInnerBind | sparql.Fallible,
		mergesConditions: true,
		failsOnHidden:    true,
		leaksOuterExists: true,
		inlinesValues:    true,
		comparesUnbound:  true,
		listsNoGraphs:    true,
		misjoinsValues:   true,
		maxDataset:       4000,
		magic:            []string{"bif:", "sql:", "http://www.openlinksw.com/schemas/bif#", "http://www.openlinksw.com/schemas/sql#"},
		prefixes: map[string]string{
			"bif": "bif:", "sql": "sql:", "dc": "http://purl.org/dc/elements/1.1/", "foaf": "http://xmlns.com/foaf/0.1/",
			"skos": "http://www.w3.org/2004/02/skos/core#",
		},
	}

	rdf4j = profile{
		union:          true,
		unnamed:        "http://rdf4j.org/schema/rdf4j#nil",
		unnamedInUnion: true,
		aliases: map[string]meaning{
			"http://rdf4j.org/schema/rdf4j#nil": unnamedGraph, "http://www.openrdf.org/schema/sesame#nil": unnamedGraph,
		},
		unroll:           unproven,
		leaksOuterExists: true,
		magic: []string{
			"http://www.openrdf.org/contrib/", "http://www.ontotext.com/", "http://spinrdf.org/spin#", "http://spinrdf.org/spif#",
		},
	}

	blazegraph = profile{union: true, unroll: unproven, magic: []string{"http://www.bigdata.com/"}}

	stardog = profile{
		unnamed:           DefaultGraph,
		unnamedInUnion:    true,
		knowsSpecialNames: true,
		unroll:            unproven,
		leaksOuterExists:  true,
		magic:             []string{"tag:stardog:api:", "http://jena.apache.org/", "http://jena.hpl.hp.com/"},
		prefixes:          map[string]string{"stardog": "tag:stardog:api:"},
	}

	profiles = map[string]*profile{
		"jena": &jena, "oxigraph": &oxigraph, "virtuoso": &virtuoso, "rdf4j": &rdf4j, "stardog": &stardog, "blazegraph": &blazegraph,
		"generic": wariestOf(&jena, &oxigraph, &virtuoso, &rdf4j, &stardog),
	}
)

// wariestOf takes every precaution that any of the profiles takes, and relies on nothing that they offer.
func wariestOf(known ...*profile) *profile {
	wariest := &profile{
		union: true,
		magic: []string{"http://www.bigdata.com/", "http://franz.com/ns/", "http://qlever.cs.uni-freiburg.de/", "https://qlever.cs.uni-freiburg.de/"},
	}
	for _, p := range known {
		wariest.unroll |= p.unroll
		wariest.unionReplacesFrom = wariest.unionReplacesFrom || p.unionReplacesFrom
		wariest.needsDataset |= p.needsDataset
		wariest.leaksOuterExists = wariest.leaksOuterExists || p.leaksOuterExists
		wariest.failsOnHidden = wariest.failsOnHidden || p.failsOnHidden
		wariest.inlinesValues = wariest.inlinesValues || p.inlinesValues
		wariest.comparesUnbound = wariest.comparesUnbound || p.comparesUnbound
		wariest.listsNoGraphs = wariest.listsNoGraphs || p.listsNoGraphs
		wariest.misjoinsValues = wariest.misjoinsValues || p.misjoinsValues
		wariest.mergesConditions = wariest.mergesConditions || p.mergesConditions
		wariest.magic = append(wariest.magic, p.magic...)
		if p.maxDataset > 0 && (wariest.maxDataset == 0 || p.maxDataset < wariest.maxDataset) {
			wariest.maxDataset = p.maxDataset
		}
	}
	return wariest
}

var commonPrefixes = map[string]string{
	"rdf":  "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
	"rdfs": "http://www.w3.org/2000/01/rdf-schema#",
	"owl":  "http://www.w3.org/2002/07/owl#",
	"xsd":  "http://www.w3.org/2001/XMLSchema#",
}

// Profiles lists the stores that Options.Profile can name.
func Profiles() []string { return slices.Sorted(maps.Keys(profiles)) }

func within(namespace string, names ...string) []string {
	iris := make([]string, len(names))
	for i, name := range names {
		iris[i] = namespace + name
	}
	return iris
}
