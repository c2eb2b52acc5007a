package confine

import (
	"slices"
	"strings"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
)

const (
	// fewGraphs is the longest list that costs a store about as little as a test of each name.
	fewGraphs = 32
	// maxPrefixes bounds the conditions that a store evaluates for each triple.
	maxPrefixes = 1000
)

// ReadTest describes the readable graphs.
func (j *Job) ReadTest() graphset.Test {
	if j.test == nil {
		test := j.Read.Test()
		j.test = &test
	}
	return *j.test
}

// testOf returns the filter that holds a variable to the selected graphs.
func (op *Operation) testOf(variable *tree.Node, graphs selection) *tree.Node {
	test := graphset.Test{Names: graphs.names}
	if graphs.every {
		test = op.ReadTest()
	}
	return tree.Named(tree.Filter, GraphTest, op.graphTest(variable, test))
}

// graphTest returns a test as an expression.
func (j *Job) graphTest(variable *tree.Node, test graphset.Test) *tree.Node {
	j.spendOn(slices.Concat(test.Prefixes, test.ExceptPrefixes))
	j.spend(256)
	if len(test.Prefixes) == 0 {
		return j.isOneOf(variable, test.Names)
	}
	name := tree.NewCall("STR", variable)
	var starts []*tree.Node
	for _, prefix := range test.Prefixes {
		starts = append(starts, tree.NewCall("STRSTARTS", name, NewString(prefix)))
	}
	byPrefix := tree.New(tree.And, joinedFlat(tree.Or, starts))
	if !strings.Contains(test.Prefixes[0], ":") {
		byPrefix.Kids = append(byPrefix.Kids, tree.NewCall("isIRI", variable), tree.NewCall("REGEX", name, NewString(graphset.SchemePattern)))
	}
	var exceptions []*tree.Node
	for _, prefix := range test.ExceptPrefixes {
		exceptions = append(exceptions, tree.NewCall("STRSTARTS", name, NewString(prefix)))
	}
	if len(test.ExceptNames) > 0 {
		exceptions = append(exceptions, j.isOneOf(variable, test.ExceptNames))
	}
	exceptions = append(exceptions, tree.NewCall("REGEX", name, NewString(graphset.DotSegmentPattern)))
	if test.ExceptPattern != "" {
		exceptions = append(exceptions, tree.NewCall("REGEX", name, NewString(test.ExceptPattern)))
	}
	byPrefix.Kids = append(byPrefix.Kids, tree.Not(joinedFlat(tree.Or, exceptions)))
	if len(test.Names) == 0 {
		return byPrefix
	}
	return tree.New(tree.Or, j.isOneOf(variable, test.Names), byPrefix)
}

// joinedFlat nests a long run of operands in halves, since stores recurse over each operator of a run.
func joinedFlat(op tree.Op, operands []*tree.Node) *tree.Node {
	if len(operands) <= 8 {
		return tree.Joined(op, operands...)
	}
	half := len(operands) / 2
	return tree.New(op, joinedFlat(op, operands[:half]), joinedFlat(op, operands[half:]))
}

// isOneOf tests a variable against sorted IRIs. Many are searched in one string, without the start that they share:
// a store parses that in a tenth of the time of a list, and has no limit on its members.
func (j *Job) isOneOf(variable *tree.Node, iris []string) *tree.Node {
	if len(iris) == 0 {
		iris = []string{graphset.Empty}
	}
	if len(iris) <= fewGraphs {
		j.spendOn(iris)
		return tree.NewIn("IN", variable, j.iris(iris))
	}
	const separator = "|" // no IRI holds it
	start := commonStart(iris[0], iris[len(iris)-1])
	var ends strings.Builder
	for _, iri := range iris {
		ends.WriteString(separator)
		ends.WriteString(iri[len(start):])
	}
	ends.WriteString(separator)
	j.spend(ends.Len())
	name, mark := tree.NewCall("STR", variable), NewString(separator)
	end := tree.NewCall("CONCAT", mark, tree.NewCall("STRAFTER", name, NewString(start)), mark)
	if start == "" {
		end = tree.NewCall("CONCAT", mark, name, mark)
	}
	return tree.New(tree.And, tree.NewCall("STRSTARTS", name, NewString(start)), tree.NewCall("CONTAINS", NewString(ends.String()), end),
		tree.Not(tree.NewCall("CONTAINS", name, mark)))
}

// commonStart stops at the first character outside ASCII, so that it never ends inside one.
func commonStart(first, last string) string {
	i := 0
	for i < len(first) && i < len(last) && first[i] == last[i] && first[i] < 0x80 {
		i++
	}
	return first[:i]
}

// deferTests has the store try a query's own conditions before a test of a graph's name, which costs more than most.
// Stores disagree about the order of filters, but all evaluate IF from the left.
func deferTests(op *Operation) {
	if !op.Dataset.Tested || op.OwnBarriers {
		return
	}
	op.Each(tree.Group, func(group *tree.Node) bool {
		conditions := ownConditions(group)
		for _, element := range group.Kids {
			if len(conditions) > 0 && element.Op == tree.Group && slices.ContainsFunc(element.Kids, IsTest) {
				op.deferTestsOf(element, conditions)
			}
		}
		return op.err == nil
	})
}

// ownConditions returns the first few short conditions of a group's filters that the client wrote, and that hold no pattern.
func ownConditions(group *tree.Node) (conditions []*tree.Node) {
	const few, short = 8, 100
	for _, element := range group.Kids {
		if element.Is(tree.Filter, "") && !element.Has(tree.Exists) {
			conditions = append(conditions, element.Last().Conjuncts()...)
		}
	}
	conditions = slices.DeleteFunc(conditions, func(condition *tree.Node) bool { return countNodes(condition) > short })
	return conditions[:min(len(conditions), few)]
}

func (op *Operation) deferTestsOf(tested *tree.Node, conditions []*tree.Node) {
	bound := tested.Certain()
	conditions = slices.DeleteFunc(slices.Clone(conditions), func(condition *tree.Node) bool { return !UsesOnly(condition, bound) })
	for _, test := range tested.Kids {
		if len(conditions) > 0 && test.Is(tree.Filter, GraphTest) {
			// An error as the condition of IF would end the query on RDF4J.
			no := tree.Named(tree.Literal, "false")
			first := tree.NewCall("COALESCE", tree.Joined(tree.And, conditions...), no)
			op.spendOnTree(first)
			test.Kids[0] = tree.NewCall("IF", first.Clone(), test.Kids[0], no)
		}
	}
}

// UsesOnly reports whether all variables of an expression are among these.
func UsesOnly(expression *tree.Node, variables map[string]bool) bool {
	return !tree.Only(tree.Variable).Any(expression, func(n *tree.Node) bool { return !variables[n.Text] })
}
