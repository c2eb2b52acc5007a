package sparql

import "sparqlgate/rewrite/internal/tree"

// modifiers pushes all that follows a query's pattern, and reports whether the query groups.
// If it does, only the group keys stay in scope from floor upwards.
func (p *parser) modifiers(floor int, aggregated bool) (grouped bool) {
	p.expression = expressionRules{}
	keys, grouped := p.groupClause(floor)
	p.expression.mayAggregate = true
	if p.isWord("HAVING") {
		at := p.begin()
		p.take()
		for more := true; more; more = p.atConstraint() {
			p.push(p.constraint())
		}
		p.push(p.end(at, tree.Having, ""))
	}
	if p.isWord("ORDER") {
		p.push(p.orderClause())
	}
	if p.count("LIMIT", tree.Limit) {
		p.count("OFFSET", tree.Offset)
	} else if p.count("OFFSET", tree.Offset) {
		p.count("LIMIT", tree.Limit)
	}
	grouped = grouped || aggregated || p.expression.aggregated
	if grouped {
		p.unbind(floor)
		for _, key := range keys {
			p.bind(key)
		}
	}
	if p.isWord("VALUES") {
		p.push(p.values())
	}
	return grouped
}

func (p *parser) groupClause(floor int) (keys []string, found bool) {
	if !p.isWord("GROUP") {
		return nil, false
	}
	at := p.begin()
	p.take()
	p.expectWord("BY")
	for more := true; more; more = p.tok.kind == variable || p.atConstraint() {
		condition := p.groupCondition(floor)
		p.push(condition)
		if condition.Op == tree.As {
			condition = condition.Last()
		}
		if key := condition.Unbracketed(); key.Op == tree.Variable {
			keys = append(keys, key.Text)
		}
	}
	p.push(p.end(at, tree.GroupBy, ""))
	return keys, true
}

func (p *parser) groupCondition(floor int) *tree.Node {
	if p.tok.kind == variable {
		return p.variable()
	}
	if p.tok.kind != '(' {
		return p.constraint()
	}
	at, op := p.begin(), tree.Brackets
	p.enter('(', "(")
	p.push(p.expr())
	if p.acceptWord("AS") {
		op = tree.As
		p.push(p.assignVariable(floor))
	}
	p.leave(')', ")")
	return p.end(at, op, "")
}

func (p *parser) orderClause() *tree.Node {
	at := p.begin()
	p.take()
	p.expectWord("BY")
	for more := true; more; more = p.tok.kind == variable || p.atConstraint() || p.isWord("ASC") || p.isWord("DESC") {
		start := p.here()
		switch direction := p.acceptAny("ASC", "DESC"); {
		case direction != "":
			p.push(p.node(start, tree.Direction, direction, p.bracketed()))
		case p.tok.kind == variable:
			p.push(p.variable())
		default:
			p.push(p.constraint())
		}
	}
	return p.end(at, tree.OrderBy, "")
}

// count pushes LIMIT or OFFSET if it starts here.
func (p *parser) count(keyword string, op tree.Op) bool {
	if p.tok.kind == word && hasPrefixFold(p.tok.text, keyword) && is(p.at(p.tok.start+len(keyword)), digit) {
		p.shorten(word, len(keyword))
	}
	if !p.acceptWord(keyword) {
		return false
	}
	if p.tok.kind != number || skipASCII(p.tok.text, 0, digit) < len(p.tok.text) {
		p.expected("a whole number")
	}
	p.push(p.leaf(op, p.tok.text))
	return true
}
