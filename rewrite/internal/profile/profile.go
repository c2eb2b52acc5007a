// Package profile holds all that is known of each kind of store.
package profile

import (
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/quirks"
	"sparqlgate/rewrite/internal/traits"
)

const unproven = traits.HasSubSelect | traits.HasExists | traits.HasLooseGroup | traits.HasPath
const virtuosoCopies = traits.HasSubSelect | traits.HasRepeat | traits.HasLooseGroup | traits.HasInnerBind | traits.Fallible

var jena = confine.Profile{
	Unnamed:  "urn:x-arq:DefaultGraph",
	AllNamed: "urn:x-arq:UnionGraph",
	Aliases: map[string]confine.Meaning{
		"urn:x-arq:DefaultGraph":     confine.UnnamedGraph,
		"urn:x-arq:DefaultGraphNode": confine.UnnamedGraph,
		"urn:x-arq:UnionGraph":       confine.NamedGraphs,
	},
	JoinsValues: true,
	Magic:       []string{"http://jena.apache.org/", "http://jena.hpl.hp.com/", "java:"},
	Harmless: slices.Concat(
		within("http://jena.apache.org/ARQ/list#", "member", "index", "length"),
		within("http://jena.apache.org/ARQ/function#", "localname", "namespace", "strjoin", "substr", "substring", "sha1sum",
			"min", "max", "pi", "e", "sqrt"),
		within("http://www.w3.org/2005/xpath-functions#", "abs", "boolean", "ceiling", "concat", "contains", "ends-with",
			"floor", "lower-case", "matches", "normalize-space", "not", "replace", "round", "starts-with", "string-length",
			"substring", "substring-after", "substring-before", "upper-case"),
	),
	Passes: confine.Passes(),
}

var oxigraph = confine.Profile{
	DescribesDefaultOnly: true,
	JoinsValues:          true,
	Harmless:             []string{"http://www.w3.org/ns/sparql#adjust"},
	Passes:               confine.Passes(quirks.Copies(traits.HasSubSelect|traits.HasLooseGroup), quirks.UnionReplacesFrom(true)),
}

var virtuoso = confine.Profile{
	Union: true,
	Magic: []string{"bif:", "sql:", "http://www.openlinksw.com/schemas/bif#", "http://www.openlinksw.com/schemas/sql#"},
	Prefixes: map[string]string{
		"bif": "bif:", "sql": "sql:", "dc": "http://purl.org/dc/elements/1.1/", "foaf": "http://xmlns.com/foaf/0.1/",
		"skos": "http://www.w3.org/2004/02/skos/core#",
	},
	Passes: confine.Passes(append([]confine.Pass{quirks.Copies(virtuosoCopies), quirks.OuterExists}, quirks.Virtuoso...)...),
}

var rdf4j = confine.Profile{
	Union:          true,
	Unnamed:        "http://rdf4j.org/schema/rdf4j#nil",
	UnnamedInUnion: true,
	Aliases: map[string]confine.Meaning{
		"http://rdf4j.org/schema/rdf4j#nil":        confine.UnnamedGraph,
		"http://www.openrdf.org/schema/sesame#nil": confine.UnnamedGraph,
	},
	Magic: []string{
		"http://www.openrdf.org/contrib/", "http://www.ontotext.com/", "http://spinrdf.org/spin#", "http://spinrdf.org/spif#",
	},
	Passes: confine.Passes(quirks.Copies(unproven), quirks.OuterExists),
}

var blazegraph = confine.Profile{
	Union:  true,
	Magic:  []string{"http://www.bigdata.com/"},
	Passes: confine.Passes(quirks.Copies(unproven)),
}

var stardog = confine.Profile{
	Unnamed:           graphset.Unnamed,
	UnnamedInUnion:    true,
	KnowsSpecialNames: true,
	Magic:             []string{"tag:stardog:api:", "http://jena.apache.org/", "http://jena.hpl.hp.com/"},
	Prefixes:          map[string]string{"stardog": "tag:stardog:api:"},
	Passes:            confine.Passes(quirks.Copies(unproven), quirks.OuterExists),
}

var generic = confine.Profile{
	Union: true,
	Magic: slices.Concat(jena.Magic, virtuoso.Magic, rdf4j.Magic, blazegraph.Magic, stardog.Magic,
		[]string{"http://franz.com/ns/", "http://qlever.cs.uni-freiburg.de/", "https://qlever.cs.uni-freiburg.de/"}),
	Passes: confine.Passes(append([]confine.Pass{quirks.Copies(unproven | virtuosoCopies), quirks.OuterExists, quirks.UnionReplacesFrom(false)}, quirks.Virtuoso...)...),
}

// ByName has every profile.
var ByName = map[string]*confine.Profile{
	"jena": &jena, "oxigraph": &oxigraph, "virtuoso": &virtuoso, "rdf4j": &rdf4j, "blazegraph": &blazegraph,
	"stardog": &stardog, "generic": &generic,
}

func within(namespace string, names ...string) []string {
	iris := make([]string, len(names))
	for i, name := range names {
		iris[i] = namespace + name
	}
	return iris
}
