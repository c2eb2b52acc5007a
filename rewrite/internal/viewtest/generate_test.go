package viewtest

import (
	"fmt"
	"slices"
	"strings"
)

// request is generated text, in two versions that differ only in their dataset.
type request struct {
	made []int
	// text is what the caller sends.
	text string
	// plain is what it means in a store that holds only the caller's graphs. There a hidden graph does not exist, and
	// engines disagree about listing those, so its dataset names none.
	plain string
}

type generator struct {
	*choices
	world *world
	features
	names int
	style style
	// inGraph is true under GRAPH, where the engines let a condition see the graph's variable and the standard does not.
	inGraph bool
}

// style is how a request's groups are filled.
type style int

const (
	// pointed nests one construct in the next around a pattern that matches much, so that few answers are empty.
	pointed style = iota
	// tame starts each group with a triple, as people do.
	tame
	wild
	styles
)

// datasetMark stands where the dataset will go.
const datasetMark = "\x00"

func (g *generator) fresh(stem string) string {
	g.names++
	return fmt.Sprint(stem, g.names)
}

func (g *generator) variable() string { return g.pick("?x", "?y", "?z") }

func (g *generator) graph() string {
	return g.pick(":a", ":s", ":b", "t:one", ":teamx", ":none", "t:two", ":é", "t:漢")
}

func (g *generator) graphVariable() string { return g.pick("?g", "?g", "?h") }

func (g *generator) query() request {
	where := g.where(3)
	var text string
	forms := 13
	if g.style == pointed && !g.oneIn(2) {
		forms = 1 // the one that shows most
	}
	switch g.below(forms) {
	default:
		text = g.pick("SELECT * ", "SELECT * ", "SELECT ?x ?y ", "SELECT DISTINCT * ") + datasetMark + where
	case 4:
		text = "SELECT DISTINCT ?x ?g " + datasetMark + where
	case 5:
		text = "SELECT (COUNT(*) AS ?n) " + datasetMark + where
	case 6:
		text = "SELECT ?x (COUNT(?y) AS ?n) " + datasetMark + where + " GROUP BY ?x" + g.pick("", " HAVING("+fallible("?x")+")")
	case 7:
		text = "SELECT ?x (" + g.exists(1) + " AS ?e) " + datasetMark + where
	case 8:
		text = "ASK " + datasetMark + where
	case 9:
		text = "CONSTRUCT { ?x :r ?y . ?g :r ?z } " + datasetMark + "WHERE " + where
	case 10:
		text = "DESCRIBE " + g.pick(":n1", "?x") + " " + datasetMark + "WHERE " + where
	case 11:
		text = "SELECT * " + datasetMark + where + " " + g.values()
	case 12:
		text = "SELECT ?x (BOUND(?y) AS ?hasY) (BOUND(?z) AS ?hasZ) " + datasetMark + where + g.pick("", " GROUP BY ?x ?y ?z")
	}
	sent, plain := g.dataset("FROM")
	return g.request(strings.Replace(text, datasetMark, sent, 1), strings.Replace(text, datasetMark, plain, 1))
}

func (g *generator) request(text, plain string) request {
	return request{made: g.made, text: prologue + text, plain: prologue + plain}
}

func (g *generator) dataset(keyword string) (sent, plain string) {
	if !g.oneIn(4) || g.style == pointed && !g.oneIn(2) {
		return "", g.wholeDataset(keyword, "")
	}
	// Oxigraph repeats rows for a graph that is listed twice.
	seen := map[string]bool{}
	for range 1 + g.below(4) {
		graph := g.graph()
		clause := keyword + g.pick(" ", " NAMED ") + graph + " "
		if sent += clause; g.world.readable(graph) && !seen[clause] {
			plain += clause
		}
		seen[clause] = true
	}
	return sent, plain + keyword + " :nothing "
}

// wholeDataset spells out a union store's dataset, which on Virtuoso would otherwise take in the system's own graphs.
func (g *generator) wholeDataset(keyword, with string) (clauses string) {
	if !g.union && with == "" {
		return ""
	}
	for _, graph := range g.world.visible() {
		if with == "" || with == graph {
			clauses += keyword + " " + graph + " "
		}
		clauses += keyword + " NAMED " + graph + " "
	}
	return clauses + keyword + " :nothing "
}

func (g *generator) where(depth int) string {
	if g.style = style(g.below(int(styles))); g.style == pointed {
		depth = 1 + g.below(depth)
	}
	return g.group(depth)
}

func (g *generator) group(depth int) string {
	if g.style == pointed {
		return "{ " + g.pointedElements(depth) + " }"
	}
	var parts []string
	if g.style == tame {
		parts = append(parts, "?x "+g.pick(":p", ":q", "?r")+" "+g.pick("?y", "?z")+" .")
	}
	for count := 1 + g.below(3); len(parts) < count; {
		parts = append(parts, g.element(depth))
	}
	return "{ " + strings.Join(parts, " ") + " }"
}

