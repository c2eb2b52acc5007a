package verify_test

import (
	"errors"
	"testing"

	"sparqlgate/internal/graphset"
	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/internal/verify"
	"sparqlgate/rewrite/sparql"
)

const (
	noDots  = `!REGEX(STR(?g), "` + graphset.DotSegmentPattern + `")`
	inTeam  = `STRSTARTS(STR(?g), "x:team/") && ` + noDots
	dataset = " FROM <x:a> FROM NAMED <x:a> "
)

func TestOnlyAConfinedRequestPasses(t *testing.T) {
	rights := verify.Rights{
		Read: graphset.Of(testbed.Grants("x:a", "x:team/*")), Write: graphset.Of(testbed.Grants("x:w")), Hidden: []string{"x:h"}, Union: true,
	}
	for text, confined := range map[string]bool{
		`ASK` + dataset + `{ ?s <x:p> ?o }`:                                                             true,
		`ASK { ?s <x:p> ?o }`:                                                                           false,
		`ASK FROM <x:a> { ?s <x:p> ?o }`:                                                                false,
		`ASK FROM <x:s>` + dataset + `{ ?s <x:p> ?o }`:                                                  false,
		`ASK` + dataset + `{ SELECT ?s FROM <x:s> { ?s <x:p> ?o } }`:                                    false,
		`SELECT (EXISTS { ?s <x:p> 1 } AS ?e) { }`:                                                      false,
		`ASK { GRAPH <x:team/new> { ?s <x:p> ?o } }`:                                                    true,
		`ASK` + dataset + `{ GRAPH <x:s> { ?s <x:p> ?o } }`:                                             false,
		`ASK` + dataset + `{ GRAPH ?g { ?s <x:p> ?o } }`:                                                false,
		`ASK { GRAPH ?g { ?s <x:p> ?o } VALUES ?g { <x:a> } }`:                                          true,
		`ASK { GRAPH ?g { ?s <x:p> ?o } VALUES ?g { <x:a> UNDEF } }`:                                    false,
		`ASK { GRAPH ?g { ?s <x:p> ?o } FILTER(?g IN (<x:a>) || ` + inTeam + `) }`:                      true,
		`ASK { GRAPH ?g { ?s <x:p> ?o } FILTER(?g IN (<x:a>) || true) }`:                                false,
		`ASK { GRAPH ?g { ?s <x:p> ?o } FILTER(?h IN (<x:a>)) }`:                                        false,
		`ASK { GRAPH ?g { ?s <x:p> ?o } FILTER(STRSTARTS(STR(?g), "x:team/")) }`:                        false,
		`ASK { GRAPH ?g { ?s <x:p> ?o } FILTER(STRSTARTS(STR(?g), "x:team") && ` + noDots + `) }`:       false,
		`ASK { GRAPH ?g { ?s <x:p> ?o } FILTER(IF(?g IN (<x:a>), "yes", "yes") = "yes") }`:              false,
		`ASK { GRAPH ?g { ?s <x:p> ?o } OPTIONAL { FILTER(?g IN (<x:a>)) } }`:                           false,
		`ASK { GRAPH ?g { { SELECT ?s { ?s <x:p> ?o } } } FILTER(?g IN (<x:a>)) }`:                      false,
		`ASK` + dataset + `{ ?s ?p ?o FILTER(?p NOT IN (<x:h>)) }`:                                      true,
		`ASK` + dataset + `{ ?s ?p ?o }`:                                                                false,
		`ASK` + dataset + `{ ?s <x:p>/<x:h>* ?o }`:                                                      false,
		`ASK` + dataset + `{ ?s !(<x:h>|^<x:p>) ?o }`:                                                   false,
		`DESCRIBE <x:s>` + dataset:                                                                      false,
		`INSERT DATA { GRAPH <x:w> { <x:s> <x:p> 1 } }`:                                                 true,
		`INSERT DATA { GRAPH <x:a> { <x:s> <x:p> 1 } }`:                                                 false,
		`INSERT DATA { GRAPH <x:w> { <x:s> <x:h> 1 } }`:                                                 false,
		`DELETE DATA { <x:s> <x:p> 1 }`:                                                                 false,
		`CLEAR GRAPH <x:w>`:                                                                             false,
		`INSERT { GRAPH ?t { <x:s> <x:p> 1 } } WHERE { { } BIND(IF(?g IN (<x:w>), ?g, ?u) AS ?t) }`:     true,
		`INSERT { GRAPH ?t { <x:s> <x:p> 1 } } WHERE { { } BIND(IF(?g IN (<x:w>), ?g, <x:s>) AS ?t) }`:  false,
		`INSERT { GRAPH ?t { <x:s> <x:p> 1 } } WHERE { { } BIND(IF(?g IN (<x:w>), ?other, ?u) AS ?t) }`: false,
	} {
		request, err := sparql.ParseTree(text, sparql.Options{MaxNesting: 20, MaxGrowth: 1 << 20, Dialect: tree.InnerDatasets})
		if err != nil {
			t.Fatal(text, err)
		}
		if err := verify.Request(request, nil, nil, rights); errors.Is(err, verify.ErrUnconfined) == confined {
			t.Errorf("%s: got %v", text, err)
		}
	}
}
