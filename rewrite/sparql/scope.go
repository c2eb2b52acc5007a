package sparql

import "slices"

// scopes holds what the grammar's scope rules need to remember.
type scopes struct {
	// bound is a stack of the variables in scope. A group's variables are those from its floor upwards.
	bound []binding
	// highest finds a variable's last place among the first indexed of bound, counting from 1.
	highest map[string]int
	indexed int
	// selected is a stack of the variables that the open SELECT lists mention.
	selected []mention

	// tested is a stack of the variables that the filters of the open groups mention.
	tested []string
	// strays counts the variables that an expression has mentioned outside their scope.
	strays int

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
	// testing is true in a FILTER or a BIND.
	testing bool
	// grouping is true in GROUP BY.
	grouping bool
	// outermost is true in the clauses of the query itself, outside its WHERE.
	outermost bool
}

func newScopes() scopes { return scopes{highest: map[string]int{}, owners: map[label]int{}} }

func (s *scopes) emptied() scopes {
	clear(s.highest)
	clear(s.owners)
	clear(s.bound[:cap(s.bound)])
	clear(s.selected[:cap(s.selected)])
	clear(s.tested[:cap(s.tested)])
	return scopes{tested: s.tested[:0], bound: s.bound[:0], highest: s.highest, selected: s.selected[:0], owners: s.owners}
}

func (p *parser) bind(name string) {
	p.remember()
	p.noteOptional(name)
	p.bound = append(p.bound, binding{name: name})
}

// inScope looks through a short stack. Only a long one is worth its index.
func (s *scopes) inScope(name string, floor int) bool {
	if len(s.bound)-floor <= 32 {
		return slices.ContainsFunc(s.bound[floor:], func(b binding) bool { return b.name == name })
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

// variable takes a variable, and returns its name and offset.
func (p *parser) variable() (string, int) {
	tok := p.tok
	p.expect(variable, "a variable")
	return tok.text[1:], tok.start
}

func (p *parser) bindVariable() {
	name, _ := p.variable()
	p.bind(name)
}

// assignVariable takes the variable after AS.
func (p *parser) assignVariable(floor int) string {
	p.computeWith()
	name, offset := p.variable()
	p.assign(name, offset, floor)
	return name
}

func (p *parser) assign(name string, offset, floor int) {
	if p.inScope(name, floor) {
		p.failAt(offset, "?%.40s is already in scope, so AS cannot assign it", name)
	}
	p.bind(name)
}

func (p *parser) mention(as role) {
	if as == assigned {
		p.computeWith()
	}
	name, offset := p.variable()
	p.remember()
	p.selected = append(p.selected, mention{name, offset, as})
}

// project checks a SELECT list against the variables from floor upwards, and leaves only its own in their place.
func (p *parser) project(list []mention, floor int, grouped bool) {
	for _, m := range list {
		switch {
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
		p.owners[key] = p.block
	} else if owner != p.block {
		p.fail("the blank node %.40s is already used in another pattern or DATA block", key.name)
	}
}
