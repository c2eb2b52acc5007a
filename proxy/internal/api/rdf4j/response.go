package rdf4j

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"

	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
)

const plainText = "text/plain; charset=utf-8"

// The codes for which only this protocol has a word.
const (
	malformedData       apierror.Code = "MALFORMED DATA"
	unsupportedLanguage apierror.Code = "UNSUPPORTED QUERY LANGUAGE"
)

// FromClient reports whether a request on any route is from RDF4J's client, by the formats that only it asks for.
func FromClient(r *http.Request) bool {
	accept := strings.Join(r.Header["Accept"], ",")
	return strings.Contains(accept, "application/x-binary-rdf") || strings.Contains(accept, "text/boolean")
}

// WriteError sends plain text. RDF4J's client picks the class of its exception by the first words.
func WriteError(w http.ResponseWriter, failure *apierror.Error) {
	text := failure.Message
	if failure.Detail != "" {
		text += ": " + failure.Detail
	}
	switch {
	case failure.Code == apierror.BadSPARQL:
		text = "MALFORMED QUERY: " + text
	case failure.Code == malformedData, failure.Code == unsupportedLanguage:
		text = string(failure.Code) + ": " + text
	case failure.Status == http.StatusUnsupportedMediaType:
		text = "UNSUPPORTED FILE FORMAT: " + text
	default:
		text += fmt.Sprintf(" (%d, %s)", failure.Status, failure.Code) // the client shows neither
	}
	w.Header().Set("Content-Type", plainText)
	w.Header().Set("SD-Error-Code", string(failure.Code))
	w.Header().Set("Content-Length", strconv.Itoa(len(text)))
	w.WriteHeader(failure.Status)
	_, _ = io.WriteString(w, text) // a client that has left cannot be told
}

// aboutData marks a syntax error as one in an upload.
func aboutData(err error) error {
	if failure, ok := errors.AsType[*apierror.Error](err); ok && failure.Code == apierror.BadSPARQL {
		failure.Code = malformedData
	}
	return err
}

// cell is a term in a table that the gateway writes itself.
type cell struct {
	Type     string `json:"type"`
	Value    string `json:"value"`
	Datatype string `json:"datatype,omitempty"`
}

func literal(text string) cell { return cell{Type: "literal", Value: text} }

func boolean(value bool) cell {
	return cell{"literal", strconv.FormatBool(value), "http://www.w3.org/2001/XMLSchema#boolean"}
}

// tableFormat returns the first that the client takes of those that the gateway writes.
func tableFormat(accept []string) string {
	for _, mediaType := range httpio.TableFormats.Rank(strings.Join(accept, ",")) {
		if mediaType == httpio.JSONResults || mediaType == httpio.XMLResults || mediaType == "text/csv" {
			return mediaType
		}
	}
	return httpio.JSONResults
}

func writeTable(call *route.Call, columns []string, rows [][]cell) error {
	var text strings.Builder
	mediaType := tableFormat(call.R.Header["Accept"])
	switch mediaType {
	case httpio.JSONResults:
		writeJSON(&text, columns, rows)
	case httpio.XMLResults:
		writeXML(&text, columns, rows)
	default:
		writeCSV(&text, columns, rows)
	}
	return call.Text(http.StatusOK, mediaType+"; charset=utf-8", text.String())
}

func writeJSON(text *strings.Builder, columns []string, rows [][]cell) {
	bindings := make([]map[string]cell, len(rows))
	for i, row := range rows {
		bindings[i] = map[string]cell{}
		for j, column := range columns {
			bindings[i][column] = row[j]
		}
	}
	table := map[string]any{"head": map[string]any{"vars": columns}, "results": map[string]any{"bindings": bindings}}
	_ = json.NewEncoder(text).Encode(table) // strings always encode
}

func writeXML(text *strings.Builder, columns []string, rows [][]cell) {
	text.WriteString(xml.Header + `<sparql xmlns="http://www.w3.org/2005/sparql-results#"><head>`)
	for _, column := range columns {
		fmt.Fprintf(text, "<variable name=%q/>", column)
	}
	text.WriteString("</head><results>\n")
	for _, row := range rows {
		text.WriteString("<result>")
		for i, term := range row {
			fmt.Fprintf(text, "<binding name=%q><%s", columns[i], term.Type)
			if term.Datatype != "" {
				fmt.Fprintf(text, " datatype=%q", term.Datatype)
			}
			text.WriteString(">")
			_ = xml.EscapeText(text, []byte(term.Value)) // a Builder does not fail
			fmt.Fprintf(text, "</%s></binding>", term.Type)
		}
		text.WriteString("</result>\n")
	}
	text.WriteString("</results></sparql>\n")
}

func writeCSV(text *strings.Builder, columns []string, rows [][]cell) {
	records := [][]string{columns}
	for _, row := range rows {
		record := make([]string, len(row))
		for i, term := range row {
			record[i] = term.Value
		}
		records = append(records, record)
	}
	writer := csv.NewWriter(text)
	writer.UseCRLF = true
	_ = writer.WriteAll(records) // a Builder does not fail
}
