package enforce

import (
	"bytes"
	"net/http"
	"regexp"
	"unicode/utf8"

	"sparqlgate/proxy/internal/apierror"
)

// Constraints and GraphQL directives can hold SPARQL, which the gateway cannot get at to parse. SERVICE, GRAPH and FROM
// are its ways out of the database, so a text that could hold one, even behind an escape, is for superusers.
var (
	wayOut        = regexp.MustCompile(`(?i)service|graph|from`)
	escapedLetter = regexp.MustCompile(`\\(u+|U0000)00[4-7]`)
)

// CheckEmbedded judges a text in which SPARQL can only stand if marker does.
func CheckEmbedded(text []byte, marker string) error {
	switch {
	case !utf8.Valid(text) || bytes.Contains(text, []byte{0}):
		return apierror.New(http.StatusUnsupportedMediaType, apierror.Unsupported, "The body must be sent as UTF-8")
	case escapedLetter.Match(text), bytes.Contains(text, []byte(marker)) && wayOut.Match(text):
		return ForSuperusers("A text that may hold SPARQL with SERVICE, GRAPH or FROM")
	}
	return nil
}
