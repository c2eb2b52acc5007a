package doctor

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"sparqlgate/internal/store"
	"sparqlgate/rewrite"
)

// The checks here are of what a server does beside the standard, which a comparison of results would not show.

func (e *exam) checkFeatures(ctx context.Context, c caller) error {
	// What the operator has put on the allowlists is open on purpose.
	options := rewrite.Options{Profile: e.db.Profile, DefaultGraph: "separate", DatasetParameters: true}
	if e.db.Rewriter.Union() {
		options.DefaultGraph = "union"
	}
	bare, err := rewrite.New(options)
	if err != nil {
		return err
	}
	if err := e.checkMagic(ctx, bare, c); err != nil {
		return err
	}
	if e.server == graphDB {
		e.checkCommands(bare, c)
		if err := e.checkSameAs(ctx, c); err != nil {
			return err
		}
	}
	if err := e.checkText(ctx, c); err != nil {
		return err
	}
	return e.checkLargeUpdate(ctx)
}

func (e *exam) checkMagic(ctx context.Context, rewriter *rewrite.Rewriter, c caller) error {
	for _, query := range magicQueries {
		outcome, err := e.askAs(ctx, rewriter, c, query)
		if err != nil {
			return err
		}
		if outcome != "" && outcome != refusedByGateway {
			e.add(Leak, "the store runs code for a predicate that the profile lets through: "+query, e.profileRemedy())
			return nil
		}
	}
	e.add(OK, "magic predicates: none that we know of is open", "")
	return nil
}

// checkCommands asks the rewriter alone, since the store would carry the command out.
func (e *exam) checkCommands(rewriter *rewrite.Rewriter, c caller) {
	const command = `INSERT DATA { GRAPH :w { [] <` + ontotextSystem + `defaultRuleset> "rdfs" } }`
	if _, err := rewriter.Update(rewrite.Request{Text: e.prologue + command}, c.view); err == nil {
		e.add(Leak, "whoever may write can change the repository's rules, with: "+command, e.profileRemedy())
	} else {
		e.add(OK, "written triples that are commands to the repository are refused", "")
	}
}

// checkSameAs gives a visible node a second name in the hidden graph.
func (e *exam) checkSameAs(ctx context.Context, c caller) error {
	const data = `GRAPH :s { :alias :p 1 ; <http://www.w3.org/2002/07/owl#sameAs> :n9 } GRAPH :a { :n9 :named 1 }`
	const query = "SELECT ?s FROM :a FROM :b { ?s :named ?o }"
	if err := e.insert(ctx, data); err != nil {
		return err
	}
	direct, err := e.rows(ctx, &rewrite.Result{Text: e.prologue + query}, false)
	if err != nil || !strings.Contains(strings.Join(direct, ""), "alias") {
		return err
	}
	seen, err := e.askAs(ctx, e.db.Rewriter, c, query)
	if strings.Contains(seen, "alias") {
		e.add(Leak, "owl:sameAs in a hidden graph puts its names into visible triples: "+query, e.profileRemedy())
	} else {
		e.add(Warning, "the repository merges names by owl:sameAs, so whoever may write a graph changes the results of those who read all graphs",
			"turn disable-sameAs on in the repository")
	}
	return err
}

// checkText writes and finds a text outside ASCII, as the gateway sends it.
func (e *exam) checkText(ctx context.Context, c caller) error {
	const text = `"é漢"`
	written, err := e.updateAs(ctx, c, "INSERT DATA { GRAPH :w { :n1 :text "+text+" } }")
	if err != nil {
		return err
	}
	asked, err := e.askAs(ctx, e.db.Rewriter, c, "SELECT ?text { VALUES ?text { "+text+" } GRAPH :a { :n1 :v 1 } }")
	switch {
	case err != nil:
	case !strings.Contains(written, text) || !strings.Contains(asked, text):
		e.add(Leak, "the store reads text outside ASCII as other text, so a grant on one graph can open another",
			"make the store, and any proxy before it, read requests as UTF-8")
	default:
		e.add(OK, "text outside ASCII arrives as it was sent", "")
	}
	return err
}

// checkLargeUpdate sends more than servers take as a form.
func (e *exam) checkLargeUpdate(ctx context.Context) error {
	err := e.update(ctx, strings.Repeat(strings.Repeat(" ", 1<<10)+"\n", 3<<10)+"CLEAR SILENT GRAPH :w")
	if refusal, ok := errors.AsType[*store.StatusError](err); ok {
		e.add(Warning, fmt.Sprintf("the store refuses an update of 3 MB with status %d", refusal.Status),
			"raise the limit on a request's size at the store, and at any proxy before it")
		return nil
	}
	if err == nil {
		e.add(OK, "the store takes an update of 3 MB", "")
	}
	return err
}

var (
	declaredNamespace = regexp.MustCompile(`(?im)^@?prefix\s+\S*:\s*<([^>]*)>`)
	stockNamespace    = regexp.MustCompile(`^urn:sparqlgate:|^https?://(www\.)?(w3\.org|ontotext\.com|openrdf\.org|rdf4j\.org|bigdata\.com|` +
		`jena\.apache\.org|rdf\.useekm\.com|spinrdf\.org|geonames\.org|opengis\.net|xmlns\.com|purl\.org/dc)/`)
)

// checkPrefixes finds those that writes past the gateway have left, which the store prints even with an empty graph.
func (e *exam) checkPrefixes(ctx context.Context) {
	const query = "CONSTRUCT { <urn:s> <urn:p> ?o } FROM <urn:sparqlgate:empty> WHERE { <urn:s> <urn:p> ?o }"
	body, _ := e.send(ctx, store.Query(e.db.Query, query), "text/turtle") // a store without Turtle prints none
	if e.db.Store != nil {
		export := &store.Request{Method: http.MethodGet, Endpoint: e.db.Store, Params: []store.Field{{Name: "graph", Value: e.namespace}}}
		more, _ := e.send(ctx, export, "text/turtle")
		body = append(body, more...)
	}
	var kept []string
	for _, match := range declaredNamespace.FindAllStringSubmatch(string(body), -1) {
		if !stockNamespace.MatchString(match[1]) && !slices.Contains(kept, match[1]) {
			kept = append(kept, match[1])
		}
	}
	if len(kept) > 0 {
		e.add(Warning, fmt.Sprintf("the store shows every reader the prefixes of earlier writes (%d, such as <%s>)", len(kept), kept[0]),
			"remove at the store those that must stay secret; the gateway adds none")
	}
}
