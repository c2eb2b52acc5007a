package viewtest

import (
	"flag"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

var expressionCases = flag.Int("expressions", 40, "how many random expressions to try on each server beside awkward hidden values")

var (
	awkwardValues = []string{
		":n1", "[]", "1", "-1.5", "1e308", "99999999999999999999999", `""`, `"x"`, `"x"@en`, `"("`, `"😀"`, "true", `"x"^^:type`,
		`"x"^^xsd:integer`, `"NaN"^^xsd:double`, `"2020-02-31"^^xsd:date`, `"-99999-01-01T00:00:00Z"^^xsd:dateTime`, `"P1Y"^^xsd:duration`,
		`"2020-01-01T00:00:00Z"^^xsd:dateTime`, `"x"^^xsd:boolean`, `"x"^^xsd:dateTime`,
	}
	// In an operation, % stands for an operand.
	operations = []string{
		"% + %", "% - %", "% * %", "% / %", "-%", "!%", "% < %", "% = %", "% != %", "% && %", "% || %", "% IN (%, 1)", "% IN (:n1, :n2)", "% NOT IN (%)",
		"STR(%)", "LANG(%)", "DATATYPE(%)", "IF(%, 1, 2)", "COALESCE(%, %)", "sameTerm(%, %)", "isNumeric(%)", "isIRI(%)", "isLiteral(%)",
		"LCASE(%)", "UCASE(%)", "STRLEN(%)", "YEAR(%)", "MONTH(%)", "DAY(%)", "CONCAT(%, %)", `REGEX(%, "^x")`, `langMatches(%, "en")`,
		"CONTAINS(%, %)", "STRSTARTS(%, %)", "STRENDS(%, %)", "STRBEFORE(%, %)", "STRAFTER(%, %)", "SUBSTR(%, %)", "xsd:integer(%)",
	}
	placesOfExpressions = []string{
		"?s ?p ?a, ?b FILTER(%)", "?s :p ?b OPTIONAL { ?s ?p ?a FILTER(%) }", "?s ?p ?a, ?b BIND(% AS ?e) FILTER(?e != 7)",
		"?s :p ?b FILTER NOT EXISTS { ?s ?p ?a FILTER(%) }", "GRAPH ?g { ?s ?p ?a, ?b FILTER(%) }",
	}
)

func randomOperation(random *rand.Rand, depth int) string {
	if depth == 0 {
		return []string{"?a", "?a", "?a", "?b", "1", `"x"`}[random.IntN(6)]
	}
	text := operations[random.IntN(len(operations))]
	for strings.Contains(text, "%") {
		text = strings.Replace(text, "%", randomOperation(random, random.IntN(depth)), 1)
	}
	return "(" + text + ")"
}

// A store may evaluate an expression on a triple before our test of that triple. No value may then end the query.
func TestAnAwkwardHiddenValueChangesNothing(t *testing.T) {
	const head = prologue + "SELECT ?a ?b FROM <tag:stardog:api:context:named> FROM NAMED <tag:stardog:api:context:named> "
	const visible = `GRAPH t:one { :n1 :p 1, "x" }`
	all := []pairing{{engine: testbed.RDF4J, profile: "generic"}}
	for _, kind := range testbed.Engines {
		all = append(all, pairing{engine: kind, profile: kind.Profile()})
	}
	for _, p := range all {
		t.Run(p.String(), func(t *testing.T) {
			store, random := testbed.SharedStore(t, p.engine), rand.New(rand.NewPCG(*seed, 0))
			e := &engine{Store: store, t: t, rewriter: newRewriter(t, p.profile, store.Union)}
			hidden := strings.Join(slices.DeleteFunc(slices.Clone(awkwardValues), func(value string) bool {
				_, outcome := e.post(rewrite.Result{Form: rewrite.Update, Text: prologue + "INSERT DATA { GRAPH :s { :n1 :p " + value + " } }"})
				return outcome != done
			}), ", ")
			texts := []string{
				`?s :p ?b OPTIONAL { ?s :p ?a FILTER(CONTAINS(?a, "x")) }`, `?s :p ?b OPTIONAL { ?s :p ?a FILTER(IF(?a, 1, 0)) }`,
				`?s :p ?b OPTIONAL { ?s :p ?a FILTER(?a) }`, `?s :p ?a FILTER(?a - ?a = 0)`,
			}
			byGraph, byProperty := viewFor("read t:*"), viewFor("read t:*")
			for len(texts) < *expressionCases {
				text := strings.Replace(placesOfExpressions[random.IntN(len(placesOfExpressions))], "%", randomOperation(random, 3), 1)
				// Most cases go to the expressions that count as safe, which need no list of graphs.
				if _, err := e.rewriter.Query(rewrite.Request{Text: head + "{ " + text + " }"}, byGraph); err == nil || random.IntN(30) == 0 {
					texts = append(texts, text)
				}
			}
			byProperty.HiddenProperties = []string{iriOf(sensitive)}
			ask := func(view rewrite.View, data ...string) (answers []answer) {
				e.reset(data...)
				view = e.viewOf(&world{view: view})
				for _, text := range texts {
					answers = append(answers, e.askAs(view, head+"{ "+text+" }"))
				}
				return answers
			}
			for data, view := range map[string]rewrite.View{"GRAPH :s { :n1 :p": byGraph, "GRAPH t:one { :n1 " + sensitive: byProperty} {
				alone, beside := ask(view, visible), ask(view, visible, data+" "+hidden+" }")
				for i, text := range texts {
					if alone[i] != beside[i] {
						t.Errorf("%s\nalone: %q\nbeside %s...: %q", text, alone[i], data, beside[i])
					}
				}
			}
		})
	}
}

// A path has no test of ours that a barrier could be put around, and still meets triples with hidden properties.
func TestAPathKeepsAHiddenValueFromAnExpression(t *testing.T) {
	paths := []string{`?x !:q ?z`, `?x :p/!:q ?z`, `?x :p ?u . ?u :q* ?z`}
	uses := []string{`% FILTER(#)`, `% FILTER EXISTS { ?x :p ?w FILTER(#) }`}
	places := []string{`SELECT * { @ }`, `SELECT * { GRAPH ?g { @ } }`}
	if *variants {
		paths = append(paths, `:n3 !:q ?z`, `?z !^:q ?x`, `?x !(:q|^:q) ?z`, `?x (!:q)+ ?z`, `?x (:q|!:q) ?z`, `?x :p/:q* ?z`, `?x :p ?z . ?z :q? ?u`,
			`?z :q* ?x . ?x :p ?u`, `?z :q*/:p ?x`, `?x ?r ?u . ?u ?r ?v . ?u :q* ?z`, `?z :q* ?u . ?x ?r ?u . ?u ?r ?v`)
		uses = append(uses, `% BIND(# AS ?b)`, `?x :p ?w OPTIONAL { % FILTER(#) }`, `?x :p ?w . % FILTER(#)`, `?x :p ?w FILTER NOT EXISTS { % FILTER(#) }`)
		places = append(places, `SELECT * { GRAPH :a { @ } }`)
	}
	queries := filled(filled(filled(places, "@", uses), "%", paths), "#", []string{fallible("?z"), badPattern("?z")})
	for _, p := range pairings() {
		if p.share < 25 || p.profile == "generic" && !*variants {
			continue
		}
		t.Run(p.String(), func(t *testing.T) {
			s := newSubject(t, p.engine, p.profile)
			ask := func(value string) (results []answer) {
				s.reset(`GRAPH :a { :n3 :p :n3 ; :q "x" . :n2 :p :n3 . :n1 :p :n2 . :n3 :h ` + value + " . " + value + ` :h :n3 }`)
				view := s.viewOf(&world{view: viewFor("read :a", "read t:*")})
				view.HiddenProperties = []string{iriOf(sensitive)}
				for _, query := range queries {
					results = append(results, s.askAs(view, prologue+query))
				}
				return results
			}
			wrongGuess := ask(":other")
			for i, rightGuess := range ask(":secret") {
				if rightGuess != wrongGuess[i] {
					t.Errorf("%s\ngives %q if the guess is right, and else %q", queries[i], rightGuess, wrongGuess[i])
				}
			}
		})
	}
}
