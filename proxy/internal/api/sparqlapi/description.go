package sparqlapi

import (
	"fmt"
	"html"
	"net/http"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
)

const (
	serviceVocabulary = "http://www.w3.org/ns/sparql-service-description#"
	rdfVocabulary     = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	formatVocabulary  = "http://www.w3.org/ns/formats/"
)

var descriptionFormats = httpio.NewFormats(httpio.Turtle, httpio.NTriples, httpio.RDFXML)

// describeService responds with a SPARQL 1.1 Service Description. It is the gateway's own, and lists no graph.
func describeService(call *route.Call, db *database.Database, takes enforce.Kind) error {
	facts := [][2]string{{"endpoint", call.PublicURL(call.Segments...)}, {"supportedLanguage", serviceVocabulary + "SPARQL11Query"}}
	if takes&enforce.Update != 0 && db.Update != nil {
		facts = append(facts, [2]string{"supportedLanguage", serviceVocabulary + "SPARQL11Update"})
	}
	if db.Rewriter.Union() {
		facts = append(facts, [2]string{"feature", serviceVocabulary + "UnionDefaultGraph"})
	}
	for _, format := range []string{"SPARQL_Results_JSON", "SPARQL_Results_XML", "SPARQL_Results_CSV", "Turtle", "N-Triples", "RDF_XML"} {
		facts = append(facts, [2]string{"resultFormat", formatVocabulary + format})
	}

	var text strings.Builder
	mediaType := descriptionFormats.Choose(call.R.Header["Accept"])
	if mediaType == httpio.RDFXML {
		fmt.Fprintf(&text, "<rdf:RDF xmlns:rdf=%q xmlns=%q>\n<Service>\n", rdfVocabulary, serviceVocabulary)
		for _, fact := range facts {
			fmt.Fprintf(&text, "  <%s rdf:resource=\"%s\"/>\n", fact[0], html.EscapeString(fact[1]))
		}
		text.WriteString("</Service>\n</rdf:RDF>\n")
	} else { // N-Triples is Turtle too
		fmt.Fprintf(&text, "_:service <%stype> <%sService> .\n", rdfVocabulary, serviceVocabulary)
		for _, fact := range facts {
			fmt.Fprintf(&text, "_:service <%s%s> <%s> .\n", serviceVocabulary, fact[0], fact[1])
		}
	}
	return call.Text(http.StatusOK, mediaType, text.String())
}
