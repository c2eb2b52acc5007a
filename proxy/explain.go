package proxy

import (
	"context"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/protocol"
	"sparqlgate/rewrite"
)

// Explanation tells what the gateway would do with a query or an update, and why.
type Explanation = protocol.Explanation

// Explain judges a request as a Proxy with these options would, and sends none of it to the store.
// It uses only the options Databases, Limits, DoorKeys and PassUnparsed.
func Explain(ctx context.Context, options Options, subject policy.Subject, database string, request rewrite.Request) *Explanation {
	return options.enforcer().Explain(ctx, subject, options.Limits, database, request)
}

// ExplainOffline is [Explain] that contacts no store, and takes it to have no graphs.
func ExplainOffline(options Options, subject policy.Subject, database string, request rewrite.Request) *Explanation {
	return options.enforcer().ExplainOffline(subject, options.Limits, database, request)
}

// DecideGraph says whether a Proxy with these options would let a user read, or write, one graph of a database.
// For a database that it does not have, that is the zero Decision.
func DecideGraph(options Options, subject policy.Subject, action policy.Action, database, iri string) policy.Decision {
	db := options.Databases.Find(database)
	if db == nil {
		return policy.Decision{}
	}
	return enforce.DecideGraph(db, subject, action, iri)
}
