package sparql

// Virtuoso runs the pattern of EXISTS or MINUS for each outer solution, also for one that will fail the test of its graph.
// Two things are then left over for the next solution. One is the result of a function of an outer variable. The other is
// what a sub-select, VALUES or a repeated path remembers having seen.

// subqueries is what the parser knows of the EXISTS and MINUS patterns around the current token.
type subqueries struct {
	inSubqueries int
	// memories counts the sub-selects, VALUES and repeated paths so far.
	memories int
	// reach is the part of the source that mentions the variables with which the innermost one computes.
	reach Span
	// extents gives that part for each variable. It is made when it is first needed.
	extents map[string]Span
}

// subquery reads a pattern whose variables do not come into scope. One that computes with an outer variable is Fallible.
func (p *parser) subquery() (index int, remembers bool) {
	floor, start, outer, memories := len(p.bound), p.tok.start, p.reach, p.memories
	p.inSubqueries++
	p.reach = Span{start, start}
	index = p.group()
	if p.reachesOut(p.reach, start) {
		p.fallibles++
	}
	p.reach = outer.with(p.reach)
	p.inSubqueries--
	p.unbind(floor)
	return index, p.memories > memories
}

func (p *parser) exists() {
	p.acceptWord("NOT")
	p.expectWord("EXISTS")
	p.traits |= HasExists
	if p.expression.outermost {
		p.traits |= HasOuterExists
	}
	p.inExists++
	group, remembers := p.subquery()
	p.inExists--
	if p.correlate(group); remembers {
		p.fallibles++
	}
}

func (p *parser) minus(g *groupState) {
	index, fallibles := p.open(Minus), p.fallibles
	p.take()
	group, remembers := p.subquery()
	if p.fallibles > fallibles {
		// The outer values reach the expression through any fence.
		p.nodes[group].Traits |= Unfenceable
	}
	if node := p.close(index); remembers {
		node.Traits, g.fallibleBind, g.holdsData = Fallible, true, false
		p.traits |= Fallible
		p.fallibles++
	}
}

// computeWith notes that the current token, if it is a variable, needs more than a match against triples.
func (p *parser) computeWith() {
	if p.inSubqueries > 0 && p.tok.kind == variable {
		p.reach = p.reach.with(p.extent(p.tok.text[1:]))
	}
}

// reachesOut reports whether a part of the source goes beyond what has been read since start.
func (p *parser) reachesOut(part Span, start int) bool {
	return part.Start < start || part.End > p.tok.start
}

func (s Span) with(other Span) Span { return Span{min(s.Start, other.Start), max(s.End, other.End)} }

// extent goes by the name alone, also in strings and comments, since stores have their own ideas of scope.
func (p *parser) extent(name string) Span {
	if p.extents != nil {
		return p.extents[name]
	}
	p.extents = map[string]Span{}
	for i := range len(p.src) {
		if p.src[i] != '?' && p.src[i] != '$' {
			continue
		}
		end := skip(p.src, i+1, varPart)
		extent, found := p.extents[p.src[i+1:end]]
		if !found {
			p.remember()
			extent.Start = i
		}
		p.extents[p.src[i+1:end]] = Span{extent.Start, end}
	}
	return p.extents[name]
}
