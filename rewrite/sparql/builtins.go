package sparql

import (
	"math"
	"strings"
)

type builtInForm uint8

const (
	notBuiltIn builtInForm = iota
	ordinary
	boundTest
	existence
	aggregation
)

// builtIn is a function that the grammar names by a keyword.
type builtIn struct {
	form        builtInForm
	least, most int
	// name is spelled as in the standard.
	name string
}

var builtIns = func() map[string]builtIn {
	table := map[string]builtIn{}
	for function, names := range map[builtIn]string{
		{form: ordinary, least: 0, most: 0}: "RAND NOW UUID STRUUID",
		{form: ordinary, least: 0, most: 1}: "BNODE",
		{form: ordinary, least: 1, most: 1}: `STR LANG LANGDIR DATATYPE IRI URI ABS CEIL FLOOR ROUND STRLEN UCASE LCASE ENCODE_FOR_URI
			YEAR MONTH DAY HOURS MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512
			isIRI isURI isBlank isLiteral isNumeric isTRIPLE hasLANG hasLANGDIR SUBJECT PREDICATE OBJECT`,
		{form: ordinary, least: 2, most: 2}:           "langMatches CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER STRLANG STRDT sameTerm",
		{form: ordinary, least: 2, most: 3}:           "SUBSTR REGEX",
		{form: ordinary, least: 3, most: 3}:           "IF STRLANGDIR TRIPLE",
		{form: ordinary, least: 3, most: 4}:           "REPLACE",
		{form: ordinary, least: 0, most: math.MaxInt}: "CONCAT COALESCE",
		{form: boundTest}:                             "BOUND",
		{form: existence}:                             "EXISTS NOT",
		{form: aggregation}:                           "COUNT SUM MIN MAX AVG SAMPLE GROUP_CONCAT",
	} {
		for name := range strings.FieldsSeq(names) {
			function.name = name
			table[strings.ToUpper(name)] = function
		}
	}
	return table
}()

// builtIn looks the current token up, in any letter case.
func (p *parser) builtIn() builtIn {
	var upper [len("ENCODE_FOR_URI")]byte
	if p.tok.kind != word || len(p.tok.text) > len(upper) {
		return builtIn{}
	}
	for i := range len(p.tok.text) {
		if upper[i] = p.tok.text[i]; is(upper[i], letter) {
			upper[i] &^= 0x20
		}
	}
	return builtIns[string(upper[:len(p.tok.text)])]
}
