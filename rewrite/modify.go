package rewrite

import (
	"slices"

	"sparqlgate/rewrite/sparql"
)

// modify is a DELETE or INSERT that is driven by a pattern.
type modify struct {
	*sparql.Node
	nodes sparql.Nodes
	// with is the graph of its WITH clause. It is empty if there is none, or if that is the unnamed graph.
	with string
	// variables stand for graphs in its templates.
	variables []string
}

func (j *job) writeModify(operation *sparql.Node, nodes sparql.Nodes) {
	m := modify{Node: operation, nodes: nodes}
	withClause, _ := nodes.Find(sparql.With)
	reads := ""
	if withClause != nil {
		if reads = j.graphName(withClause); reads != DefaultGraph {
			m.with = reads
		}
	}
	if clauses, _ := nodes.Find(sparql.Dataset); j.hasProtocolDataset() && (withClause != nil || clauses != nil && !clauses.Empty()) {
		j.fail(refuse(BadArgument, "using-graph-uri and using-named-graph-uri cannot go with USING or WITH; leave one of them out"))
	}
	j.result.Reads = true
	j.planDataset(operation, nodes, reads)
	j.checkTemplates(&m)
	if j.dataset.open && holdsAll(j.view.Write) && !j.hasProtocolDataset() {
		j.keep(operation.Start, operation.End)
		j.noteNewGraphs(m)
		return
	}

	if !holdsAll(j.view.Write) {
		for _, variable := range m.variables {
			j.result.Probes = append(j.result.Probes, j.aside(func() { j.writeProbe(m, variable) }))
		}
	}
	j.writeTemplates(m)
	j.writeDataset("USING")
	j.write(" WHERE ")
	if len(m.variables) == 0 || holdsAll(j.view.Write) {
		j.writeWhere(m)
	} else {
		j.writeGuardedWhere(m)
	}
	j.noteNewGraphs(m)
}

func (j *job) checkTemplates(m *modify) {
	for template, blocks := range m.nodes.Roots() {
		if template.Kind != sparql.Template {
			continue
		}
		j.checkTemplate(blocks, m.with)
		for block := range blocks.Roots() {
			if variable := j.graphVariable(block); variable != "" {
				m.variables = append(m.variables, variable)
			}
		}
	}
	m.variables = sortedSet(m.variables)
}

func (j *job) writeTemplates(m modify) {
	into := m.with
	if j.keepsWith(m) {
		j.write("WITH <", m.with, "> ")
		into = ""
	}
	separator := ""
	for template, blocks := range m.nodes.Roots() {
		if template.Kind != sparql.Template {
			continue
		}
		if template.Traits&sparql.Inserts != 0 {
			j.write(separator, "INSERT ")
		} else {
			j.write("DELETE ")
		}
		j.writeTemplate(template, blocks, into)
		separator = "\n"
	}
}

// keepsWith is false if the store could do something with the clause that we have not checked: Virtuoso reads the graph
// in spite of USING. Then the templates name the graph instead.
func (j *job) keepsWith(m modify) bool {
	if m.with == "" || !j.dataset.sent && !j.dataset.open {
		return false
	}
	namesUnnamed := slices.ContainsFunc(m.nodes, func(node sparql.Node) bool {
		return node.Kind == sparql.Quads && !node.Name.Empty() && j.graphVariable(&node) == "" && j.graphName(&node) == DefaultGraph
	})
	return !namesUnnamed && j.MayRead(m.with, j.view)
}

func (j *job) writeWhere(m modify) {
	kind := sparql.Group
	if m.Kind == sparql.DeleteWhere {
		kind = sparql.Template
	}
	pattern, nodes := m.nodes.Find(kind)
	j.writeNode(pattern, nodes)
}

// noteNewGraphs finds an INSERT into a variable that no GRAPH clause binds, which can name a graph that does not exist yet.
func (j *job) noteNewGraphs(m modify) {
	existing := map[string]bool{}
	for i := range m.nodes {
		if m.nodes[i].Kind == sparql.Graph {
			existing[j.graphVariable(&m.nodes[i])] = true
		}
	}
	for template, blocks := range m.nodes.Roots() {
		for block := range blocks.Roots() {
			if template.Kind != sparql.Template || template.Traits&sparql.Inserts == 0 {
				break
			}
			if variable := j.graphVariable(block); variable != "" && !existing[variable] {
				j.mayHaveNewGraphs, j.listed = true, nil
			}
		}
	}
}
