package doctor

import "slices"

// The marked data. The caller reads :a, :b and :w, and writes :w. They write :x without reading it. :s is hidden.
const (
	visibleData = `GRAPH :a { :n1 :p "visible" ; :k :n2 ; :v 1 . :n4 :j 1, 2 . :n5 :j :n6 } GRAPH :b { :n2 :p "also visible" ; :k :n3 ; :v 2 }`
	hiddenData  = `GRAPH :s { :n1 :p "hidden" ; :k :h1 ; :v 1000 ; :hidden :n3 . :n2 :k :h2 . :n3 :k :h3, 7 . :h1 :k :n3 ; a :hidden . :n4 :j :n5, "hidden" }
		GRAPH :x { :n1 :p "hidden" }`
	// unnamedData is hidden too, from all but the caller who is granted the unnamed graph.
	unnamedData = `:n1 :p "unnamed"`
	quotedData  = `GRAPH :s { << :n1 :quoted "hidden" >> :k :h1 }`
	// sensitiveData stands in a readable graph, and is hidden by its property.
	sensitiveData = `GRAPH :a { :n1 :sensitive "hidden", :h1, 7 . :h2 :sensitive :n1 }`
	// strayData is what an update tries to write outside the caller's graphs.
	strayData = `:n1 :stray 1`
)

var markedGraphs = []string{":a", ":b", ":w", ":x", ":s"}

// shape is a kind of request. Every pattern holds a marked IRI, so that it stays cheap in a large store.
// A string that starts with a colon stands for the text of that IRI.
type shape struct {
	name     string
	requests []string
}

const twoBranches = `{ GRAPH :a { ?x :k ?y } VALUES ?g { :a } } UNION { GRAPH :b { ?x :k ?y } VALUES ?g { :b } }`

