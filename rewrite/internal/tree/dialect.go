package tree

// Dialect is a set of extensions to the grammar. The parser gives each as a tree of the standard's form where there is one.
type Dialect uint8

// The extensions.
const (
	// UnnamedColumns is "SELECT COUNT(*)". The store names the column.
	UnnamedColumns Dialect = 1 << iota
	// LooseColumns is "SELECT ?a, SUM(?b) AS ?b" without GROUP BY.
	LooseColumns
	// InnerDatasets is FROM in a sub-select.
	InnerDatasets
	// EarlyUpdates are the forms from before SPARQL 1.1: INSERT INTO, DELETE FROM, MODIFY, and no WHERE or semicolon.
	EarlyUpdates
	// TextScores is "OPTION (score ?s)" after a text search.
	TextScores
	// ConstructQuads is GRAPH in the template of CONSTRUCT.
	ConstructQuads
)
