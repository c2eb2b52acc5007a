package proxy

import (
	"context"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/protocol"
	"sparqlgate/rewrite"
)

// Explanation tells what the gateway would do with a query or an update, and why.
type Explanation = protocol.Explanation

// Explain judges a request as a Proxy with these options would, and sends none of it to the store.
// It uses only the options Databases, Limits, DoorKeys and PassUnparsed.
func Explain(ctx context.Context, options Options, subject policy.Subject, database string, request rewrite.Request) *Explanation {
	return options.protocol().Explain(ctx, subject, options.Limits, database, request)
}
