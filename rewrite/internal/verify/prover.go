package verify

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
)

// prover decides whether a condition holds a variable to a set of graphs.
type prover struct {
	set graphset.Set
	// wanted describes the set. It is nil until it is needed.
	wanted *graphset.Test
	// allowedLists remembers the long lists that have been checked.
	allowedLists map[[2]string]bool
	// allowed has the last graph that was allowed at each of a list's first places.
	allowed [16]string
}

func (p *prover) allows(term *tree.Node) bool {
	return term.Op == tree.IRI && (term.Text == graphset.Empty || p.set.Contains(term.Text))
}

// allowsAt takes a graph's place in its list. Most requests have one list several times, and it is looked up once.
func (p *prover) allowsAt(place int, graph string) bool {
	known := &p.allowed[place%len(p.allowed)]
	if graph == "" || graph != *known && graph != graphset.Empty && !p.set.Contains(graph) {
		return false
	}
	*known = graph
	return true
}

func (p *prover) allowsEach(terms []*tree.Node) bool {
	for i, term := range terms {
		if term.Op != tree.IRI || !p.allowsAt(i, term.Text) {
			return false
		}
	}
	return true
}

// necessary returns conditions that all hold wherever this one does.
func necessary(condition *tree.Node) (parts []*tree.Node) {
	for _, part := range condition.Conjuncts() {
		switch {
		case part.Is(tree.Call, "IF") && part.Last().Is(tree.Literal, "false"):
			parts = append(parts, necessary(part.Kids[1])...)
		case isMarked(part):
			parts = append(parts, necessary(part.Kids[0].Kids[0])...)
		default:
			parts = append(parts, part)
		}
	}
	return parts
}

// isMarked finds `IF(condition, "yes", "anything else") = "yes"`.
func isMarked(n *tree.Node) bool {
	if !n.Is(tree.Compare, "=") || !n.Kids[0].Is(tree.Call, "IF") {
		return false
	}
	choice := n.Kids[0]
	yes, isYes := text(choice.Kids[1])
	no, isNo := text(choice.Kids[2])
	return isYes && isNo && yes != no && n.Last().Is(tree.Literal, choice.Kids[1].Text)
}

// possible returns conditions of which one holds wherever this one does.
func possible(condition *tree.Node) (parts []*tree.Node) {
	condition = condition.Unbracketed()
	if condition.Op != tree.Or {
		return []*tree.Node{condition}
	}
	for _, operand := range condition.Kids {
		parts = append(parts, possible(operand)...)
	}
	return parts
}

// text returns the value of a simple literal in double quotes.
func text(n *tree.Node) (string, bool) {
	if n.Op != tree.Literal || n.Text[0] != '"' {
		return "", false
	}
	value, err := strconv.Unquote(n.Text)
	return value, err == nil
}

// proves reports whether the condition is false wherever the variable is a graph outside the set.
func (p *prover) proves(condition *tree.Node, variable string) bool {
	parts, of := necessary(condition), subject(variable)
	for _, part := range parts {
		switch {
		case part.Is(tree.In, "IN") && of.is(part.Kids[0]):
			if p.allowsEach(part.Kids[1:]) {
				return true
			}
		case part.Op == tree.Or:
			if !slices.ContainsFunc(part.Kids, func(way *tree.Node) bool { return !p.proves(way, variable) }) {
				return true
			}
		case part.Is(tree.Call, "REGEX"):
			if pattern, found := of.argument(part, "REGEX"); found && p.covers(readPattern(pattern)) {
				return true
			}
		}
	}
	if start, ends, found := of.searchedNames(parts); found {
		return p.allowsAll(start, ends)
	}
	return p.covers(of.prefixTest(parts))
}

func (p *prover) allowsAll(start, ends string) bool {
	key := [2]string{start, ends}
	if !p.allowedLists[key] {
		if slices.ContainsFunc(spelledOut(start, ends), func(iri string) bool { return !p.set.Contains(iri) }) {
			return false
		}
		p.allowedLists = map[[2]string]bool{key: true}
	}
	return true
}

// covers reports whether a test by prefixes, which may be nil, lets through no more than the set holds.
func (p *prover) covers(test *graphset.Test) bool {
	if test == nil || len(test.Prefixes) == 0 {
		return false
	}
	if p.wanted == nil {
		wanted := p.set.Test()
		p.wanted = &wanted
	}
	return isSubset(test.Prefixes, p.wanted.Prefixes) && (p.wanted.ExceptPattern == "" || test.ExceptPattern == p.wanted.ExceptPattern) &&
		isSubset(p.wanted.ExceptPrefixes, test.ExceptPrefixes) && isSubset(p.wanted.ExceptNames, test.ExceptNames)
}

func isSubset(some, all []string) bool {
	all = slices.Sorted(slices.Values(all))
	return !slices.ContainsFunc(some, func(one string) bool {
		_, found := slices.BinarySearch(all, one)
		return !found
	})
}

// subject is the variable that a condition is about.
type subject string

func (s subject) is(n *tree.Node) bool { return n.Is(tree.Variable, string(s)) }

