package httpio

import "testing"

func TestNegotiate(t *testing.T) {
	for _, c := range []struct {
		formats              *Formats
		accept, format, want string
	}{
		{TableFormats, "", "", JSONResults},
		{GraphFormats, "*/*", "", Turtle},
		{TableFormats, "text/html", "", JSONResults},
		{TableFormats, "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8", "", XMLResults},
		{TableFormats, "*/*, Text/CSV; charset=utf-8", "", "text/csv"},
		{TableFormats, "text/*", "", "text/csv"},
		{TableFormats, "text/csv;q=0.2, " + XMLResults + ";q=0.7, text/turtle", "", XMLResults + ", text/csv;q=0.9"},
		{TableFormats, JSONResults + ";q=0, */*", "", XMLResults},
		{GraphFormats, JSONResults + ", application/x-turtle", "", Turtle},
		{GraphFormats, "application/n-triples;q=x, application/ld+json", "", JSONLD},
		{TableFormats, "*/*", "csv", "text/csv"},
		{TableFormats, "", "application/sparql-results xml", XMLResults},
		{TableFormats, "text/csv", "text/html", "text/csv"},
	} {
		if got := c.formats.Negotiate([]string{c.accept}, Params{{Name: "format", Value: c.format}}); got != c.want {
			t.Errorf("Accept %q, format %q: got %q, want %q", c.accept, c.format, got, c.want)
		}
	}
}
