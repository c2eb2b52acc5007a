package doctor

import (
	"sparqlgate/internal/database"
	"sparqlgate/rewrite"
)

// caller is a made-up user.
type caller struct {
	description string
	view        rewrite.View
}

func (e *exam) caller(description string, alsoReads ...string) caller {
	reads := append(database.Names{e.namespace + "a", e.namespace + "b", e.namespace + "w"}, alsoReads...)
	return caller{description, rewrite.View{Read: reads, Write: database.Names{e.namespace + "w", e.namespace + "x"}}}
}