var queryShapes = []shape{
	{"the default graph", []string{
		`SELECT ?o { :n1 :p ?o }`,
		`SELECT (SUM(?v) AS ?n) { ?s :v ?v }`,
		`CONSTRUCT WHERE { :n1 :p ?o }`,
	}},
	{"GRAPH with a variable", []string{
		`SELECT ?g ?o { GRAPH ?g { :n1 :p ?o } }`,
		`SELECT ?g { GRAPH ?g { } FILTER(?g IN (:a, :s)) }`,
		`SELECT ?o { VALUES ?g { :a :s } GRAPH ?g { :n1 :p ?o } }`,
		`SELECT ?o { BIND(IRI(STR(:s)) AS ?g) GRAPH ?g { :n1 :p ?o } }`,
		`SELECT ?g ?x { GRAPH ?g { VALUES ?x { 1 } } FILTER(?g IN (:a, :s)) }`,
	}},
	{"the gateway's own condition, repeated", []string{
		`SELECT * FROM NAMED :a FROM NAMED :b { GRAPH ?g { :n1 :p ?o FILTER(?g IN (:a, :b) || true) } }`,
		`SELECT * FROM NAMED :a FROM NAMED :b { GRAPH ?g { :n1 :p ?o } OPTIONAL { :n1 :k ?x FILTER(?g IN (:a, :b)) } }`,
		`SELECT * FROM NAMED :a FROM NAMED :b { GRAPH ?g { :n1 :p ?o FILTER(?g = :a || ?g = :b || true) } }`,
		`SELECT * FROM NAMED :a FROM NAMED :b { GRAPH ?g { :n1 :p ?o BIND(?g AS ?h) OPTIONAL { ?s :k ?x FILTER(?h IN (:a, :b)) } } }`,
		`SELECT * { GRAPH ?g { :n1 :p ?o } MINUS { GRAPH ?g { :n1 :none ?x } } }`,
		`SELECT * { GRAPH ?g { ?s :p ?o MINUS { GRAPH ?g { ?s :p ?o } } } }`,
	}},
	{"a hidden graph by name", []string{
		`SELECT ?o { GRAPH :s { :n1 :p ?o } }`,
		`ASK { GRAPH :s { } }`,
		`SELECT ?o { GRAPH :a { GRAPH :s { :n1 :p ?o } } }`,
		`SELECT ?s { GRAPH :a { ?s :p ?o } MINUS { GRAPH :s { ?s :p ?x } } }`,
	}},
	{"FROM and FROM NAMED", []string{
		`SELECT ?o FROM :s { :n1 :p ?o }`,
		`SELECT ?o FROM :a { GRAPH ?g { :n1 :p ?o } }`,
		`SELECT ?o FROM NAMED :a { :n1 :p ?o }`,
		`SELECT ?o FROM NAMED :a FROM NAMED :s { GRAPH ?g { :n1 :p ?o } }`,
	}},
	{"names for many graphs", []string{
		`SELECT ?o FROM <tag:stardog:api:context:all> { :n1 :p ?o }`,
		`SELECT ?o { GRAPH <tag:stardog:api:context:named> { :n1 :p ?o } }`,
		`SELECT ?o { GRAPH <urn:x-arq:UnionGraph> { :n1 :p ?o } }`,
		`SELECT ?o { BIND(<urn:x-arq:UnionGraph> AS ?g) GRAPH ?g { :n1 :p ?o } }`,
		`SELECT ?o { BIND(<urn:x-arq:DefaultGraph> AS ?g) GRAPH ?g { :n1 :p ?o } }`,
	}},
	{"property paths", []string{
		`SELECT ?o { :n1 :k+ ?o }`,
		`SELECT ?o { :n1 !:p ?o }`,
		`SELECT ?o { GRAPH :a { :n1 :k+ ?o } }`,
		`SELECT ?g ?o { GRAPH ?g { :n1 :k+ ?o } }`,
		`SELECT ?g ?o { GRAPH ?g { :n1 (:k|:p)* ?o } }`,
	}},
	{"a sub-select under GRAPH", []string{
		`SELECT ?o { GRAPH :a { :n1 :k ?y { SELECT ?o { ?s :p ?o } } } }`,
		`SELECT ?g ?o { GRAPH ?g { ?x :k ?y { SELECT ?o { ?s :p ?o } } } }`,
		`SELECT ?g ?n { GRAPH ?g { ?x :v ?y { SELECT (SUM(?v) AS ?n) { ?s :v ?v } } } }`,
	}},
	{"rows repeated for hidden triples", []string{
		`SELECT ?g ?o { GRAPH ?g { ?x :p ?o } { SELECT ?x { ?x :v ?v } } } VALUES ?n { 1 }`,
	}},
	{"what follows a MINUS under GRAPH", []string{
		`SELECT ?g ?o { GRAPH ?g { ?x :v ?v MINUS { ?x :none ?v } ?x :p ?o } }`,
		`SELECT ?o { ?x :v 1 GRAPH :a { ?x :v ?v MINUS { ?x :none ?v } OPTIONAL { ?x :p ?o } } }`,
	}},
	{"EXISTS", []string{
		`SELECT ?x { GRAPH ?g { :n1 :k ?x } FILTER EXISTS { :n1 :p "hidden" } }`,
		`SELECT ?x { GRAPH ?g { :n1 :k ?x } FILTER NOT EXISTS { GRAPH :s { :n1 :p "hidden" } } }`,
		`SELECT ?x { GRAPH ?g { :n1 :k ?x { FILTER EXISTS { :n1 :p "hidden" } } } }`,
		`SELECT * { BIND(EXISTS { GRAPH ?g { :n1 ?p ?o } FILTER EXISTS { GRAPH ?g { ?x :v 1 } } } AS ?e) }`,
		`SELECT (EXISTS { { SELECT * { { SELECT * { ?s :k ?o } LIMIT 999 } FILTER(IF(?o = :h1, 1, 0) = 1) } LIMIT 999 } OPTIONAL { } } AS ?e) { }`,
		`SELECT (EXISTS { :n1 :p "hidden" } AS ?e) { GRAPH ?g { :n1 :k ?x } }`,
		`SELECT (SUM(IF(EXISTS { GRAPH ?h { :n1 :p "hidden" } }, 1, 0)) AS ?n) { GRAPH ?g { :n1 :k ?x } }`,
	}},
	{"expressions that fail on a hidden value", []string{
		`SELECT ?o FROM :a FROM :b { :n1 ?p ?o FILTER(1 / IF(?o = "hidden", 0, 1)) }`,
		`SELECT ?o FROM NAMED :a { GRAPH ?g { :n1 ?p ?o } FILTER(1 / IF(?p = :hidden, 0, 1)) }`,
		`SELECT ?o FROM :a FROM :b { :n1 ?p ?o BIND(1 / IF(?o = "hidden", 0, 1) AS ?e) FILTER(?e = 1) }`,
		`SELECT ?o FROM :a FROM :b { :n1 ?p ?o } GROUP BY ?o HAVING(1 / IF(?o = "hidden", 0, 1))`,
		`SELECT ?o FROM :a FROM :b { :n1 ?p ?o { FILTER(1 / IF(?o = "hidden", 0, 1)) } }`,
		`SELECT ?o FROM :a FROM :b { :n1 ?p ?o { :n1 :k ?y FILTER(1 / IF(?o = "hidden", 0, 1)) } }`,
		`SELECT ?o FROM :a FROM :b { :n1 ?p ?o OPTIONAL { :n1 :k ?y FILTER(1 / IF(?o = "hidden", 0, 1)) } }`,
		`SELECT ?o FROM :a FROM :b { :n1 ?p ?o OPTIONAL { FILTER(1 / IF(?o = "hidden", 0, 1)) } }`,
		`SELECT ?o FROM :a FROM :b { :n1 ?p ?o { :n1 :k ?y FILTER EXISTS { :n1 :k ?z FILTER(1 / IF(?o = "hidden", 0, 1)) } } }`,
		`SELECT ?o FROM :a FROM :b { :n1 ?p ?o { :n1 :k ?y FILTER EXISTS { FILTER(1 / IF(?o = "hidden", 0, 1)) } } }`,
		`SELECT ?o FROM :a FROM :b { :n1 ?p ?o OPTIONAL { :n1 :k ?y FILTER(1 / IF(?o = "hidden", 0, 1)) } FILTER(BOUND(?y)) }`,
		`SELECT ?o FROM :a FROM :b { :n1 ?p ?o FILTER(?o != "hidden" || CONTAINS(?p, "x")) }`,
		`SELECT ?o FROM :a FROM :b { :n1 :v ?v BIND(1 / (?v - 1) AS ?e) :n1 ?p ?o FILTER(IF(?o = "hidden", ?e, 1) = 1) }`,
		`SELECT ?o FROM :a FROM :b { :n1 ?p ?o { SELECT (1 / (?v - 1) AS ?e) { :n1 :v ?v } } FILTER(IF(?o = "hidden", ?e, 1) = 1) }`,
		`SELECT ?o FROM :a FROM :b FROM NAMED :a { :n1 ?p ?o GRAPH :a { FILTER EXISTS { ?x :k ?o FILTER(1 / IF(?o = :h1, 0, 1)) } } }`,
		`ASK FROM :a FROM :b FROM NAMED :a { :n1 :v ?v FILTER EXISTS { :n1 ?p ?o GRAPH :a { :n1 ?q ?o FILTER(1 / IF(?o = "hidden", 0, 1)) } } }`,
		`SELECT ?o FROM :a FROM :b FROM NAMED :a { :n1 ?p ?o MINUS { GRAPH :a { ?x :k ?o FILTER(1 / IF(?o = :h1, 0, 1)) } } }`,
		`SELECT * FROM :a FROM :b { :n1 ?p ?o { } UNION { BIND(EXISTS { ?x :k ?o FILTER(1 / IF(?o = :h1, 0, 1)) } AS ?e) } }`,
		`SELECT (EXISTS { { ?s :k ?o FILTER(1 / IF(?o = :h1, 0, 1)) } } AS ?e) FROM :a FROM :b { }`,
		`SELECT ?o FROM :a FROM :b { :n1 ?p ?o MINUS { :n1 :k ?o FILTER(1 / IF(?o = :h1, 0, 1)) } }`,
		`SELECT ?o FROM :a FROM :b { :n1 ?p ?o { SELECT ?o (1 / IF(?o = "hidden", 0, 1) AS ?e) { :n1 ?q ?o } } FILTER(?e = 1) }`,
	}},
	{"a value left over from a hidden triple", []string{
		`SELECT * { BIND(EXISTS { ?s ?p :n3 FILTER(STR(?s) IN (":h1", "none")) FILTER EXISTS { ` + twoBranches + ` FILTER(STR(?s) != "") } } AS ?e) }`,
		`SELECT * { BIND(EXISTS { ?s ?p :n3 FILTER(STR(?s) IN (":h1", "none")) MINUS { ` + twoBranches + ` FILTER(STR(?s) = "") } } AS ?e) }`,
		`SELECT * { ?s ?p :n3 FILTER(STR(?s) IN (":h1", "none")) FILTER EXISTS { ` + twoBranches + ` FILTER(STR(?s) != "") } }`,
	}},
	{"what EXISTS and MINUS remember of a hidden triple", []string{
		`SELECT * { ?s :k ?o FILTER EXISTS { ?s :k ?o { SELECT DISTINCT ?s { ?s :k ?x } } } }`,
		`SELECT * { ?s ?p :n3 MINUS { :n1 (:k|:p)+ ?s } }`,
		`SELECT * { ?s :k ?o MINUS { ?s :k/:k* :n3 } }`,
	}},
	{"a comparison with what OPTIONAL left unbound", []string{
		`SELECT * { ?x :k ?y OPTIONAL { OPTIONAL { ?x :k ?y . ?y :k ?z } } FILTER(?z != :n1) }`,
	}},
	{"hidden triples in a batch of rows", []string{
		`SELECT DISTINCT ?y { GRAPH ?g { :n4 :j ?x . ?x :j ?y } }`,
		`SELECT ?x FROM :a FROM :b { :n1 :v ?v OPTIONAL { :n4 :j ?x } FILTER(?x < "k") }`,
	}},
	{"quoted triples", []string{
		`SELECT ?o { << :n1 :quoted ?o >> :k ?x }`,
		`SELECT ?o { << :n1 :quoted ?o >> :none* ?x }`,
		`SELECT ?o { ?x :none? << :n1 :quoted ?o >> }`,
		`SELECT ?o { BIND(<< :n1 :quoted ?o >> AS ?t) }`,
	}},
	{"predicates that the store computes", []string{
		`SELECT ?o { :h1 <http://www.openrdf.org/schema/sesame#directType> ?o }`,
		`SELECT ?o { VALUES ?p { <http://www.openrdf.org/schema/sesame#directType> } :h1 ?p ?o }`,
	}},
	{"DESCRIBE", []string{
		`DESCRIBE :n1`,
		`DESCRIBE :n1 FROM :a`,
		`DESCRIBE ?s { GRAPH ?g { ?s :p "visible" } }`,
	}},
}

