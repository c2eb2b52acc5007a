package stardog

import (
	"slices"

	"sparqlgate/internal/database"
	"sparqlgate/proxy/internal/api/transactions"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite/sparql"
)

// AbsorbDialect puts into an operation those of Stardog's parameters that SPARQL can say, before it is decided.
// It returns the database at which the operation is to run.
func (s *Service) AbsorbDialect(call *route.Call, db *database.Database, r *enforce.Operation) (*database.Database, error) {
	var base, txid []string
	var others httpio.Params
	for _, field := range r.Params {
		switch {
		case field.Value == "":
		case field.Name == "baseURI":
			base = append(base, field.Value)
		case field.Name == "txid":
			txid = append(txid, field.Value)
		case field.Name == "default-graph-uri": // on an update
			r.DefaultGraphs = append(r.DefaultGraphs, field.Value)
		case field.Name == "named-graph-uri":
			r.NamedGraphs = append(r.NamedGraphs, field.Value)
		default:
			others = append(others, field)
		}
	}
	if tx := call.Value("tx"); tx != "" {
		txid = slices.Compact(append(txid, tx))
	}
	switch r.Params = others; {
	case len(base) > 1 || len(txid) > 1:
		return nil, apierror.BadRequest("The request has more than one baseURI or transaction. Give one")
	case len(base) == 1 && !sparql.IsIRI(base[0]):
		return nil, apierror.BadRequest("The baseURI %.200q is not an absolute IRI", base[0])
	case len(txid) == 1 && db.Server == nil:
		return nil, enforce.NotUpstream(db)
	case len(txid) == 1:
		if err := transactions.Require(call, txid[0]); err != nil {
			return nil, err
		}
	}

	if db.Server != nil && isPlainName(r.Text, 256) {
		if err := s.resolveStored(call, db, r); err != nil {
			return nil, err
		}
	}
	if len(base) == 1 && !r.ByName {
		r.Text = "BASE <" + base[0] + "> " + r.Text
	}
	switch {
	case r.WantsPlan && len(txid) == 1:
		return nil, apierror.BadRequest("A query cannot be explained within a transaction. Leave txid out")
	case len(txid) == 1:
		return db.Below(txid[0]), nil
	}
	return db, nil
}
