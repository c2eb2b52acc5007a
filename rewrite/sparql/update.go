package sparql

import "sparqlgate/rewrite/internal/tree"

func (p *parser) update() {
	for p.tok.kind != endOfText {
		p.sealed = true
		p.push(p.operation())
		p.unbind(0)
		if !p.accept(';') && (p.tok.kind != word || !p.speaks(tree.EarlyUpdates)) {
			return
		}
		p.prologue()
	}
}

func (p *parser) operation() *tree.Node {
	at := p.begin()
	if p.acceptWord("WITH") {
		p.push(p.node(at.start, tree.With, "", p.absoluteIRI()))
		return p.modify(at, p.firstVerb(), nil)
	}
	if p.speaks(tree.EarlyUpdates) && p.acceptWord("MODIFY") {
		target := p.targetName()
		return p.modify(at, p.firstVerb(), target)
	}
	switch verb := p.acceptAny("DELETE", "INSERT"); {
	case verb == "":
		return p.management(at)
	case verb == "INSERT" && p.acceptWord("DATA"):
		p.newBlock()
		return p.node(at.start, tree.DataUpdate, "", p.templateFor(p.target(verb), verb, inInsertData))
	case verb == "DELETE" && p.acceptWord("DATA"):
		return p.node(at.start, tree.DataUpdate, "", p.templateFor(p.target(verb), verb, inDeleteData))
	case verb == "DELETE" && p.acceptWord("WHERE"):
		return p.node(at.start, tree.DeleteWhere, "", p.template(verb, inDeleteWhere))
	default:
		return p.modify(at, verb, p.target(verb))
	}
}

func (p *parser) firstVerb() string {
	verb := p.acceptAny("DELETE", "INSERT")
	if verb == "" {
		p.expected("INSERT")
	}
	return verb
}

// modify starts after the first DELETE or INSERT. target is nil in the standard's grammar.
func (p *parser) modify(at opening, verb string, target *tree.Node) *tree.Node {
	if verb == "DELETE" {
		p.push(p.templateFor(target, verb, inDelete))
	}
	if verb == "INSERT" || p.atInsertTemplate() && p.acceptWord("INSERT") {
		p.push(p.templateFor(target, "INSERT", inTemplate))
	}
	if p.speaks(tree.EarlyUpdates) && p.isWord("FROM") {
		p.push(p.dataset("FROM"))
	} else {
		p.push(p.dataset("USING"))
	}
	if !p.isWord("WHERE") {
		return p.withoutWhere(at)
	}
	p.push(p.whereClause())
	return p.end(at, tree.Modify, "")
}

func (p *parser) template(verb string, within place) *tree.Node {
	p.place = within
	at := p.begin()
	p.enter('{', "{")
	p.push(p.templateTriples())
	for p.isWord("GRAPH") {
		p.push(p.quads())
		p.push(p.templateTriples())
	}
	p.leave('}', "., GRAPH or }")
	return p.end(at, tree.Template, verb)
}

// templateTriples returns nil if no triple starts here.
func (p *parser) templateTriples() *tree.Node {
	switch {
	case !p.atTerm():
		return nil
	case p.place&allowsVariables == 0:
		return p.data()
	default:
		return p.triplesRun()
	}
}

// quads reads a GRAPH block of a template, with the dot that may follow it.
func (p *parser) quads() *tree.Node {
	at := p.begin()
	p.take()
	if p.tok.kind == variable && p.place&allowsVariables == 0 {
		p.fail("data cannot hold a variable")
	}
	p.push(p.variableOrIRI())
	p.enter('{', "{")
	p.push(p.templateTriples())
	p.leave('}', ". or }")
	p.accept('.')
	return p.end(at, tree.Quads, "")
}

func (p *parser) management(at opening) *tree.Node {
	verb := p.acceptAny("LOAD", "CLEAR", "DROP", "CREATE", "ADD", "COPY", "MOVE")
	if verb == "" {
		p.expected("a query or an update, such as SELECT or INSERT")
	}
	if p.isWord("SILENT") {
		p.push(p.leaf(tree.Keyword, "SILENT"))
	}
	switch verb {
	case "LOAD":
		p.push(p.node(p.here(), tree.Source, "", p.absoluteIRI()))
		p.push(p.loadTarget())
		return p.end(at, tree.Load, "")
	case "CLEAR", "DROP":
		p.push(p.graphReference(tree.Target, true, "DEFAULT", "NAMED", "ALL"))
		return p.end(at, tree.Clear, verb)
	case "CREATE":
		p.push(p.graphReference(tree.Target, true))
		return p.end(at, tree.Create, "")
	default:
		p.push(p.graphReference(tree.Source, false, "DEFAULT"))
		p.expectWord("TO")
		p.push(p.graphReference(tree.Target, false, "DEFAULT"))
		return p.end(at, tree.Transfer, verb)
	}
}

func (p *parser) loadTarget() *tree.Node {
	start := p.out.len()
	if !p.acceptWord("INTO") {
		return p.node(start, tree.Target, "", p.implied(tree.Keyword, "DEFAULT"))
	}
	p.expectWord("GRAPH")
	return p.node(start, tree.Target, "", p.absoluteIRI())
}

// graphReference reads one of the keywords, or a graph's name.
func (p *parser) graphReference(op tree.Op, needsGraph bool, keywords ...string) *tree.Node {
	start := p.here()
	if keyword := p.acceptAny(keywords...); keyword != "" {
		return p.node(start, op, "", p.node(start, tree.Keyword, keyword))
	}
	if !p.acceptWord("GRAPH") && needsGraph {
		p.expected("GRAPH")
	}
	return p.node(start, op, "", p.absoluteIRI())
}
