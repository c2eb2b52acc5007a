package rewrite

import (
	"cmp"

	"sparqlgate/rewrite/sparql"
)

// modify is a DELETE or INSERT that is driven by a pattern.
type modify struct {
	*sparql.Node
	nodes sparql.Nodes
	// with is the graph of its WITH clause, if it has one.
	with string
	// guarded lists the variables that stand for graphs in its templates, unless the caller may write every graph.
	guarded []string
	// namesUnnamed is true if a template calls the unnamed graph by a special name.
	namesUnnamed bool
	// makesGraphs is true if it inserts into a variable that no GRAPH clause binds, which can name a new graph.
	makesGraphs bool
}

// templates yields each template with its blocks.
func (m *modify) templates(yield func(*sparql.Node, sparql.Nodes) bool) {
	for node, blocks := range m.nodes.Roots() {
		if node.Kind == sparql.Template && !yield(node, blocks) {
			return
		}
	}
}

func (j *job) newModify(operation *sparql.Node, nodes sparql.Nodes) *modify {
	m := &modify{Node: operation, nodes: nodes}
	if with, _ := nodes.Find(sparql.With); with != nil {
		if m.with = j.graphName(with); m.with == "" {
			j.fail(refuse(BadArgument, "WITH <> names no graph without a BASE"))
		}
	}
	matched := map[string]bool{}
	for i := range nodes {
		if nodes[i].Kind == sparql.Graph {
			matched[j.graphVariable(&nodes[i])] = true
		}
	}
	for template, blocks := range m.templates {
		for block := range blocks.Roots() {
			if variable := j.graphVariable(block); variable != "" {
				m.guarded = append(m.guarded, variable)
				m.makesGraphs = m.makesGraphs || template.Traits&sparql.Inserts != 0 && !matched[variable]
			}
			m.namesUnnamed = m.namesUnnamed || j.namesUnnamed(block)
		}
	}
	if m.guarded = sortedSet(m.guarded); holdsAll(j.view.Write) {
		m.guarded = nil
	}
	return m
}

func (j *job) writeModify(operation *sparql.Node, nodes sparql.Nodes) {
	m := j.newModify(operation, nodes)
	if clauses, _ := nodes.Find(sparql.Dataset); j.hasProtocolDataset() && (m.with != "" || clauses != nil && !clauses.Empty()) {
		j.fail(refuse(BadArgument, "using-graph-uri and using-named-graph-uri cannot go with USING or WITH; leave one of them out"))
	}
	j.result.Reads = true
	// What WITH means to the pattern has to be spelled out for a probe, and where the clause cannot stay.
	j.planDataset(operation, nodes, m.with, m.with != "" && (len(m.guarded) > 0 || m.namesUnnamed))
	for _, blocks := range m.templates {
		j.checkTemplate(blocks, cmp.Or(m.with, DefaultGraph))
	}
	for _, variable := range m.guarded {
		j.result.Probes = append(j.result.Probes, j.aside(func() { j.writeProbe(m, variable) }))
	}

	if j.dataset.open && holdsAll(j.view.Write) && !j.hasProtocolDataset() {
		j.keep(operation.Start, operation.End)
	} else {
		j.writeTemplates(m)
		j.writeDataset(usingClauses)
		j.write(" WHERE ")
		j.writeGuardedWhere(m)
	}
	if m.makesGraphs {
		j.mayHaveNewGraphs, j.listed = true, nil
	}
}

func (j *job) writeTemplates(m *modify) {
	into := cmp.Or(m.with, DefaultGraph)
	if j.keepsWith(m) {
		j.write("WITH <", m.with, "> ")
		into = DefaultGraph
	}
	separator := ""
	for template, blocks := range m.templates {
		if template.Traits&sparql.Inserts != 0 {
			j.write(separator, "INSERT ")
		} else {
			j.write("DELETE ")
		}
		j.writeTemplate(template, blocks, into)
		separator = "\n"
	}
}

// keepsWith is false where the clause would change what we have checked: a store may read its graph in spite of USING,
// and without USING the stores disagree about the named graphs. Then the templates name the graph instead.
func (j *job) keepsWith(m *modify) bool {
	return m.with != "" && m.with != DefaultGraph && !m.namesUnnamed && (j.dataset.sent || j.dataset.open) && j.MayRead(m.with, j.view) &&
		!(j.inParameters && j.union)
}

func (j *job) writeWhere(m *modify) {
	kind := sparql.Group
	if m.Kind == sparql.DeleteWhere {
		kind = sparql.Template
	}
	j.writeNode(m.nodes.Find(kind))
}
