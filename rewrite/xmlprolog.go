package rewrite

import (
	"bytes"
	"encoding/xml"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	// maxXMLProlog is how much may stand before the root element.
	maxXMLProlog = 256 << 10
	// maxXMLEntity fits a namespace, and keeps a small document from growing huge in the store.
	maxXMLEntity = 512
)

func mayBeXML(mediaType string) bool {
	return strings.Contains(mediaType, "xml") || strings.Contains(mediaType, "trix") || mediaType == "text/html"
}

// copyXML passes a document on once its prolog is known to make the store fetch nothing: an external entity would read
// the store's files or call its endpoint, as LOAD does.
func copyXML(dst io.Writer, src io.Reader) error {
	head, err := io.ReadAll(io.LimitReader(src, maxXMLProlog))
	if err != nil {
		return err
	}
	if err := checkXMLProlog(head); err != nil {
		return err
	}
	_, err = io.Copy(dst, io.MultiReader(bytes.NewReader(head), src))
	return err
}

func checkXMLProlog(head []byte) error {
	marked := bytes.HasPrefix(head, []byte{0xFF, 0xFE}) || bytes.HasPrefix(head, []byte{0xFE, 0xFF})
	decoder := xml.NewDecoder(transform.NewReader(bytes.NewReader(head), unicode.BOMOverride(transform.Nop)))
	// The root's attributes may use the entities that the prolog declares.
	decoder.Strict = false
	// The declaration is judged below, since encoding/xml does not find every spelling of it.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) {
		return charmap.ISO8859_1.NewDecoder().Reader(input), nil
	}
	for {
		token, err := decoder.Token()
		if err != nil {
			return refuse(Malformed, "the body is not RDF/XML: %.200s", err.Error())
		}
		switch token := token.(type) {
		case xml.StartElement:
			if token.Name.Space == "" || len(token.Attr) == 0 {
				return refuse(Malformed, "the body is not RDF/XML: its root element declares no namespace")
			}
			return nil
		case xml.CharData:
			if len(bytes.TrimSpace(token)) > 0 {
				return refuse(Malformed, "the body is not RDF/XML: text stands before the root element")
			}
		case xml.ProcInst:
			if token.Target == "xml" && !declaresPlainEncoding(string(token.Inst), marked) {
				return refuse(Malformed, "the body declares an encoding that cannot be checked; save it as UTF-8")
			}
		case xml.Directive:
			if !declaresOnlyText(string(token)) {
				return refuse(Unsupported, "the DOCTYPE may declare only entities that stand for plain text; take out the rest")
			}
		}
	}
}

// declaresPlainEncoding refuses encodings such as UTF-7 and ISO-2022-JP, in which the store would read other markup than we do.
func declaresPlainEncoding(declaration string, markedUTF16 bool) bool {
	_, value, declared := strings.Cut(strings.ToLower(strings.Join(strings.Fields(declaration), "")), "encoding=")
	name, _, _ := strings.Cut(strings.Trim(strings.ReplaceAll(value, "'", `"`), `"`), `"`)
	if markedUTF16 {
		return !declared || name == "utf-16"
	}
	return !declared || slices.Contains([]string{"utf-8", "iso-8859-1", "iso-8859-15", "windows-1252", "us-ascii"}, name)
}

// declaresOnlyText accepts `DOCTYPE name [ <!ENTITY name "text"> ... ]`, which ontology editors write, and nothing else.
func declaresOnlyText(directive string) bool {
	opening, subset, _ := strings.Cut(directive, "[")
	if words := strings.Fields(opening); len(words) != 2 || words[0] != "DOCTYPE" {
		return false
	}
	for {
		declaration, found := strings.CutPrefix(strings.TrimSpace(subset), "<!ENTITY")
		if !found {
			return declaration == "" || declaration == "]"
		}
		quote := strings.IndexAny(declaration, `"'`)
		if quote < 0 || len(strings.Fields(declaration[:quote])) != 1 || strings.Contains(declaration[:quote], "%") {
			return false
		}
		text, rest, _ := strings.Cut(declaration[quote+1:], declaration[quote:quote+1])
		if subset, found = strings.CutPrefix(strings.TrimSpace(rest), ">"); !found || len(text) > maxXMLEntity || strings.ContainsAny(text, "<&%") {
			return false
		}
	}
}
