package jsonld

import (
	"cmp"
	"encoding/json"
	"strings"

	"sparqlgate/rewrite/sparql"
)

// A small document can expand to a huge one, and the library has no limits. So the cost is estimated first.

const (
	// maxExpansion is how many times its size a document's IRIs may take beyond MaxGrowth, if each were as long as any can be.
	maxExpansion = 32
	// maxTermCopies bounds the time. The library copies all terms each time that it applies a context.
	maxTermCopies = 20_000_000
)

// survey counts what the cost of expanding a document depends on.
type survey struct {
	maxDepth int
	// names counts the keys and strings outside contexts, and contexts the nodes that have one.
	names, contexts int
	// terms has, for each term, the length of those of its definitions that can build on another term.
	terms map[string]int
	// builtOn has the terms that such definitions begin with.
	builtOn map[string]bool
	// longest is the longest string in a context.
	longest int
	// scoped counts those of the definitions that are in the contexts of terms, which any key or type may apply.
	scoped, definitions int
}

func checkCost(document any, size int, base string, options sparql.Options) error {
	s := &survey{maxDepth: options.MaxNesting, terms: map[string]int{}, builtOn: map[string]bool{"@vocab": true, "@base": true}}
	if err := s.data(document, 0); err != nil {
		return err
	}
	iri := len(base) + s.longest
	for term := range s.builtOn {
		iri += s.terms[term]
	}
	applied := s.contexts
	if s.scoped > 0 {
		applied += s.names
	}
	if iri*(s.names+len(s.terms)) > maxExpansion*size+options.MaxGrowth || applied*(len(s.terms)+s.scoped) > maxTermCopies {
		return ErrTooLarge
	}
	return nil
}

func (s *survey) data(value any, depth int) (err error) {
	if depth > s.maxDepth {
		return sparql.ErrTooDeep
	}
	switch value := value.(type) {
	case string:
		s.names++
	case []any:
		for _, item := range value {
			err = cmp.Or(err, s.data(item, depth+1))
		}
	case map[string]any:
		for key, item := range value {
			s.names++
			if key == "@context" {
				err = cmp.Or(err, s.context(item, "", depth+1))
			} else {
				err = cmp.Or(err, s.data(item, depth+1))
			}
		}
	}
	return err
}

// context surveys a context, or with a term the definition of that term.
func (s *survey) context(value any, term string, depth int) (err error) {
	if depth > s.maxDepth {
		return sparql.ErrTooDeep
	}
	switch value := value.(type) {
	case string:
		s.longest = max(s.longest, len(value))
		if prefix, rest, _ := strings.Cut(value, ":"); !strings.HasPrefix(rest, "//") {
			s.terms[term] += len(value)
			s.builtOn[prefix] = true
		}
	case []any:
		for _, item := range value {
			err = cmp.Or(err, s.context(item, term, depth+1))
		}
	case map[string]any:
		if term == "" {
			s.contexts++
		}
		if version, ok := value["@version"].(json.Number); ok {
			value["@version"], _ = version.Float64() // the only type that the library takes there
		}
		for key, item := range value {
			owner := cmp.Or(term, key)
			s.terms[owner] = max(s.terms[owner], 1)
			if key == "@context" {
				before := s.definitions
				err = cmp.Or(err, s.context(item, "", depth+1))
				s.scoped += s.definitions - before + 1
			} else {
				s.definitions++
				err = cmp.Or(err, s.context(item, owner, depth+1))
			}
		}
	}
	return err
}
