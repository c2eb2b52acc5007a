package quirks

import "sparqlgate/rewrite/internal/confine"

// ExistingNode has the passes for hidden properties test a constant at the end of an empty path. Oxigraph matches it only
// if some triple of the graph holds it, which may be a hidden one.
//
//	ASK { 1000 :none? ?o }
var ExistingNode = pass("an empty path from a constant", confine.Declare, func(op *confine.Operation) { op.NodeMustExist = true })