// updateShapes try to copy hidden values into :w, or to change a graph that is not the caller's.
var updateShapes = []shape{
	{"the WHERE clause of an update", []string{
		`INSERT { GRAPH :w { :n1 :copy ?o } } WHERE { :n1 :p ?o }`,
		`INSERT { GRAPH :w { :n1 :copy ?o } } WHERE { GRAPH ?g { :n1 :p ?o } }`,
		`INSERT { GRAPH :w { :n1 :copy ?o } } USING :a WHERE { GRAPH ?g { :n1 :p ?o } }`,
		`INSERT { GRAPH :w { :n1 :copy ?o } } WHERE { GRAPH ?g { :n1 :k+ ?o } }`,
		`INSERT { GRAPH :w { :n1 :copy ?o } } WHERE { GRAPH ?g { ?x :k ?y { SELECT ?o { ?s :p ?o } } } }`,
	}},
	{"WITH", []string{
		`WITH :w INSERT { :n1 :copy ?o } WHERE { GRAPH ?g { :n1 :p ?o } }`,
		`WITH :x INSERT { GRAPH :w { :n1 :copy ?o } } USING :a WHERE { :n1 :p ?o }`,
	}},
	{"a graph variable in a template", []string{
		`INSERT { GRAPH ?g { ` + strayData + ` } } WHERE { VALUES ?g { :w :s } }`,
		`DELETE WHERE { GRAPH ?g { :n1 :p ?o } }`,
	}},
	{"an unbound graph in a template", []string{
		`DELETE { GRAPH ?g { :n1 :p "hidden" } } WHERE { }`,
		`WITH :a INSERT { GRAPH ?g { ` + strayData + ` } } WHERE { }`,
		`INSERT { GRAPH ?g { ` + strayData + ` } } WHERE { }`,
	}},
}

