package protocol

import "testing"

func TestNegotiate(t *testing.T) {
	for _, c := range []struct {
		formats              *formats
		accept, format, want string
	}{
		{tableFormats, "", "", jsonResults},
		{graphFormats, "*/*", "", turtle},
		{tableFormats, "text/html", "", jsonResults},
		{tableFormats, "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8", "", xmlResults},
		{tableFormats, "*/*, Text/CSV; charset=utf-8", "", "text/csv"},
		{tableFormats, "text/*", "", "text/csv"},
		{tableFormats, "text/csv;q=0.2, " + xmlResults + ";q=0.7, text/turtle", "", xmlResults + ", text/csv;q=0.9"},
		{tableFormats, jsonResults + ";q=0, */*", "", xmlResults},
		{graphFormats, jsonResults + ", application/x-turtle", "", turtle},
		{graphFormats, "application/n-triples;q=x, application/ld+json", "", jsonLD},
		{tableFormats, "*/*", "csv", "text/csv"},
		{tableFormats, "", "application/sparql-results xml", xmlResults},
		{tableFormats, "text/csv", "text/html", "text/csv"},
	} {
		if got := c.formats.negotiate([]string{c.accept}, params{{Name: "format", Value: c.format}}); got != c.want {
			t.Errorf("Accept %q, format %q: got %q, want %q", c.accept, c.format, got, c.want)
		}
	}
}