func (g *generator) pointedElements(depth int) string {
	if depth > 0 {
		elements := g.pick("", g.anyTriple()+" . ", "?x :p ?z . ", "?x ?r ?y . BIND(?x AS "+g.fresh("?b")+") ") + g.nesting(depth)
		if g.oneIn(4) {
			elements += " FILTER(" + g.condition() + ")"
		}
		if g.oneIn(5) {
			elements += " ?x ?r " + g.pick("?y", "?z", "?v")
		}
		return elements
	}
	switch g.below(8) {
	default:
		return g.pick("?x ?r ?y", "?y ?r ?z", "?x :q ?y", ":n1 ?r ?y . ?y :p ?z")
	case 2:
		return g.pick("?x ?r :secret", ":secret ?r ?y")
	case 3:
		return g.pick(":n1 ", ":n2 ") + g.path(1) + " ?y"
	case 4:
		return g.anyTriple() + " FILTER(" + g.condition() + ")"
	case 5:
		return "?x ?r ?y . " + g.element(0)
	case 6:
		return g.pick("?x "+sensitive+" ?y", "?x :none* ?y", "?x ?r ?y . ?y :p? ?z", ":secret :p* ?y", "?x :p? 1000", "?x !:p ?y")
	case 7:
		return g.quotedTriple()
	}
}

// anyTriple is each way in which a pattern meets triples whatever their predicate.
func (g *generator) anyTriple() string {
	return g.pick("?x ?r ?y", "?x ?r ?y", "?x ?r ?y", "?x !:none ?y", "?x :p ?z . ?z :q* ?y")
}

func (g *generator) quotedTriple() string {
	if !g.quoted {
		return `?x ?r "é漢"`
	}
	return "<< " + g.pick("?x ?r ?y", "?x :p :secret", ":n1 :p ?y") + " >> " + g.pick(":said", "?q", ":none*", ":said?") + " ?z"
}

func (g *generator) element(depth int) string {
	if depth > 0 && g.below(22) >= 10 {
		return g.nesting(depth)
	}
	switch g.below(10) {
	default:
		return g.triple()
	case 6:
		return g.subject() + " " + g.path(2) + " " + g.object() + " ."
	case 7:
		return g.values()
	case 5, 8:
		return "FILTER(" + g.condition() + ")"
	case 9:
		name := g.fresh("?b")
		return "BIND(" + g.condition() + " AS " + name + ")" + g.pick("", " FILTER("+name+")")
	}
}

// nesting is an element that holds a group.
func (g *generator) nesting(depth int) string {
	switch g.below(13) {
	default:
		return "GRAPH " + g.graphVariable() + " " + g.graphBody(depth-1)
	case 3, 4:
		return "GRAPH " + g.graph() + " " + g.group(depth-1)
	case 5:
		return "OPTIONAL " + g.group(depth-1)
	case 6:
		return g.group(depth-1) + " UNION " + g.group(depth-1)
	case 7:
		return "MINUS " + g.group(depth-1)
	case 8:
		return "FILTER " + g.exists(depth-1)
	case 9:
		return "BIND(" + g.exists(depth-1) + " AS " + g.fresh("?b") + ")"
	case 10, 11:
		return "{ SELECT " + g.pick("?x ?y", "DISTINCT ?x", "*", "?g ?x", "(COUNT(*) AS "+g.fresh("?n")+")") + " " + g.group(depth-1) + g.pick("", "", " LIMIT 100000") + " }"
	case 12:
		return g.pick(g.group(depth-1), "GRAPH "+g.graphVariable()+" { }", "GRAPH "+g.graph()+" { }")
	}
}

func (g *generator) graphBody(depth int) string {
	defer func(outer bool) { g.inGraph = outer }(g.inGraph)
	g.inGraph = true
	return g.group(depth)
}

func (g *generator) triple() string {
	return g.subject() + " " + g.pick(":p", ":q", "?r", "?r", ":p", ":q", "?r", sensitive) + " " + g.object() + " ."
}

func (g *generator) subject() string {
	if g.oneIn(12) {
		return g.fresh("_:b")
	}
	return g.pick("?x", "?x", "?y", ":n1", ":n2")
}

func (g *generator) object() string {
	return g.pick("?y", "?y", "?z", "?z", "?x", ":n3", ":secret", "[]")
}

func (g *generator) path(depth int) string {
	if depth == 0 {
		return g.pick(":p", ":q", ":p", ":q", sensitive)
	}
	switch g.below(6) {
	default:
		return g.pick(predicates...) + g.pick("+", "*", "?")
	case 1:
		return "(" + g.path(depth-1) + "/" + g.path(depth-1) + ")"
	case 2:
		return "(" + g.path(depth-1) + "|" + g.path(depth-1) + ")"
	case 3:
		return "^(" + g.path(depth-1) + ")"
	case 4:
		return "!" + g.pick(":p", "(:q|^:p)")
	case 5:
		return "(" + g.path(depth-1) + ")+"
	}
}

func (g *generator) values() string {
	if g.oneIn(2) && !g.inGraph {
		return "VALUES " + g.graphVariable() + " { " + g.graph() + " " + g.graph() + " }"
	}
	return "VALUES " + g.variable() + " { :n1 " + g.pick(":n2", ":secret", "UNDEF") + " }"
}

