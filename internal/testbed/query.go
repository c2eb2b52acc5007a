package testbed

// TypicalQuery is the query of the benchmarks. It has 400 bytes, and eight zeros that a number can replace.
const TypicalQuery = `PREFIX foaf: <http://xmlns.com/foaf/0.1/>
PREFIX org: <http://www.w3.org/ns/org#>
SELECT ?person ?name ?mail ?unit WHERE {
  ?person a foaf:Person ; foaf:name ?name .
  OPTIONAL { ?person foaf:mbox ?mail }
  GRAPH ?g { ?person org:memberOf ?unit . ?unit org:identifier "unit-00000000" }
  FILTER(LANG(?name) = "en" && ?unit != <http://example.com/units/closed>)
}
ORDER BY ?name LIMIT 100 OFFSET 1000`
