package httpio

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"sparqlgate/rewrite"
)

// Formats are the media types that a store is asked for, the usual one first. HTML is never among them: a store's page
// would run at the gateway's origin, beside the console.
type Formats struct {
	types []string
	// aliases are other media types, and the words of the parameters format and output, that stand for one of types.
	aliases map[string]string
}

// The usual media types.
const (
	JSONResults = "application/sparql-results+json"
	XMLResults  = "application/sparql-results+xml"
	Turtle      = "text/turtle"
	NTriples    = "application/n-triples"
	RDFXML      = "application/rdf+xml"
	TriG        = "application/trig"
	NQuads      = "application/n-quads"
	JSONLD      = "application/ld+json"
)

const rdf4jTable = "application/x-binary-rdf-results-table"

// The formats of a table or a boolean, and those of a graph.
var (
	TableFormats = &Formats{
		types: []string{
			JSONResults, XMLResults, "text/csv", "text/tab-separated-values", "text/boolean",
			rdf4jTable, "application/sparql-results+thrift", "application/sparql-results+protobuf",
		},
		aliases: map[string]string{
			"application/json": JSONResults, "application/xml": XMLResults, "text/xml": XMLResults,
			"json": JSONResults, "xml": XMLResults, "csv": "text/csv", "tsv": "text/tab-separated-values",
		},
	}
	GraphFormats = &Formats{
		types: []string{
			Turtle, NTriples, RDFXML, JSONLD, "application/trig", "application/n-quads", "text/n3", "text/plain",
			"application/rdf+json", "application/trix", "application/x-binary-rdf", "application/rdf+thrift", "application/rdf+protobuf",
		},
		aliases: map[string]string{
			"application/x-turtle": Turtle, "application/turtle": Turtle, "application/json": JSONLD, "application/xml": RDFXML, "text/xml": RDFXML,
			"turtle": Turtle, "ttl": Turtle, "nt": NTriples, "xml": RDFXML, "json": JSONLD, "json-ld": JSONLD,
		},
	}
)

// NewFormats returns the formats of a response, the usual one first.
func NewFormats(types ...string) *Formats { return &Formats{types: types} }

// Choose returns the one format for a response that the gateway writes itself.
func (f *Formats) Choose(accept []string) string {
	mediaType, _, _ := strings.Cut(f.Negotiate(accept, nil), ",")
	return mediaType
}

// FormatsOf returns the formats of a query's result.
func FormatsOf(form rewrite.Form) *Formats {
	if form == rewrite.Construct || form == rewrite.Describe {
		return GraphFormats
	}
	return TableFormats
}

// maxRanges bounds the work on an Accept header.
const maxRanges = 64

// Negotiate returns the Accept header for the store: what the client named and we offer, in the client's order.
// A client that names nothing of the kind gets the usual format.
func (f *Formats) Negotiate(accept []string, given Params) string {
	for _, field := range given {
		if field.Name == "format" || field.Name == "output" {
			if mediaType := f.offered(strings.ReplaceAll(strings.ToLower(field.Value), " ", "+")); mediaType != "" {
				return mediaType
			}
		}
	}
	header := strings.Join(accept, ",")
	if header == "" || header == "*/*" {
		return f.types[0]
	}
	if slices.Contains(f.types, header) {
		return header
	}

	ranked := f.Rank(header)
	if len(ranked) == 0 {
		return f.types[0]
	}
	for i := 1; i < len(ranked); i++ {
		ranked[i] += ";q=0." + strconv.Itoa(max(10-i, 1))
	}
	return strings.Join(ranked, ", ")
}

type mediaRange struct {
	name    string
	quality float64
}

// Rank returns the offered types that the header accepts, best first. A wildcard counts only where nothing is ahead of it.
func (f *Formats) Rank(header string) []string {
	ranges := parseAccept(header)
	var ranked, refused []string
	for _, r := range ranges {
		if r.quality <= 0 {
			refused = append(refused, r.name)
		}
	}
	for _, r := range ranges {
		mediaType := f.offered(r.name)
		if family, wild := strings.CutSuffix(r.name, "*"); wild && ranked == nil {
			if i := slices.IndexFunc(f.types, func(t string) bool {
				return (family == "*/" || strings.HasPrefix(t, family)) && !slices.Contains(refused, t)
			}); i >= 0 {
				mediaType = f.types[i]
			}
		}
		if r.quality > 0 && mediaType != "" && !slices.Contains(ranked, mediaType) {
			ranked = append(ranked, mediaType)
		}
	}
	// RDF4J's client lists every format that it can parse, in no order. CSV would lose the kinds of its terms.
	if i := slices.Index(ranked, "text/csv"); i > 0 && ranked[0] == rdf4jTable {
		ranked = append(slices.Delete(ranked, i, i+1), "text/csv")
	}
	return ranked
}

// parseAccept returns the ranges by falling quality, and at one quality the wildcards last.
func parseAccept(header string) []mediaRange {
	var ranges []mediaRange
	for item := range strings.SplitSeq(strings.ToLower(header), ",") {
		name, parameters, _ := strings.Cut(item, ";")
		r := mediaRange{strings.TrimSpace(name), 1}
		for parameter := range strings.SplitSeq(parameters, ";") {
			if text, ok := strings.CutPrefix(strings.TrimSpace(parameter), "q="); ok {
				r.quality, _ = strconv.ParseFloat(text, 64) // a malformed quality counts as none
			}
		}
		if ranges = append(ranges, r); len(ranges) == maxRanges {
			break
		}
	}
	slices.SortStableFunc(ranges, func(a, b mediaRange) int {
		return cmp.Or(cmp.Compare(b.quality, a.quality), strings.Count(a.name, "*")-strings.Count(b.name, "*"))
	})
	return ranges
}

func (f *Formats) offered(name string) string {
	if slices.Contains(f.types, name) {
		return name
	}
	return f.aliases[name]
}
