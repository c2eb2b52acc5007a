package rdfxml

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

// maxEntity fits a namespace, and keeps a small document from growing huge.
const maxEntity = 512

var (
	doctype           = regexp.MustCompile(`(?s)^DOCTYPE\s+[^\s\[]+\s*(?:\[(.*)\]\s*)?$`)
	entityDeclaration = regexp.MustCompile(`^<!ENTITY\s+([\pL_:][\pL\pN_:.-]*)\s+(?:"([^"<%]*)"|'([^'<%]*)')\s*>`)
	reference         = regexp.MustCompile(`&[^&;]*;?`)

	predefined = map[string]string{"lt": "<", "gt": ">", "amp": "&", "apos": "'", "quot": `"`}
)

// declareEntities takes `DOCTYPE name [ <!ENTITY name "text"> ... ]`, which ontology editors write, and nothing else.
func (r *reader) declareEntities(directive string) error {
	match := doctype.FindStringSubmatch(directive)
	if match == nil {
		return ErrDoctype
	}
	// declared has the text of each entity before the references in it are replaced, which may point forward.
	declared := map[string]string{}
	for rest := strings.TrimSpace(match[1]); rest != ""; {
		entity := entityDeclaration.FindStringSubmatch(rest)
		if entity == nil {
			return ErrDoctype
		}
		if _, repeated := declared[entity[1]]; !repeated {
			declared[entity[1]] = entity[2] + entity[3]
		}
		rest = strings.TrimSpace(rest[len(entity[0]):])
	}
	if len(declared)*maxEntity > r.options.MaxGrowth {
		return r.fail("the DOCTYPE declares too many entities")
	}
	r.decoder.Entity = map[string]string{}
	for name := range declared {
		text, err := expand(name, declared, r.decoder.Entity, 0)
		if err != nil {
			return r.fail("%v", err)
		}
		r.meter.entity = max(r.meter.entity, len(text))
	}
	return nil
}

// expand returns the text of an entity, and adds it to expanded.
func expand(name string, declared, expanded map[string]string, depth int) (string, error) {
	const maxDepth = 16
	if text, found := expanded[name]; found {
		return text, nil
	}
	text, found := declared[name]
	switch {
	case !found:
		return "", fmt.Errorf("the entity %.40q is not declared", name)
	case depth > maxDepth:
		return "", fmt.Errorf("the entity %.40q refers to itself, or is nested too deeply", name)
	}
	var err error
	if len(text) <= maxEntity {
		text = reference.ReplaceAllStringFunc(text, func(ref string) string {
			inner := strings.TrimSuffix(ref[1:], ";")
			value, isCharacter := character(inner)
			if !isCharacter && err == nil {
				value, err = expand(inner, declared, expanded, depth+1)
			}
			return value
		})
	}
	if err == nil && len(text) > maxEntity {
		err = fmt.Errorf("the entity %.40q is longer than %d bytes", name, maxEntity)
	}
	expanded[name] = text
	return text, err
}

// character returns what a character reference or a predefined entity stands for.
func character(name string) (string, bool) {
	digits, numeric := strings.CutPrefix(name, "#")
	if !numeric {
		text, found := predefined[name]
		return text, found
	}
	base := 10
	if rest, hex := strings.CutPrefix(digits, "x"); hex {
		digits, base = rest, 16
	}
	code, err := strconv.ParseUint(digits, base, 21)
	return string(rune(code)), err == nil && utf8.ValidRune(rune(code))
}
