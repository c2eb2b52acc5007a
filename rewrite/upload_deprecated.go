package rewrite

import (
	"io"
	"strings"

	"sparqlgate/rewrite/sparql"
)

// Upload copies an RDF document from src to dst in bounded memory, and returns the graphs that it writes. mediaType is in
// lower case, without parameters. target, which may be DefaultGraph, takes the triples that name no graph.
// After an error, what dst received must not reach the store as a whole request.
//
// A caller who may write every graph can send other formats too, and only target is returned for them.
//
// Deprecated: Upload passes on prefixes and GraphDB's commands, and refuses a view with hidden properties. Use Statements.
func (r *Rewriter) Upload(dst io.Writer, src io.Reader, mediaType, target string, view View) ([]string, error) {
	graphs, err := r.newGraphCheck(Document{MediaType: mediaType, Target: target}, view)
	if err != nil {
		return nil, err
	}
	format, known := uploadFormats[mediaType]
	switch everything := holdsAll(view.Write); {
	case len(view.HiddenProperties) > 0:
		return nil, refuse(Unsupported, "this upload cannot be checked for sensitive properties")
	case !view.Trusted && (mediaType == rdfXML || everything && mayBeXML(mediaType)):
		err = copyXML(dst, src)
	case everything && (view.Trusted || !strings.HasPrefix(mediaType, "multipart/")):
		_, err = io.Copy(dst, src)
	case !known:
		return nil, unreadable(mediaType)
	default:
		// A store might take the braces of TriG in what claims to be Turtle, so the claim is checked.
		err = sparql.CopyDocument(dst, src, format, r.parsing, graphs.check)
	}
	if err != nil {
		return nil, r.classifyUpload(err)
	}
	return graphs.written(), nil
}
