package confine

import "sparqlgate/rewrite/internal/tree"

// Profile is all that is known of a kind of store.
type Profile struct {
	// UsuallyUnion is the usual meaning of the default graph.
	UsuallyUnion bool
	// Unnamed is the store's name for its unnamed graph in FROM and USING, if it has one.
	Unnamed string
	// UnnamedInUnion is true if that name still means the unnamed graph alone when the default graph is a union.
	UnnamedInUnion bool
	// AllNamed is the store's name, after GRAPH, for the named graphs of the dataset together.
	AllNamed string
	// Aliases are the store's own names for what Stardog's special names mean.
	Aliases map[string]Meaning
	// KnowsSpecialNames is true if Stardog's special names can go to the store as they are.
	KnowsSpecialNames bool
	// DescribesDefaultOnly is true if DESCRIBE never looks into named graphs.
	DescribesDefaultOnly bool
	// DescribesIncoming is true if DESCRIBE also gives the triples that point to a resource.
	DescribesIncoming bool
	// RepeatsRows is true if a triple in two graphs of the default graph matches twice.
	RepeatsRows bool
	// FoldsNames is true if the store takes several spellings of an IRI for one term. graphset.Fold says which.
	FoldsNames bool
	// KeepsPrefixes is true if the store shows the prefixes of an update to all its readers.
	KeepsPrefixes bool
	// DeletesEverywhere is true if a triple outside GRAPH is deleted from every graph.
	DeletesEverywhere bool
	// SortsColumns and GraphColumnLast say how the order of SELECT * differs from that of the text.
	SortsColumns, GraphColumnLast bool
	// JoinsValues is true if VALUES is the better way to restrict a graph variable. Otherwise it is FILTER with IN.
	JoinsValues bool

	// Magic lists the namespaces in which a predicate can run code in the store.
	Magic []string
	// Commands lists the namespaces in which the predicate of a written triple makes it a command to the store.
	Commands []string
	// Harmless lists the store's own functions and magic predicates that stay within the dataset.
	Harmless []string
	// Prefixes are those that the store's users leave undeclared.
	Prefixes map[string]string
	// Dialect is what the store reads beyond the standard, as far as we understand it.
	Dialect tree.Dialect

	// Passes come from the function of that name.
	Passes []Pass
}

// Store is one database: its profile, and what the operator has set.
type Store struct {
	*Profile
	// Union is true if the default graph is all graphs together.
	Union bool
	// TakesParameters is true if Output's dataset parameters will be sent.
	TakesParameters bool
	// Services, Loads and Functions are the restricted features that the operator allows.
	Services, Loads, Functions Allowlist
	// MaxGrowth caps the bytes that confinement adds, and MaxCopies the copies of patterns.
	MaxGrowth, MaxCopies int
}
