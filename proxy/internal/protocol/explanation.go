// Package protocol holds the shape of an explanation, which is the JSON of `explain` and part of package proxy's API.
// Tools that compare releases know these types by this package's path, so they stay here.
package protocol

// Explanation tells what the gateway would do with a query or an update, and why.
type Explanation struct {
	User      string   `json:"user"`
	Roles     []string `json:"roles"`
	Superuser bool     `json:"superuser"`
	Database  string   `json:"database"`
	// GraphSecurity is false where a right on the database covers all its graphs.
	GraphSecurity bool `json:"graph_security"`
	// Kind is "query" or "update".
	Kind string `json:"kind"`

	// Allowed requests have a Text. The others have the Status, Code and Reason that the client would get.
	Allowed bool `json:"allowed"`
	// DependsOnData is for an update that is neither allowed nor refused before AskFirst has run. It has a Text too.
	DependsOnData bool   `json:"depends_on_data"`
	Status        int    `json:"status,omitempty"`
	Code          string `json:"code,omitempty"`
	Reason        string `json:"reason"`
	// Checks are the permissions that decided it.
	Checks []Check `json:"checks"`

	// Kept are the readable graphs that the request can touch, and Dropped those that it names and may not read.
	Kept    []string `json:"graphs_kept"`
	Dropped []string `json:"graphs_dropped"`
	Written []string `json:"graphs_written"`
	// KeptPrefixes stand for further graphs, less the denied ones, where the store tests each name itself.
	KeptPrefixes []string `json:"prefixes_kept"`
	// Named are the graphs that it names for reading, also through a variable, as far as those were checked.
	Named []string `json:"graphs_named"`
	// ReadsDefault tells that a pattern outside GRAPH searches only the unnamed graph.
	ReadsDefault bool `json:"reads_default_graph"`
	// Denies are the user's denies in the database, and Hidden the properties whose triples do not exist for them.
	Denies []string `json:"denies"`
	Hidden []string `json:"properties_hidden"`
	// AskFirst are the queries that run before an update. A row in any result refuses it.
	AskFirst []string `json:"ask_first"`
	Text     string   `json:"text"`
	// DefaultGraphs and NamedGraphs are sent beside the text and those queries, as the protocol's dataset parameters.
	DefaultGraphs []string `json:"default_graphs_sent"`
	NamedGraphs   []string `json:"named_graphs_sent"`
	Notes         []string `json:"notes"`
}

// Check is one permission that a request needed.
type Check struct {
	Needed  string `json:"needed"`
	Allowed bool   `json:"allowed"`
	Reason  string `json:"reason"`
	// Rule is the deny or the end date that refused it, if one did.
	Rule string `json:"rule,omitempty"`
}
