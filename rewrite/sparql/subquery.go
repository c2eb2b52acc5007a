package sparql

import (
	"slices"
	"strings"
)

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

// subquery reads a pattern whose variables do not come into scope. computes is true if it does so with an outer variable.
func (p *parser) subquery() (index int, computes, remembers bool) {
	floor, start, outer, memories := len(p.bound), p.tok.start, p.reach, p.memories
	p.inSubqueries++
	p.reach = Span{start, start}
	index = p.group()
	computes = p.reachesOut(p.reach, start)
	p.reach = outer.with(p.reach)
	p.inSubqueries--
	p.unbind(floor)
	return index, computes, p.memories > memories
}

func (p *parser) exists() {
	p.acceptWord("NOT")
	p.expectWord("EXISTS")
	p.traits |= HasExists
	if p.expression.outermost {
		p.traits |= HasOuterExists
	}
	p.inExists++
	fallibles := p.fallibles
	group, computes, remembers := p.subquery()
	p.inExists--
	if p.correlate(group); remembers || p.fallibles > fallibles {
		p.nodes[group].Traits |= IntricateValue
	}
	if computes || remembers {
		p.fallibles++
	}
}

// noteWholeCondition takes IntricateValue from an EXISTS that is all of a filter, but for brackets and negation.
func (p *parser) noteWholeCondition(filter int) {
	exists, _ := p.nodes[filter+1:].Find(Group)
	if exists == nil || exists.Traits&IntricateValue == 0 {
		return
	}
	text := p.out.text()
	around := text[p.nodes[filter].Start:exists.Start] + text[exists.End:]
	for word := range strings.FieldsFuncSeq(around, func(r rune) bool { return strings.ContainsRune(" \t\n()!", r) }) {
		if !slices.Contains([]string{"FILTER", "NOT", "EXISTS"}, strings.ToUpper(word)) {
			return
		}
	}
	exists.Traits &^= IntricateValue
}

func (p *parser) minus(g *groupState) {
	index, fallibles := p.open(Minus), p.fallibles
	p.take()
	group, computes, remembers := p.subquery()
	if computes || p.fallibles > fallibles {
		// The outer values reach the expression through any fence.
		p.nodes[group].Traits |= Unfenceable
	}
	if node := p.close(index); remembers {
		node.Traits, g.fencedElement, g.holdsData = Fallible, true, false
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
