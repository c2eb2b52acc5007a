// Package profile holds all that is known of each kind of store: facts, and a list of its faults.
package profile

import (
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/quirks"
	"sparqlgate/rewrite/internal/tree"
)

// Each profile's Passes list its faults. ByName adds the standard's passes.

var jena = confine.Profile{
	Unnamed:  "urn:x-arq:DefaultGraph",
	AllNamed: "urn:x-arq:UnionGraph",
	Aliases: map[string]confine.Meaning{
		"urn:x-arq:DefaultGraph":     confine.UnnamedGraph,
		"urn:x-arq:DefaultGraphNode": confine.UnnamedGraph,
		"urn:x-arq:UnionGraph":       confine.NamedGraphs,
	},
	JoinsValues:     true,
	GraphColumnLast: true,
	Dialect:         tree.UnnamedColumns | tree.ConstructQuads,
	Magic:           []string{"http://jena.apache.org/", "http://jena.hpl.hp.com/", "java:"},
	Harmless: slices.Concat(
		within("http://jena.apache.org/ARQ/list#", "member", "index", "length"),
		within("http://jena.apache.org/ARQ/function#", "localname", "namespace", "strjoin", "substr", "substring", "sha1sum",
			"min", "max", "pi", "e", "sqrt"),
		within("http://www.w3.org/2005/xpath-functions#", "abs", "boolean", "ceiling", "concat", "contains", "ends-with",
			"floor", "lower-case", "matches", "normalize-space", "not", "replace", "round", "starts-with", "string-length",
			"substring", "substring-after", "substring-before", "upper-case"),
	),
	Passes: []confine.Pass{quirks.LostGraph, quirks.UnstartedJoin, quirks.ResolvedAgain},
}

var oxigraph = confine.Profile{
	DescribesDefaultOnly: true,
	SortsColumns:         true,
	RepeatsRows:          true,
	JoinsValues:          true,
	Harmless:             []string{"http://www.w3.org/ns/sparql#adjust"},
	Passes: []confine.Pass{
		quirks.LostGraph, quirks.ExistingNode, quirks.QueryParameters, quirks.OneDataset, quirks.UpdateParameters,
	},
}

var virtuoso = confine.Profile{
	UsuallyUnion:      true,
	DescribesIncoming: true,
	RepeatsRows:       true,
	Magic:             []string{"bif:", "sql:", "http://www.openlinksw.com/schemas/bif#", "http://www.openlinksw.com/schemas/sql#"},
	Prefixes:          virtuosoPrefixes,
	Dialect:           tree.UnnamedColumns | tree.LooseColumns | tree.InnerDatasets | tree.EarlyUpdates | tree.TextScores,
	Passes: []confine.Pass{
		quirks.LostGraph, quirks.BindUnderGraph, quirks.PathLeavesGraph, quirks.SharedTests, quirks.LongLists,
		quirks.SubqueryNeedsDataset, quirks.SharedGraph, quirks.OwnBarriers,
		quirks.IdleParts, quirks.ValuesInExists, quirks.UnboundOperand, quirks.IdleMinus, quirks.NestedExists, quirks.RepeatedVariable,
		quirks.SingleTriples, quirks.EmptyClause, quirks.NestedOptional, quirks.MixedOperands,
		quirks.OneRegex, quirks.MergedConditions, quirks.SharedCopies, quirks.CopyBindings, quirks.ExistenceFilter, quirks.TrailingValues,
		quirks.EmptyBranch, quirks.LiteralAsIRI, quirks.EarlyEvaluation, quirks.OptionalBarrier, quirks.NestedPath,
		quirks.OwnSubSelects, quirks.LostFilter, quirks.ForgottenVariable, quirks.MixedColumns,
		quirks.OuterExists, quirks.WithBesideUsing, quirks.BuiltInPrefix,
	},
}

