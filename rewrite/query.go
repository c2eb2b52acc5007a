package rewrite

import "sparqlgate/rewrite/sparql"

var queryForms = map[sparql.Kind]Form{sparql.Select: Select, sparql.Ask: Ask, sparql.Construct: Construct, sparql.Describe: Describe}

// Query confines a query to the view.
func (r *Rewriter) Query(request Request, view View) (Result, error) {
	j, err := r.start(request, view)
	if err != nil {
		return Result{}, err
	}
	operations := j.parsed.Operations
	switch {
	case len(operations) == 0:
		return Result{}, refuse(Malformed, "the text holds no query")
	case !operations[0].Kind.IsQuery():
		return Result{}, refuse(WrongForm, "this is an update, and a query was expected; send it as an update, by POST")
	}
	query, nodes := &operations[0], operations[1:]
	j.result.Form = queryForms[query.Kind]
	j.checkDoors()
	j.planDataset(query, nodes, "")
	j.keep(0, query.Start)
	j.writeQuery(query, nodes)
	return j.finish()
}

func (j *job) writeQuery(query *sparql.Node, nodes sparql.Nodes) {
	if j.dataset.open && !j.hasProtocolDataset() {
		j.keep(query.Start, query.End)
		return
	}
	nests := query.Traits&sparql.HasOuterExists != 0 && j.profile.leaksOuterExists && !j.dataset.open
	if nests && query.Kind != sparql.Select {
		j.fail(refuse(Unsupported, "this store cannot be trusted with EXISTS outside WHERE; move it into a BIND or a FILTER"))
	}
	// The short form of CONSTRUCT has no group, and so no room for a fence.
	if group, _ := nodes.Find(sparql.Group); group == nil && query.Traits&sparql.Fallible != 0 && j.profile.failsOnHidden && !j.dataset.open {
		j.fail(refuse(Unsupported, "this store cannot be trusted with these modifiers here; give the query a WHERE clause of its own"))
	}
	if nests {
		j.write("SELECT *")
		j.writeDataset("FROM")
		j.write(" WHERE { ")
	}
	clauses, _ := nodes.Find(sparql.Dataset)
	j.writePattern(sparql.Span{Start: query.Start, End: clauses.Start}, nodes)
	if !nests {
		j.writeDataset("FROM")
	}
	j.writePattern(sparql.Span{Start: clauses.End, End: query.End}, nodes)
	if nests {
		j.write(" }")
	}
}
