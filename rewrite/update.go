package rewrite

import (
	"slices"

	"sparqlgate/rewrite/sparql"
)

// Update checks every operation of an update against the view, and confines what it reads.
func (r *Rewriter) Update(request Request, view View) (Result, error) {
	j, err := r.start(request, view)
	if err != nil {
		return Result{}, err
	}
	operations := j.parsed.Operations
	if len(operations) > 0 && operations[0].Kind.IsQuery() {
		return Result{}, refuse(WrongForm, "this is a query, and an update was expected; send it as a query")
	}
	j.result.Form, j.written = Update, map[string]bool{}
	j.checkDoors()
	at := 0
	for operation, nodes := range operations.Roots() {
		if j.err != nil {
			break
		}
		j.keep(at, operation.Start)
		switch at = operation.End; operation.Kind {
		case sparql.Data:
			j.writeData(operation, nodes)
		case sparql.Modify, sparql.DeleteWhere:
			j.writeModify(operation, nodes)
		default:
			j.writeManagement(operation, nodes)
		}
	}
	j.keep(at, len(j.parsed.Text))
	return j.finish()
}

// graphName returns the IRI that grants use for a node's graph. A node with no name is about the unnamed one.
func (j *job) graphName(node *sparql.Node) string {
	if iri, _ := j.iri(node); !node.Name.Empty() && j.meaningOf(iri) != unnamedGraph {
		return iri
	}
	return DefaultGraph
}

// needWrite checks and records a graph that the update changes.
func (j *job) needWrite(graph string) {
	if j.written[graph] {
		return
	}
	j.fail(j.MayWrite(graph, j.view))
	j.written[graph], j.result.Written = true, append(j.result.Written, graph)
	// The list of readable graphs may lack this one from now on.
	if _, known := slices.BinarySearch(j.listed, graph); !known && holds(j.view.Read, graph) {
		j.listed = nil
	}
}

func (j *job) writeData(operation *sparql.Node, nodes sparql.Nodes) {
	template, blocks := nodes.Find(sparql.Template)
	j.checkTemplate(blocks, DefaultGraph)
	j.keep(operation.Start, template.Start)
	j.writeTemplate(template, blocks, DefaultGraph)
}

// writeManagement handles the operations on whole graphs.
func (j *job) writeManagement(operation *sparql.Node, nodes sparql.Nodes) {
	at := operation.Start
	for node := range nodes.Roots() {
		graph := j.graphName(node)
		switch {
		case node.Kind == sparql.ManyGraphs:
			if j.result.WritesUnlisted = true; !holdsAll(j.view.Write) {
				j.fail(deny(0, "*", "ALL and NAMED need the right to write %s, every graph"))
			}
			continue
		case node.Kind == sparql.Target:
			j.needWrite(graph)
		case operation.Kind == sparql.Load:
			// The document may name graphs of its own. The operator who listed it vouches for it.
			j.result.WritesUnlisted = true
			continue
		default:
			j.needSource(graph, operation.Kind == sparql.Move)
		}
		if j.namesUnnamed(node) {
			j.keep(at, node.Start)
			at = node.End
			j.writeUnnamedTarget(operation)
		}
	}
	j.keep(at, operation.End)
}

func (j *job) needSource(graph string, removed bool) {
	j.result.Reads = true
	if !j.MayRead(graph, j.view) {
		j.fail(deny(0, graph, "you may not read the graph %s"))
	}
	if !holdsAll(j.view.Read) {
		j.result.Kept = append(j.result.Kept, graph)
	}
	if removed {
		j.needWrite(graph)
	}
}

// writeUnnamedTarget says in the grammar's own way what the client said with a special name.
func (j *job) writeUnnamedTarget(operation *sparql.Node) {
	switch operation.Kind {
	case sparql.Create:
		j.fail(refuse(BadArgument, "the unnamed graph always exists, and cannot be created"))
	case sparql.Load:
	default:
		j.write("DEFAULT")
	}
}
