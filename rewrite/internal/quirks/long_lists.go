package quirks

import "sparqlgate/rewrite/internal/confine"

// LongLists keeps a dataset to what Virtuoso takes. It refuses one of about 5,000 graphs.
var LongLists = pass("long lists of graphs", confine.Declare, func(op *confine.Operation) { op.MaxGraphs = 4000 })
