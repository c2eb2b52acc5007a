package sparql

import "strings"

// modifiers reads all that follows a query's pattern, and reports whether the query groups. If it does, only the group
// keys stay in scope from floor upwards.
func (p *parser) modifiers(floor int, outermost bool, where int, list listTraits) (grouped bool) {
	p.expression = expressionRules{outermost: outermost, grouping: true}
	fallibles := p.fallibles
	keys, grouped := p.groupClause(floor)
	p.expression.grouping, p.expression.mayAggregate = false, true
	having := p.acceptWord("HAVING")
	for more := having; more; more = p.atConstraint() {
		p.constraint()
	}
	// What a query selects is computed last, unless HAVING or VALUES makes a condition of it.
	fallible := list.fallible || p.fallibles > fallibles
	if p.acceptWord("ORDER") {
		p.orderConditions()
	}
	if p.count("LIMIT") {
		p.count("OFFSET")
	} else if p.count("OFFSET") {
		p.count("LIMIT")
	}
	if grouped = grouped || list.aggregated || p.expression.aggregated; grouped {
		p.unbind(floor)
		for _, key := range keys {
			p.bind(key)
		}
	}
	values := p.isWord("VALUES")
	if values {
		p.valuesClause(outermost && where != noGroup && !grouped && !having)
	}
	if fallible && (having || values) {
		p.traits |= Fallible
		if where == noGroup {
			p.traits |= Unfenceable
		} else {
			p.nodes[where].Traits |= Fallible
		}
	}
	return grouped
}

func (p *parser) valuesClause(movable bool) {
	start := p.here()
	p.take()
	if p.dataBlock(); movable {
		p.close(p.openAt(Values, start))
	}
}

func (p *parser) groupClause(floor int) (keys []string, found bool) {
	if !p.acceptWord("GROUP") {
		return nil, false
	}
	p.expectWord("BY")
	for more := true; more; more = p.tok.kind == variable || p.atConstraint() {
		if key := p.groupCondition(floor); key != "" {
			keys = append(keys, key)
		}
	}
	return keys, true
}

// groupCondition returns the variable that the condition makes a key of, if any.
func (p *parser) groupCondition(floor int) (key string) {
	switch p.tok.kind {
	case variable:
		key, _ = p.variable()
	case '(':
		p.enter('(', "(")
		start := p.here()
		p.expr()
		if text := strings.Trim(p.out.text()[start:], "() \t\n"); isVariable(text) {
			key = text[1:]
		}
		if p.acceptWord("AS") {
			key = p.assignVariable(floor)
		}
		p.leave(')', ")")
	default:
		p.constraint()
	}
	return key
}

// isVariable reports whether written text is one variable and nothing else.
func isVariable(text string) bool {
	return text != "" && (text[0] == '?' || text[0] == '$') && skip(text, 1, varPart) == len(text)
}

func (p *parser) orderConditions() {
	p.expectWord("BY")
	for more := true; more; more = p.tok.kind == variable || p.atConstraint() || p.isWord("ASC") || p.isWord("DESC") {
		if p.acceptWord("ASC") || p.acceptWord("DESC") {
			p.bracketed()
		} else if !p.accept(variable) {
			p.constraint()
		}
	}
}

func (p *parser) count(keyword string) bool {
	if p.tok.kind == word && hasPrefixFold(p.tok.text, keyword) && is(p.at(p.tok.start+len(keyword)), digit) {
		p.shorten(word, len(keyword))
	}
	if !p.acceptWord(keyword) {
		return false
	}
	if p.tok.kind != number || skipASCII(p.tok.text, 0, digit) < len(p.tok.text) {
		p.expected("a whole number")
	}
	p.take()
	return true
}
