package httpio

import (
	"mime"
	"net/http"
	"strings"

	"sparqlgate/proxy/internal/apierror"
)

// The media types that carry SPARQL.
const (
	FormType   = "application/x-www-form-urlencoded"
	QueryType  = "application/sparql-query"
	UpdateType = "application/sparql-update"
)

// ContentType returns the media type and the charset in lower case, or nothing for a header that is malformed.
func ContentType(r *http.Request) (mediaType, charset string) {
	header := strings.Join(r.Header["Content-Type"], ", ")
	if header == FormType || header == QueryType {
		return header, ""
	}
	mediaType, parameters, err := mime.ParseMediaType(header)
	if err != nil {
		return "", ""
	}
	return mediaType, strings.ToLower(parameters["charset"])
}

// UnsupportedType returns a 415.
func UnsupportedType(format string, args ...any) error {
	return apierror.New(http.StatusUnsupportedMediaType, apierror.Unsupported, format, args...)
}

// HoldsDataset reports whether a format of RDF can name graphs.
func HoldsDataset(mediaType string) bool {
	switch mediaType {
	case "application/trig", "application/x-trig", "application/n-quads", "text/x-nquads", "application/trix", JSONLD,
		"application/x-binary-rdf", "application/rdf+thrift", "application/rdf+protobuf":
		return true
	}
	return false
}
