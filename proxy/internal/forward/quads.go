package forward

import (
	"bufio"
	"errors"
	"net/http"
	"slices"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/quads"
	"sparqlgate/proxy/internal/route"
)

// ExportQuads streams the caller's statements that match a pattern. params go beside the query.
func (s *Session) ExportQuads(pattern quads.Pattern, params []store.Field) error {
	layout := quads.LayoutOf(s.DB)
	op := enforce.NewOperation(enforce.Query, layout.Select(pattern))
	op.Params, op.BlankNodes = params, pattern.BlankNodes()
	mediaType := quadFormat(s.Call.R.Header["Accept"])
	if mediaType == "" {
		op.Text = layout.Construct(pattern)
		return s.exportTriples(op, layout.Select(pattern))
	}

	out := &response{call: s.Call, mediaType: mediaType}
	star := slices.Contains([]string{database.RDF4J, "blazegraph", database.Stardog}, s.DB.Profile)
	writer := &quads.Writer{Out: bufio.NewWriterSize(out, route.Stride), MediaType: mediaType, Star: star}
	err := s.EachQuad(op, writer.Write)
	if err == nil {
		err = writer.Close()
	}
	if err != nil && !errors.Is(err, errHeadSent) {
		return err
	}
	out.start()
	return nil
}

// quadFormat returns the format in which to write quads, or "" for a client that takes only triples.
func quadFormat(accept []string) string {
	header := strings.Join(accept, ",")
	ranked := httpio.GraphFormats.Rank(header)
	for _, mediaType := range ranked {
		if slices.Contains(quads.Formats, mediaType) {
			return mediaType
		}
	}
	switch {
	case len(ranked) == 0, strings.Contains(header, "*/*"):
		return httpio.TriG
	case httpio.HoldsDataset(ranked[0]):
		return httpio.NQuads // as Fuseki does, and Jena's client reads it
	}
	return ""
}

// exportTriples leaves a format of triples to the store. rows is the query for the same statements as a table.
func (s *Session) exportTriples(op *enforce.Operation, rows string) error {
	request, err := s.RequestFor(op)
	if err != nil {
		return err
	}
	request.Header = s.Headers(httpio.GraphFormats.Negotiate(s.Call.R.Header["Accept"], nil))
	return s.export(request, rows)
}

// EachQuad calls visit for each row of a query of quads.Layout.Select.
func (s *Session) EachQuad(op *enforce.Operation, visit func(*quads.Quad) error) error {
	request, err := s.RequestFor(op)
	if err != nil {
		return err
	}
	request.Header = s.Headers(httpio.JSONResults)
	response, err := s.Exchange(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if err := s.checkWhole(response); err != nil {
		return err
	}
	err = quads.Read(response.Body, visit)
	if errors.Is(err, quads.ErrUnreadable) {
		return apierror.FromStore(s.DB, s.Limits, err)
	}
	return err
}

var errHeadSent = errors.New("a response to HEAD has no body")

// response sends its status with the first bytes, so that an early failure still gets its own.
type response struct {
	call      *route.Call
	mediaType string
	started   bool
}

func (r *response) start() {
	if !r.started {
		r.started = true
		r.call.W.Header().Set("Content-Type", r.mediaType+"; charset=utf-8")
		r.call.W.WriteHeader(http.StatusOK)
	}
}

func (r *response) Write(p []byte) (int, error) {
	r.start()
	if r.call.R.Method == http.MethodHead {
		return 0, errHeadSent
	}
	for part := range slices.Chunk(p, route.Stride) {
		if err := r.call.Send(part, false); err != nil {
			return 0, err
		}
	}
	return len(p), nil
}
