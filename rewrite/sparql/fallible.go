package sparql

import "strings"

// The standard has a failing expression drop its solution, but some stores end the whole query instead. This file says
// which calls cannot fail, whatever the data. Every other call, and all arithmetic, is Fallible.

// valueType is what is known of a value from the text alone.
type valueType uint8

const (
	anyValue    valueType = iota
	someText              // a string
	simpleRegex           // a constant string that is certain to compile as a regular expression
	caseFlag              // the constant "i"
)

// domain says on which arguments a function cannot fail.
type domain uint8

const (
	noValues domain = iota
	allValues
	onlyText
	simplePatterns
)

var domains = map[string]domain{
	"STR": allValues, "LANG": allValues, "DATATYPE": allValues, "SAMETERM": allValues, "IF": allValues, "COALESCE": allValues,
	"ISIRI": allValues, "ISURI": allValues, "ISBLANK": allValues, "ISLITERAL": allValues, "ISNUMERIC": allValues, "NOW": allValues,
	"CONTAINS": onlyText, "STRSTARTS": onlyText, "STRENDS": onlyText, "LANGMATCHES": onlyText,
	"LCASE": onlyText, "UCASE": onlyText, "CONCAT": onlyText, "STRLEN": onlyText,
	"REGEX": simplePatterns,
}

var results = map[string]valueType{"STR": someText, "LANG": someText, "LCASE": someText, "UCASE": someText, "CONCAT": someText}

func (d domain) covers(list arguments) bool {
	switch d {
	case allValues:
		return true
	case onlyText:
		return list.allText
	case simplePatterns:
		return list.second >= simpleRegex && (list.count == 2 || list.third == caseFlag)
	default:
		return false
	}
}

func typeOfString(token string) valueType {
	text := token[1 : len(token)-1]
	if text == "i" {
		return caseFlag
	}
	for i := range len(text) {
		repeatsDot := i > 0 && text[i-1] == '.' && (text[i] == '*' || text[i] == '+')
		if !repeatsDot && !is(text[i], namePart) && strings.IndexByte(" ^$.|/:#@", text[i]) < 0 {
			return someText
		}
	}
	return simpleRegex
}
