package quads

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"
)

// Term is a value in application/sparql-results+json. Type is empty for none.
type Term struct {
	Type      string `json:"type"`
	Value     Value  `json:"value"`
	Language  string `json:"xml:lang"`
	Direction string `json:"its:dir"`
	Datatype  string `json:"datatype"`
}

// Value is a term's text, or the parts of a triple term.
type Value struct {
	Text   string
	Triple *struct{ Subject, Predicate, Object Term }
}

// UnmarshalJSON implements json.Unmarshaler.
func (v *Value) UnmarshalJSON(text []byte) error {
	switch {
	case text[0] == '{':
		return json.Unmarshal(text, &v.Triple)
	case text[0] == '"' && !bytes.Contains(text, []byte(`\`)) && utf8.Valid(text): // the decoder has already scanned it
		v.Text = string(text[1 : len(text)-1])
		return nil
	}
	return json.Unmarshal(text, &v.Text)
}

// Quad is a row of the query of Layout.Select.
type Quad struct{ S, P, O, G Term }

// ErrUnreadable means that a store's response is not, or not all of, such a table.
var ErrUnreadable = errors.New("the store's response is not a whole table of statements")

// Read calls visit for each row of a result, as it arrives. An error of visit is returned as it is.
func Read(body io.Reader, visit func(*Quad) error) error {
	decoder, found := json.NewDecoder(body), false
	var stopped error
	err := member(decoder, "results", func() error {
		return member(decoder, "bindings", func() error {
			found = true
			if err := expect(decoder, '['); err != nil {
				return err
			}
			for decoder.More() {
				var quad Quad
				if err := decoder.Decode(&quad); err != nil {
					return err
				}
				if quad.S.Type == "" || quad.P.Type == "" || quad.O.Type == "" {
					return errors.New("a row lacks a term")
				}
				if stopped = visit(&quad); stopped != nil {
					return stopped
				}
			}
			return expect(decoder, ']')
		})
	})
	switch {
	case stopped != nil:
		return stopped
	case err == nil && !found:
		return ErrUnreadable
	case err == nil:
		// A store that fails late may close the brackets, and then append its error.
		if _, err = decoder.Token(); errors.Is(err, io.EOF) {
			return nil
		}
	}
	return errors.Join(ErrUnreadable, err)
}

// member reads an object, of which it leaves the value under one key to read.
func member(decoder *json.Decoder, name string, read func() error) error {
	if err := expect(decoder, '{'); err != nil {
		return err
	}
	for decoder.More() {
		key, err := decoder.Token()
		switch {
		case err != nil:
		case key == name:
			err = read()
		default:
			err = decoder.Decode(new(json.RawMessage))
		}
		if err != nil {
			return err
		}
	}
	return expect(decoder, '}')
}

func expect(decoder *json.Decoder, want json.Delim) error {
	token, err := decoder.Token()
	if err == nil && token != want {
		return fmt.Errorf("%v is missing", want)
	}
	return err
}