func (s subject) isName(n *tree.Node) bool { return n.Is(tree.Call, "STR") && s.is(n.Last()) }

// argument returns the constant of `function(STR(?subject), "constant")`.
func (s subject) argument(n *tree.Node, function string) (string, bool) {
	if !n.Is(tree.Call, function) || len(n.Kids) != 2 || !s.isName(n.Kids[0]) {
		return "", false
	}
	return text(n.Last())
}

// prefixTest returns what conditions say of the name's start, or nil if they let an irregular name through.
func (s subject) prefixTest(parts []*tree.Node) *graphset.Test {
	var test graphset.Test
	var noDots, isIRI, hasScheme bool
	for _, part := range parts {
		if !part.Is(tree.Unary, "!") {
			pattern, _ := s.argument(part, "REGEX")
			hasScheme = hasScheme || pattern == graphset.SchemePattern
			isIRI = isIRI || part.Is(tree.Call, "isIRI") && s.is(part.Last())
			if prefixes := s.prefixes(part); prefixes != nil {
				test.Prefixes = prefixes
			}
			continue
		}
		for _, exception := range possible(part.Last()) {
			pattern, _ := s.argument(exception, "REGEX")
			if pattern == graphset.DotSegmentPattern {
				noDots = true
			} else if pattern != "" {
				test.ExceptPattern = pattern
			}
			test.ExceptPrefixes = append(test.ExceptPrefixes, s.prefixes(exception)...)
			test.ExceptNames = append(test.ExceptNames, s.names(exception)...)
		}
	}
	needsScheme := slices.ContainsFunc(test.Prefixes, func(prefix string) bool { return !strings.Contains(prefix, ":") })
	if !noDots || needsScheme && (!isIRI || !hasScheme) {
		return nil
	}
	return &test
}

// prefixes returns those of a condition that is only STRSTARTS and ||.
func (s subject) prefixes(condition *tree.Node) (prefixes []string) {
	for _, part := range possible(condition) {
		prefix, found := s.argument(part, "STRSTARTS")
		if !found {
			return nil
		}
		prefixes = append(prefixes, prefix)
	}
	return prefixes
}

// names returns IRIs for which a condition is certain to hold.
func (s subject) names(condition *tree.Node) (names []string) {
	if condition.Is(tree.In, "IN") && s.is(condition.Kids[0]) {
		for _, term := range condition.Kids[1:] {
			if term.Op == tree.IRI {
				names = append(names, term.Text)
			}
		}
		return names
	}
	parts := condition.Conjuncts()
	if start, ends, found := s.searchedNames(parts); found && len(parts) == 3 {
		return spelledOut(start, ends)
	}
	return nil
}

// searchedNames finds three conditions in a row: the name starts with start, the rest of it stands between two bars in
// ends, and it has no bar of its own.
func (s subject) searchedNames(parts []*tree.Node) (start, ends string, found bool) {
	for i := 0; i+2 < len(parts); i++ {
		start, hasStart := s.argument(parts[i], "STRSTARTS")
		search := parts[i+1]
		if !hasStart || !search.Is(tree.Call, "CONTAINS") || !parts[i+2].Is(tree.Unary, "!") {
			continue
		}
		rest := "STRAFTER(STR(?" + string(s) + "), " + parts[i].Last().Text + ")"
		if start == "" {
			rest = "STR(?" + string(s) + ")"
		}
		ends, hasEnds := text(search.Kids[0])
		bar, _ := s.argument(parts[i+2].Last(), "CONTAINS")
		if hasEnds && bar == "|" && search.Last().String() == `CONCAT("|", `+rest+`, "|")` && len(ends) > 1 && ends[0] == '|' && ends[len(ends)-1] == '|' {
			return start, ends, true
		}
	}
	return "", "", false
}

func spelledOut(start, ends string) (iris []string) {
	for end := range strings.SplitSeq(ends[1:len(ends)-1], "|") {
		iris = append(iris, start+end)
	}
	return iris
}

var (
	quotedRun   = `\\Q[^\\]*\\E`
	lookaheads  = regexp.MustCompile(`^\^\(\?=((?:` + quotedRun + `\|)*` + quotedRun + `)\)\(\?!((?:` + quotedRun + `\$?\|)*)` + regexp.QuoteMeta(graphset.IrregularLookahead) + `\|` + quotedRun + `\)$`)
	quotedParts = regexp.MustCompile(`\\Q([^\\]*)\\E(\$?)`)
)

// readPattern returns what a regular expression of two lookaheads tests, or nil for any other.
func readPattern(pattern string) *graphset.Test {
	halves := lookaheads.FindStringSubmatch(pattern)
	if halves == nil {
		return nil
	}
	var test graphset.Test
	for _, part := range quotedParts.FindAllStringSubmatch(halves[1], -1) {
		test.Prefixes = append(test.Prefixes, part[1])
	}
	for _, part := range quotedParts.FindAllStringSubmatch(halves[2], -1) {
		if part[2] == "$" {
			test.ExceptNames = append(test.ExceptNames, part[1])
		} else {
			test.ExceptPrefixes = append(test.ExceptPrefixes, part[1])
		}
	}
	return &test
}
