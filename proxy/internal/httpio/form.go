// Package httpio reads what HTTP requests say beside their RDF and SPARQL: forms, media types and charsets.
package httpio

import (
	"bytes"
	"net/http"
	"slices"
	"strconv"
	"unsafe"

	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/apierror"
)

// maxFields is far above the longest list of graphs that a store accepts.
const maxFields = 20_000

// Params are a request's parameters, in order and with their repeats.
type Params []store.Field

// AppendForm decodes a form in place, and so takes encoded over: the values point into it. An update of 50 MB is thus
// held once, where url.ParseQuery would hold it three times.
func (p Params) AppendForm(encoded []byte) (Params, error) {
	for pair := range bytes.SplitSeq(encoded, []byte("&")) {
		if len(pair) == 0 {
			continue
		}
		rawName, rawValue, _ := bytes.Cut(pair, []byte("="))
		name, nameOK := unescape(rawName)
		value, valueOK := unescape(rawValue)
		switch {
		case !nameOK || !valueOK:
			return nil, apierror.BadRequest("A parameter has a %% without two hexadecimal digits. Percent-encode the text, as curl --data-urlencode does")
		case len(p) == maxFields:
			return nil, apierror.BadRequest("The request has more than %d parameters", maxFields)
		}
		p = append(p, store.Field{Name: name, Value: value})
	}
	return p, nil
}

func unescape(text []byte) (string, bool) {
	n := 0
	for i := 0; i < len(text); i, n = i+1, n+1 {
		c := text[i]
		switch c {
		case '+':
			c = ' '
		case '%':
			if i+2 >= len(text) {
				return "", false
			}
			high, low := hexValues[text[i+1]], hexValues[text[i+2]]
			if high|low > 15 {
				return "", false
			}
			c, i = high<<4|low, i+2
		}
		text[n] = c
	}
	return Frozen(text[:n]), true
}

// hexValues has more than 15 for anything but a hexadecimal digit.
var hexValues = func() (values [256]byte) {
	for c := range values {
		value, err := strconv.ParseUint(string(rune(c)), 16, 8)
		if values[c] = byte(value); err != nil {
			values[c] = 0xff
		}
	}
	return values
}()

// Frozen returns bytes that nobody will change again as a string, without copying them.
func Frozen(text []byte) string { return unsafe.String(unsafe.SliceData(text), len(text)) }

// Has reports whether any of the names is given.
func (p Params) Has(names ...string) bool {
	for _, field := range p {
		for _, name := range names {
			if field.Name == name {
				return true
			}
		}
	}
	return false
}

// With returns the parameters with value as the only one of that name.
func (p Params) With(name, value string) Params {
	p = slices.DeleteFunc(p, func(field store.Field) bool { return field.Name == name })
	return append(p, store.Field{Name: name, Value: value})
}

// Values returns the values of one parameter.
func (p Params) Values(name string) (values []string) {
	for _, field := range p {
		if field.Name == name {
			values = append(values, field.Value)
		}
	}
	return values
}

// Without returns the parameters that have none of the names.
func (p Params) Without(names ...string) Params {
	return slices.DeleteFunc(slices.Clone(p), func(field store.Field) bool { return slices.Contains(names, field.Name) })
}

// URLParams returns the parameters of a request's URL.
func URLParams(r *http.Request) (Params, error) {
	return Params(nil).AppendForm([]byte(r.URL.RawQuery))
}