// rdf4j also serves GraphDB.
var rdf4j = confine.Profile{
	UsuallyUnion:   true,
	Unnamed:        "http://rdf4j.org/schema/rdf4j#nil",
	UnnamedInUnion: true,
	Aliases: map[string]confine.Meaning{
		"http://rdf4j.org/schema/rdf4j#nil":        confine.UnnamedGraph,
		"http://www.openrdf.org/schema/sesame#nil": confine.UnnamedGraph,
	},
	DescribesIncoming: true,
	KeepsPrefixes:     true,
	DeletesEverywhere: true,
	Magic: []string{
		"http://www.openrdf.org/contrib/", "http://www.openrdf.org/schema/sesame#", "http://rdf4j.org/schema/rdf4j#",
		"http://www.ontotext.com/", "http://spinrdf.org/spin#", "http://spinrdf.org/spif#",
		"http://jena.apache.org/", "http://jena.hpl.hp.com/",
	},
	Commands: []string{"http://www.ontotext.com/"},
	Passes: []confine.Pass{
		quirks.LostGraph, quirks.EmptyPathLosesGraph, quirks.UndefBesideFilter, quirks.EmptyClause, quirks.QuotedTriples,
		quirks.MinusEndsGraph, quirks.MovedFilter, quirks.JoinedValues, quirks.RepeatedRows, quirks.UnboundGraph,
		quirks.InternalVariables, quirks.ResolvedAgain,
	},
}

var blazegraph = confine.Profile{
	UsuallyUnion:      true,
	DescribesIncoming: true,
	DeletesEverywhere: true,
	FoldsNames:        true,
	Magic:             []string{"http://www.bigdata.com/"},
	Passes: []confine.Pass{
		quirks.MagicVariable, quirks.NoQuotedWrites, quirks.LostGraph, quirks.PathLeavesGraph, quirks.EmptyClause,
		quirks.ExistsInSubSelect, quirks.GroupScansGraph, quirks.UnboundGraph,
	},
}

// stardog has never run against its server, so it takes the precautions of the stores that are built like it.
var stardog = confine.Profile{
	Unnamed:           graphset.Unnamed,
	UnnamedInUnion:    true,
	KnowsSpecialNames: true,
	Magic:             []string{"tag:stardog:api:", "http://jena.apache.org/", "http://jena.hpl.hp.com/"},
	Prefixes:          map[string]string{"stardog": "tag:stardog:api:"},
	Passes: []confine.Pass{
		quirks.Untested, quirks.LostGraph, quirks.LostGraphInSubquery, quirks.PathLeavesGraph, quirks.QuotedTriples,
		quirks.OuterExists, quirks.MinusEndsGraph, quirks.MovedFilter, quirks.RepeatedRows, quirks.UnboundGraph,
		quirks.InternalVariables, quirks.ResolvedAgain,
	},
}

// generic takes every precaution that a tested profile takes, and relies on nothing that only some stores offer.
func generic(known ...confine.Profile) confine.Profile {
	all := confine.Profile{
		UsuallyUnion: true,
		Magic:        []string{"http://franz.com/ns/", "http://qlever.cs.uni-freiburg.de/", "https://qlever.cs.uni-freiburg.de/"},
		Passes:       []confine.Pass{quirks.UpdatesWithoutUsing, quirks.ProbesWithoutFrom},
	}
	// These write what only their own store reads, are replaced by the two above, or deal with what cannot leak.
	leftOut := []confine.Pass{
		quirks.OneRegex, quirks.BuiltInPrefix, quirks.OneDataset, quirks.UpdateParameters, quirks.Untested, quirks.NoQuotedWrites,
		quirks.UndefBesideFilter, quirks.JoinedValues,
	}
	for _, profile := range known {
		all.Magic = graphset.Sorted(slices.Concat(all.Magic, profile.Magic))
		all.Commands = graphset.Sorted(slices.Concat(all.Commands, profile.Commands))
		all.KeepsPrefixes = all.KeepsPrefixes || profile.KeepsPrefixes
		all.FoldsNames = all.FoldsNames || profile.FoldsNames
		for _, pass := range profile.Passes {
			isSame := func(other confine.Pass) bool { return other.Name == pass.Name }
			if !slices.ContainsFunc(all.Passes, isSame) && !slices.ContainsFunc(leftOut, isSame) {
				all.Passes = append(all.Passes, pass)
			}
		}
	}
	all.Passes = append(all.Passes, quirks.OtherStoresAborts)
	return all
}

// ByName has every profile.
var ByName = map[string]*confine.Profile{
	"jena":       complete(jena),
	"oxigraph":   complete(oxigraph),
	"virtuoso":   complete(virtuoso),
	"rdf4j":      complete(rdf4j),
	"blazegraph": complete(blazegraph),
	"stardog":    complete(stardog),
	"generic":    complete(generic(virtuoso, jena, oxigraph, rdf4j, blazegraph, stardog)),
}

func complete(profile confine.Profile) *confine.Profile {
	profile.Passes = confine.Passes(profile.Passes...)
	return &profile
}

func within(namespace string, names ...string) []string {
	iris := make([]string, len(names))
	for i, name := range names {
		iris[i] = namespace + name
	}
	return iris
}
