package sparql

import (
	"strings"

	"sparqlgate/rewrite/internal/tree"
)

func (p *parser) speaks(extension tree.Dialect) bool { return p.options.Dialect&extension != 0 }

// dialectColumns pushes a SELECT list whose columns need no name.
func (p *parser) dialectColumns() {
	for more := true; more; {
		p.push(p.dialectColumn())
		comma := p.speaks(tree.LooseColumns) && p.accept(',')
		more = comma || p.tok.kind != '{' && p.tok.kind != endOfText && !p.isWord("WHERE") && !p.isWord("FROM")
	}
}

func (p *parser) dialectColumn() *tree.Node {
	start, mentions := p.here(), len(p.selected)
	var value *tree.Node
	switch {
	case p.tok.kind == '(':
		p.enter('(', "(")
		value = p.named(start, p.expr())
		p.leave(')', "AS or )")
	case p.speaks(tree.LooseColumns):
		value = p.expr()
	default:
		value = p.operand()
	}
	if value.Op != tree.As && p.speaks(tree.LooseColumns) {
		value = p.named(start, value)
	}
	switch value = value.Unbracketed(); value.Op {
	case tree.Variable:
		p.selected[mentions].role = projected
		return value
	case tree.As:
		return value
	default:
		return p.node(start, tree.Brackets, "", value)
	}
}

// named reads "AS ?name" if it follows.
func (p *parser) named(start int, value *tree.Node) *tree.Node {
	if !p.acceptWord("AS") {
		return value
	}
	return p.node(start, tree.As, "", value, p.mention(assigned))
}

// quadsTemplate reads the braces of CONSTRUCT as a Template or as a Group.
func (p *parser) quadsTemplate(within place, op tree.Op) *tree.Node {
	template := p.template("", within)
	template.Op = op
	for i, block := range template.Kids {
		if op == tree.Group && block.Op == tree.Quads {
			template.Kids[i] = tree.NewGraph(block.Kids[0], block.Kids[1:]...)
		}
	}
	return template
}

func (p *parser) score(predicate *tree.Node) *tree.Node {
	start := p.here()
	if predicate.Op != tree.IRI || !strings.HasSuffix(predicate.Text, "contains") {
		p.fail("OPTION can only give the score of a text search")
	}
	p.take()
	p.expect('(', "(")
	p.expectWord("SCORE")
	variable := p.assignVariable(0)
	p.expect(')', ")")
	return p.node(start, tree.Score, "", variable)
}

// target reads the graph of INSERT INTO or DELETE FROM, or returns nil.
func (p *parser) target(verb string) *tree.Node {
	if p.speaks(tree.EarlyUpdates) && (verb == "DELETE" && p.acceptWord("FROM") || verb == "INSERT" && p.acceptAny("INTO", "IN") != "") {
		return p.targetName()
	}
	return nil
}

func (p *parser) targetName() *tree.Node {
	p.acceptWord("GRAPH")
	return p.absoluteIRI()
}

// templateFor reads a template whose triples go to the target, if there is one.
func (p *parser) templateFor(target *tree.Node, verb string, within place) *tree.Node {
	template := p.template(verb, within)
	for i, block := range template.Kids {
		if target != nil && block.Op != tree.Quads {
			p.charge(len(target.Text))
			template.Kids[i] = tree.New(tree.Quads, target, block)
		}
	}
	return template
}

// atInsertTemplate is false for an INSERT that starts the next operation.
func (p *parser) atInsertTemplate() bool {
	if !p.isWord("INSERT") || !p.speaks(tree.EarlyUpdates) {
		return true
	}
	ahead, next := p.lexer, token{}
	ahead.scan(&next)
	return next.kind == '{'
}

// withoutWhere ends an update that has no pattern. One of constants alone is data, which a store takes in any amount.
func (p *parser) withoutWhere(at opening) *tree.Node {
	if !p.speaks(tree.EarlyUpdates) {
		p.expected("WHERE")
	}
	p.push(p.implied(tree.Group, ""))
	update := p.end(at, tree.Modify, "")
	if first := update.Kids[0]; len(update.Kids) == 3 && len(update.Kids[1].Kids) == 0 && !first.Has(tree.Variable, tree.Blank) {
		return tree.New(tree.DataUpdate, first)
	}
	return update
}
