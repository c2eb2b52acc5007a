package forward

import (
	"cmp"
	"io"
	"strings"

	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
)

// Document returns the client's body as RDF for target, which is empty if the request names no graph.
func (s *Session) Document(target string) (rewrite.Document, error) {
	mediaType, charset := httpio.ContentType(s.Call.R)
	document := rewrite.Document{MediaType: mediaType, Target: cmp.Or(target, rewrite.DefaultGraph)}
	if mediaType == "" || mediaType == httpio.FormType {
		return document, httpio.UnsupportedType("Set Content-Type to the format of the RDF, such as %s", httpio.Turtle)
	}
	body, _, err := s.Call.Body(s.Limits.Upload, s.Limits.Upload.Max)
	if err != nil {
		return document, err
	}
	if mediaType == httpio.JSONLD {
		body = &heldBody{body, s.Call}
	}
	document.Body, err = httpio.DecodeRDF(body, mediaType, charset)
	return document, err
}

// jsonLDWeight is about how many bytes of memory one byte of JSON-LD takes while it is expanded.
const jsonLDWeight = 32

// heldBody counts JSON-LD, which is read in memory, against the limits on that.
type heldBody struct {
	io.Reader
	call *route.Call
}

func (b *heldBody) Read(p []byte) (int, error) {
	n, err := b.Reader.Read(p)
	return n, cmp.Or(b.call.Hold(int64(n)*jsonLDWeight), err)
}

// DocumentFor is Document for a request that goes on with the same graph. If that is empty, writeGraph may take the
// triples that name none.
func (s *Session) DocumentFor(graph, writeGraph string) (rewrite.Document, error) {
	document, err := s.Document(cmp.Or(graph, writeGraph))
	mediaType, redirected := document.MediaType, graph == "" && writeGraph != ""
	document.AsTriG = redirected || graph == "" && httpio.HoldsDataset(mediaType) && !rewrite.NamesGraphs(mediaType)
	// A superuser may use remote contexts, and all of N3.
	document.Unread = s.Trusted() && !redirected && (mediaType == httpio.JSONLD || mediaType == "text/n3")
	if held, ok := document.Body.(*heldBody); ok && document.Unread {
		document.Body = held.Reader
	}
	if err == nil && redirected && document.StatementsType() == "" {
		err = httpio.UnsupportedType("%.100q cannot be put into the graph <%s>. Name a graph in the URL", mediaType, writeGraph)
	}
	return document, err
}

// AttachUpload makes a document the request's body, as enforce lets it through, and returns the graphs that it writes.
func (s *Session) AttachUpload(request *store.Request, document rewrite.Document) (graphs []string, err error) {
	label := cmp.Or(document.StatementsType(), s.Call.R.Header.Get("Content-Type"))
	err = s.Spool(request, label, func(w io.Writer) (err error) {
		graphs, err = s.Statements(w, document)
		return err
	})
	return graphs, err
}

// WriteGraphs sends a change of whole graphs, and returns the store's status. namesGraphs says that its body may
// name some.
func (s *Session) WriteGraphs(request *store.Request, graphs []string, namesGraphs bool) (int, error) {
	Note(s.Call.Audit, enforce.Facts{Written: graphs})
	// For a caller who may write everywhere, the body's graphs are not listed.
	return s.writeTo(request, graphs, namesGraphs && s.WritesEveryGraph())
}

// NewText returns an empty update.
func (s *Session) NewText() *Text { return &Text{call: s.Call} }

// Text is an update that the gateway writes. It grows within the limits on one that a client sends.
type Text struct {
	call *route.Call
	text strings.Builder
}

func (t *Text) Write(p []byte) (int, error) {
	if int64(t.text.Len()+len(p)) > t.call.Limits.Update.Max {
		return 0, apierror.TooLarge(t.call.Limits.Update)
	}
	if err := t.call.Hold(int64(len(p))); err != nil {
		return 0, err
	}
	return t.text.Write(p)
}

func (t *Text) String() string { return t.text.String() }
