package quirks

import "sparqlgate/rewrite/internal/confine"

// Untested always sends a dataset. Testing each triple's graph is for stores on which the differential test has run.
var Untested = pass("an untested store", confine.Declare, func(op *confine.Operation) { op.NoTests = true })
