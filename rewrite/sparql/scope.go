package sparql

import (
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

// scopes holds what the grammar's scope rules need to remember.
type scopes struct {
	// bound is a stack of the variables in scope. A group's variables are those from its floor upwards.
	bound []binding
	// highest finds a variable's last place among the first indexed of bound, counting from 1.
	highest map[string]int
	indexed int
	// selected is a stack of the variables that the open SELECT lists mention.
	selected []mention

	// owners gives the block in which each blank node label was first used.
	owners        map[label]int
	block, blocks int

	expression expressionRules
}

type binding struct {
	name     string
	shadowed int
}

type mention struct {
	name   string
	offset int
	role   role
}

type role uint8

const (
	projected role = iota // ?x
	assigned              // AS ?x
	used                  // ?x in an expression, outside aggregates
)

type label struct {
	name  string
	place place
}

// expressionRules say what the expression being read may hold, and record what it did.
type expressionRules struct {
	mayAggregate, aggregated bool
	// selecting is true where a variable has to be a group key if the query groups.
	selecting bool
}

func (p *parser) bind(name string) {
	p.remember()
	p.bound = append(p.bound, binding{name: name})
}

// inScope looks through a short stack. Only a long one is worth its index.
func (s *scopes) inScope(name string, floor int) bool {
	if len(s.bound)-floor <= 32 {
		return slices.ContainsFunc(s.bound[floor:], func(b binding) bool { return b.name == name })
	}
	if s.highest == nil {
		s.highest = map[string]int{}
	}
	for ; s.indexed < len(s.bound); s.indexed++ {
		b := &s.bound[s.indexed]
		b.shadowed, s.highest[b.name] = s.highest[b.name], s.indexed+1
	}
	return s.highest[name] > floor
}

// unbind forgets the variables from floor upwards.
func (s *scopes) unbind(floor int) {
	for ; s.indexed > floor; s.indexed-- {
		b := s.bound[s.indexed-1]
		s.highest[b.name] = b.shadowed
	}
	s.bound = s.bound[:floor]
}

// newBlock starts a basic graph pattern or a DATA block.
func (s *scopes) newBlock() {
	s.blocks++
	s.block = s.blocks
}

func (p *parser) variable() *tree.Node {
	if p.tok.kind != variable {
		p.expected("a variable")
	}
	return p.leaf(tree.Variable, p.tok.text[1:])
}

func (p *parser) bindVariable() *tree.Node {
	variable := p.variable()
	p.bind(variable.Text)
	return variable
}

// assignVariable takes the variable after AS.
func (p *parser) assignVariable(floor int) *tree.Node {
	offset := p.tok.start
	variable := p.variable()
	p.assign(variable.Text, offset, floor)
	return variable
}

func (p *parser) assign(name string, offset, floor int) {
	if p.inScope(name, floor) {
		p.failAt(offset, "?%.40s is already in scope, so AS cannot assign it", name)
	}
	p.bind(name)
}

func (p *parser) mention(as role) *tree.Node {
	offset := p.tok.start
	variable := p.variable()
	p.selected = append(p.selected, mention{variable.Text, offset, as})
	return variable
}

// project checks a SELECT list against the variables from floor upwards, and leaves only its own in their place.
func (p *parser) project(list []mention, floor int, grouped bool) {
	for _, m := range list {
		switch {
		case p.speaks(tree.LooseColumns):
		case m.role == assigned:
			p.assign(m.name, m.offset, floor)
		case grouped && !p.inScope(m.name, floor):
			p.failAt(m.offset, "?%.40s is neither in GROUP BY nor inside an aggregate", m.name)
		case m.role == projected:
			p.bind(m.name)
		}
	}
	p.unbind(floor)
	for _, m := range list {
		if m.role != used {
			p.bind(m.name)
		}
	}
}

// claimLabel refuses a blank node label that another block has used.
func (p *parser) claimLabel() {
	key := label{p.tok.text, p.place}
	if owner, found := p.owners[key]; !found {
		p.remember()
		if p.owners == nil {
			p.owners = map[label]int{}
		}
		p.owners[key] = p.block
	} else if owner != p.block {
		p.fail("the blank node %.40s is already used in another pattern or DATA block", key.name)
	}
}
