package rewrite

import (
	"io"
	"maps"
	"slices"
	"strings"

	"sparqlgate/rewrite/sparql"
)

const rdfXML = "application/rdf+xml"

var uploadFormats = map[string]sparql.Format{
	"text/turtle": sparql.Turtle, "application/x-turtle": sparql.Turtle,
	"application/n-triples": sparql.NTriples, "text/plain": sparql.NTriples,
	"application/trig": sparql.TriG, "application/x-trig": sparql.TriG,
	"application/n-quads": sparql.NQuads, "text/x-nquads": sparql.NQuads,
}

// NamesGraphs reports whether a body of this media type is checked graph by graph. Spool what Upload makes of such a
// body, and forward it only once Upload has returned nil. Upload keeps the length of any other body.
func NamesGraphs(mediaType string) bool { return uploadFormats[mediaType].NamesGraphs() }

// Upload copies an RDF document from src to dst in bounded memory, and returns the graphs that it writes. mediaType is in
// lower case, without parameters. target, which may be DefaultGraph, takes the triples that name no graph.
// After an error, what dst received must not reach the store as a whole request.
//
// A caller who may write every graph can send other formats too, and only target is returned for them.
func (r *Rewriter) Upload(dst io.Writer, src io.Reader, mediaType, target string, view View) ([]string, error) {
	format, known := uploadFormats[mediaType]
	if !format.NamesGraphs() || target != DefaultGraph {
		if err := r.MayWrite(target, view); err != nil {
			return nil, err
		}
	}
	var err error
	switch everything := holdsAll(view.Write); {
	case !view.Trusted && (mediaType == rdfXML || everything && mayBeXML(mediaType)):
		err = copyRDFXML(dst, src)
	case everything && (view.Trusted || !strings.HasPrefix(mediaType, "multipart/")):
		_, err = io.Copy(dst, src)
	case !known:
		return nil, refuse(UnsupportedFormat, "%.100q cannot be checked for what it would make the store do; send Turtle, N-Triples, RDF/XML, TriG or N-Quads", mediaType)
	case format.NamesGraphs():
		return r.copyQuads(dst, src, format, target, view)
	default:
		// A store might take the braces of TriG in what claims to be Turtle, so the claim is checked.
		err = sparql.CopyDocument(dst, src, format, r.parsing, func(sparql.Term) error { return nil })
	}
	if err != nil {
		return nil, r.classify(err)
	}
	return []string{target}, nil
}

func mayBeXML(mediaType string) bool {
	return strings.Contains(mediaType, "xml") || strings.Contains(mediaType, "trix") || mediaType == "text/html"
}

func (r *Rewriter) copyQuads(dst io.Writer, src io.Reader, format sparql.Format, target string, view View) ([]string, error) {
	written, room := map[string]bool{}, r.parsing.MaxGrowth
	err := sparql.CopyDocument(dst, src, format, r.parsing, func(name sparql.Term) error {
		graph, isIRI := name.IRI()
		switch {
		case name == "":
			graph = target
		case !isIRI:
			return deny(0, string(name), "a blank node cannot be granted, so it cannot name a graph: %s")
		case graph == DefaultGraph:
			return deny(0, graph, "the store would make a named graph of %s; put those triples in no graph")
		}
		if written[graph] {
			return nil
		}
		if room -= len(graph); room < 0 {
			return sparql.ErrTooLarge
		}
		written[strings.Clone(graph)] = true
		return r.MayWrite(graph, view)
	})
	if err != nil {
		return nil, r.classify(err)
	}
	return slices.Sorted(maps.Keys(written)), nil
}
