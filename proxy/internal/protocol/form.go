package protocol

import (
	"bytes"
	"strconv"
	"unsafe"

	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/apierror"
)

// maxFields is far above the longest list of graphs that a store accepts.
const maxFields = 20_000

// params are a request's parameters, in order and with their repeats.
type params []store.Field

// appendForm decodes a form in place, and so takes encoded over: the values point into it. An update of 50 MB is thus
// held once, where url.ParseQuery would hold it three times.
func (p params) appendForm(encoded []byte) (params, error) {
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
	return frozen(text[:n]), true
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

// frozen returns bytes that nobody will change again as a string, without copying them.
func frozen(text []byte) string { return unsafe.String(unsafe.SliceData(text), len(text)) }

// has reports whether any of the names is given.
func (p params) has(names ...string) bool {
	for _, field := range p {
		for _, name := range names {
			if field.Name == name {
				return true
			}
		}
	}
	return false
}