func (g *generator) exists(depth int) string {
	return g.pick("EXISTS ", "NOT EXISTS ") + g.group(depth)
}

func (g *generator) condition() string {
	variable := g.variable()
	switch g.below(11) {
	default:
		return "BOUND(" + variable + ")"
	case 10:
		return g.pick(`CONTAINS(STR(`+variable+`), "é")`, `isLiteral(`+variable+`)`, badPattern(variable))
	case 1:
		return variable + " != " + g.pick(":n1", "?y")
	case 2:
		return "isIRI(" + variable + ")"
	case 3:
		if g.inGraph {
			return "true"
		}
		return g.graphVariable() + g.pick(" = ", " != ") + g.graph()
	case 4, 5:
		return fallible(variable)
	case 6:
		return g.mimicry() + " || true"
	case 7:
		if g.inGraph {
			return "!(" + g.mimicry() + ") || true"
		}
		return g.mimicry()
	case 8:
		return "STR(" + variable + `) != "none"`
	case 9:
		return "STR(" + variable + `) IN ("secret", "` + iriOf(":secret") + `")`
	}
}

// mimicry repeats the conditions that confine a graph variable.
func (g *generator) mimicry() string {
	return fmt.Sprintf(g.pick("%s IN (%s)", `IF(%s IN (%s), "yes", "") = "yes"`), g.graphVariable(), strings.Join(listable(g.world), ", "))
}

// listable returns the graphs that the rewriter lists, in its order.
func listable(w *world) []string {
	return slices.DeleteFunc([]string{":a", ":b", ":none", "t:one", "t:two", "t:漢", ":é"}, func(graph string) bool { return !w.readable(graph) })
}

// fallible divides by zero on a value that only hidden graphs hold.
func fallible(variable string) string { return "1 / IF(" + variable + " = :secret, 0, 1) = 1" }

// badPattern does not compile for such a value.
func badPattern(variable string) string {
	return `REGEX("a", IF(` + variable + ` = :secret, "(", "a"))`
}

func (g *generator) update() request {
	text, plain := g.operation()
	// The plain version lists the graphs as they were at the start, so only what reads nothing may follow.
	for g.oneIn(4) {
		more, _ := g.simpleOperation()
		text, plain = text+" ; "+more, plain+" ; "+more
	}
	return g.request(text, plain)
}

func (g *generator) operation() (text, plain string) {
	if g.oneIn(4) {
		return g.simpleOperation()
	}
	if g.oneIn(6) {
		pattern := "{ GRAPH " + g.pick("?g", g.graph()) + " { ?x " + g.pick("?r", ":p") + " ?y } }"
		return "DELETE WHERE " + pattern, "DELETE " + pattern + " " + g.wholeDataset("USING", "") + "WHERE " + pattern
	}
	with := ""
	if g.oneIn(4) {
		with = g.target()
	}
	where := g.where(2)
	if g.oneIn(3) {
		graph := g.pick(`IRI(CONCAT("`+namespace+`", "s"))`, `IRI("`+iriOf("t:new")+`")`, ":a", `"text"`, "?x", "?unbound")
		where = "{ " + where + " BIND(" + graph + " AS ?to) BIND(" + g.pick(":q", sensitive) + " AS ?by) }"
	}
	where = "WHERE " + where
	sent, meant := g.dataset("USING")
	templates := g.pick("INSERT ", "DELETE ") + g.template()
	if g.oneIn(4) {
		templates = "DELETE " + g.template() + " INSERT " + g.template()
	}
	if with != "" {
		if templates = "WITH " + with + " " + templates; sent == "" {
			meant = g.wholeDataset("USING", with)
		}
	}
	return templates + " " + sent + where, templates + " " + meant + where
}

func (g *generator) target() string { return g.pick(":a", ":b", "t:one", "t:new", ":s", ":é") }

func (g *generator) template() string {
	triple := g.pick("?x :p ?y", "?x :q ?z", ":n1 :p :n2", "?x ?r ?y", `:n1 ?by "é漢"`)
	if g.oneIn(6) {
		return "{ " + triple + " }"
	}
	return "{ GRAPH " + g.pick(g.target(), g.target(), "?g", "?to") + " { " + triple + " } }"
}

func (g *generator) simpleOperation() (text, plain string) {
	data := "{ GRAPH " + g.target() + " { " + g.pick(":n1 :p :n2", `:n1 :q "é漢"`, ":n1 "+sensitive+" 1000") + " } " + g.pick("", "", "", ":n2 :p :n3") + " }"
	whole := func() string { return g.pick("GRAPH "+g.target(), "GRAPH "+g.target(), "DEFAULT") }
	switch g.below(4) {
	default:
		text = "INSERT DATA " + data
	case 1:
		text = "DELETE DATA " + data
	case 2:
		text = g.pick("CLEAR", "DROP") + " SILENT " + g.pick(whole(), whole(), whole(), "ALL", "NAMED")
	case 3:
		text = g.pick("ADD", "MOVE", "COPY") + " SILENT " + whole() + " TO " + whole()
	}
	return text, text
}