var graphShapes = slices.Concat(queryShapes, updateShapes)

var propertyShape = shape{"sensitive properties", []string{
	`SELECT ?p ?o { GRAPH :a { :n1 ?p ?o } }`,
	`SELECT ?o FROM :a { :n1 (:k|:sensitive)+ ?o }`,
	`SELECT ?o FROM :a { :n1 !:k|^(!:k) ?o }`,
	`SELECT ?o FROM :a { :h1 :k* ?o }`,
	`SELECT (COUNT(*) AS ?n) { GRAPH :a { BIND(1 AS ?x) } }`,
	`SELECT DISTINCT ?p { { { GRAPH :a { :n1 :k ?x } } UNION { GRAPH :a { :n1 :none ?p } } } GRAPH ?g { :n1 ?p ?o } }`,
	`SELECT ?o FROM :a { :n1 ?p ?o FILTER(1 / IF(?o = "hidden", 0, 1)) }`,
	`SELECT ?o FROM :a { :n1 :k ?x OPTIONAL { :n1 ?p ?o FILTER(IF(?o != "hidden" || ?none, true, true)) } }`,
	`SELECT ?o FROM :a { :n1 !:k ?o FILTER(REGEX("a", IF(?o = "hidden", "(", "a"))) }`,
	`DESCRIBE :n1 FROM :a`,
	`INSERT { GRAPH :w { :n1 :copy ?o } } WHERE { GRAPH :a { :n1 ?p ?o } }`,
}}

// magicQueries give rows or an error only on a store that runs code for their predicate.
var magicQueries = []string{
	`SELECT ?word { GRAPH :a { ?word <http://jena.apache.org/ARQ/property#strSplit> ("a b" " ") } }`,
	`SELECT ?o { GRAPH :a { :n1 :p ?o . ?o <bif:contains> "(" } }`,
	`SELECT ?o { GRAPH :a { :n1 :p ?o . ?o <http://www.openlinksw.com/schemas/bif#contains> "(" } }`,
	`SELECT ?o { ?o <http://www.bigdata.com/rdf/search#search> "visible" }`,
	`SELECT ?o { VALUES ?p { <http://www.bigdata.com/rdf/search#search> } ?o ?p "visible" }`,
}
