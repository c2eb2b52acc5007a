package sparql

// A store may run the pattern of EXISTS or MINUS once for each outer solution. Virtuoso then computes a function of an
// outer variable in there, only if the pattern gets that far, and uses the result elsewhere too. What it finds there may
// be left from an earlier solution, which need not have passed the test of its graph.

// subqueries is what the parser knows of the EXISTS and MINUS patterns around the current token.
type subqueries struct {
	inSubqueries int
	// reach is the part of the source that mentions the variables with which the innermost one computes.
	reach Span
	// extents gives that part for each variable. It is made when it is first needed.
	extents map[string]Span
}

// subquery reads a pattern whose variables do not come into scope. One that computes with an outer variable is Fallible.
func (p *parser) subquery() int {
	floor, start, outer := len(p.bound), p.tok.start, p.reach
	p.inSubqueries++
	p.reach = Span{start, start}
	index := p.group()
	if p.reachesOut(p.reach, start) {
		p.fallibles++
	}
	p.reach = outer.with(p.reach)
	p.inSubqueries--
	p.unbind(floor)
	return index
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
