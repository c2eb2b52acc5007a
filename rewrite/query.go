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
	j.planDataset(query, nodes, "", false)
	j.keep(0, query.Start)
	j.writeQuery(query, nodes)
	return j.finish()
}

func (j *job) writeQuery(query *sparql.Node, nodes sparql.Nodes) {
	clauses, _ := nodes.Find(sparql.Dataset)
	head, tail := sparql.Span{Start: query.Start, End: clauses.Start}, sparql.Span{Start: clauses.End, End: query.End}
	switch {
	case j.dataset.open && j.hasProtocolDataset():
		j.keep(head.Start, head.End)
		j.writeDataset(fromClauses)
		j.keep(tail.Start, tail.End)
	case j.dataset.open:
		j.keep(query.Start, query.End)
	case query.Traits&sparql.Unfenceable != 0 && j.profile.failsOnHidden:
		j.fail(refuse(Unsupported, "this store cannot be trusted with these modifiers unless the query has a WHERE clause of its own"))
	case query.Traits&sparql.HasOuterExists == 0 || !j.profile.leaksOuterExists:
		j.writePattern(head, nodes)
		j.writeDataset(fromClauses)
		j.writeTail(tail, nodes)
	case query.Kind == sparql.Select:
		// As a sub-select, the same clauses obey the dataset.
		j.write("SELECT *")
		j.writeDataset(fromClauses)
		j.write(" WHERE { ")
		j.writePattern(head, nodes)
		j.writeTail(tail, nodes)
		j.write(" }")
	default:
		j.fail(refuse(Unsupported, "this store cannot be trusted with EXISTS outside WHERE; move it into a BIND or a FILTER"))
	}
}

// writeTail writes all that follows a query's dataset.
func (j *job) writeTail(tail sparql.Span, nodes sparql.Nodes) {
	values, _ := nodes.Find(sparql.Values)
	if values == nil || !j.profile.inlinesValues {
		j.writePattern(tail, nodes)
		return
	}
	for where, inside := range nodes.Roots() {
		if where.Kind == sparql.Group && where.Start >= tail.Start {
			j.keep(tail.Start, where.Start)
			j.write("{ ")
			j.writeNode(where, inside)
			j.write(" ", j.parsed.Text[values.Start:values.End], " }")
			j.writePattern(sparql.Span{Start: where.End, End: values.Start}, nodes)
			return
		}
	}
}
