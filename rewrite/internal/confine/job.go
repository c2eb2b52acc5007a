package confine

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strconv"
	"strings"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/sparql"
)

// View is what one caller may see and change.
type View struct {
	Read, Write graphset.Set
	// Hidden are the sorted properties whose triples do not exist for the caller.
	Hidden []string
	// HiddenSpellings are their other spellings, on a store that folds names.
	HiddenSpellings *graphset.Spellings
	// Stored returns the sorted names of the store's graphs.
	Stored func() ([]string, error)
	// NotVirtuoso asks which server the store is. It may be nil.
	NotVirtuoso func() bool
	// Trusted callers need no allowlist.
	Trusted bool
}

// Parameters are the protocol's dataset.
type Parameters struct{ Defaults, Named []string }

func (p Parameters) given() bool { return len(p.Defaults)+len(p.Named) > 0 }

// Input is a request as the client sent it.
type Input struct {
	Text string
	Tree *tree.Node
	Parameters
	Targets
	// Bindings has an IRI or a Literal for some variables.
	Bindings map[string]*tree.Node
}

// Output is a confined request. rewrite.Result explains its fields.
type Output struct {
	Tree   *tree.Node
	Probes []*tree.Node
	Parameters
	Kept, KeptPrefixes, Dropped, Written []string
	Reads, WritesUnlisted                bool
}

// Job is the confinement of one request.
type Job struct {
	*Store
	View
	input  Input
	Output Output
	err    error

	// room is how many more bytes the passes may add.
	room   int
	copied int
	// Base is the BASE in force, or nil.
	Base *tree.Node

	// hash is that of the client's text, which the text itself cannot hold. stem starts each fresh name.
	hash, stem string
	names      int

	// stored is the store's list of graphs, and listed the readable graphs. Each is nil until it is needed.
	stored, listed []string
	// lastIRIs serves iris.
	lastIRIs []*tree.Node
	// Patterns counts the operations that have a WHERE clause.
	Patterns int
	// DefaultIsRead is true once an operation reads the default graph of Output.Parameters.
	DefaultIsRead bool
	// HasOpenPattern is true once an operation reads the store's own dataset, which those parameters would replace.
	HasOpenPattern bool
	// test describes the readable graphs. It is nil until it is needed.
	test *graphset.Test
	// written holds the same graphs as Output.Written.
	written map[string]bool
	// mayHaveNewGraphs is true once an operation could have made a readable graph whose name we cannot know.
	mayHaveNewGraphs bool
}

// Operation is the query, or one operation of an update, on its way through the passes.
type Operation struct {
	*Job
	Node *tree.Node
	Needs
	Dataset Dataset
	// Probed is true if the operation has a probe.
	Probed bool
	// candidates has, for the name of a GRAPH ?g, the only graphs that the query's own conditions leave.
	candidates map[*tree.Node][]string

	// hadStar is true if the query was a SELECT *.
	hadStar bool
	// asked is the dataset that the client named.
	asked Parameters
	// with is the graph of the WITH clause, if there is one.
	with string
	// guards are the variables that stand for graphs or predicates in the templates, and need a check.
	guards []guard
	// matchedPredicates are the variables among them that need no probe.
	matchedPredicates map[string]bool
	// namesUnnamed is true if a template calls the unnamed graph by a special name.
	namesUnnamed bool
	// makesGraphs is true if it inserts into a variable that no GRAPH clause binds, which can name a new graph.
	makesGraphs bool
}

// Needs are what a store's faults ask of the standard's passes.
type Needs struct {
	// Split has tests for a pattern that the store cannot be trusted with under GRAPH ?g.
	// Such a clause becomes one for each basic graph pattern in it.
	Split []func(pattern *tree.Node) bool
	// Copy has tests for triples that it cannot be trusted with even then. They are copied for each graph.
	Copy []func(triples *tree.Node) bool
	// Lists is true if only a dataset confines the pattern, beside its GRAPH clauses.
	Lists bool
	// NoTests is true if the graphs must be listed for another reason.
	NoTests bool
	// NoFilters is true if a graph variable must be restricted by VALUES.
	NoFilters bool
	// NoLists is true if the pattern should confine itself wherever it can.
	NoLists bool
	// MaxGraphs is the most graphs that FROM or FROM NAMED can list. Zero means no limit.
	MaxGraphs int
	// OwnBarriers is true if a Repair pass keeps hidden triples away from all that can fail.
	OwnBarriers bool
	// OwnTests is true if each triple must be tested by itself, also where it shares the tested variable with another.
	OwnTests bool
	// NodeMustExist is true if a path of length zero matches a constant only where some triple holds it.
	NodeMustExist bool
}

// Confine changes the input's tree. Its error is a *Refusal, sparql.ErrTooLarge, or one of View.Stored.
func (s *Store) Confine(input Input, view View) (Output, error) {
	j := &Job{Store: s, View: view, input: input, room: s.MaxGrowth, Output: Output{Tree: input.Tree}}
	j.input.Defaults, j.input.Named = j.checkParameter(input.Defaults), j.checkParameter(input.Named)
	j.checkParameter(append([]string{input.Write, input.Where}, input.Delete...))
	j.checkDepth()
	if len(view.Hidden) > 0 {
		j.spellOutManagement()
	}
	for _, part := range input.Tree.Kids {
		if isLevel(part) || part.Op == tree.DeleteWhere {
			j.Patterns++
		}
	}
	for _, part := range input.Tree.Kids {
		if part.Op == tree.Base {
			j.Base = part
		} else if part.Op.IsQuery() || part.Op.IsUpdate() {
			j.run(&Operation{Job: j, Node: part})
		}
	}
	if s.KeepsPrefixes && slices.ContainsFunc(input.Tree.Kids, func(n *tree.Node) bool { return n.Op.IsUpdate() }) {
		input.Tree.Kids = slices.DeleteFunc(input.Tree.Kids, func(n *tree.Node) bool { return n.Op == tree.Prefix })
	}
	out := j.Output
	out.Kept, out.Dropped, out.Written = graphset.Sorted(out.Kept), graphset.Sorted(out.Dropped), graphset.Sorted(out.Written)
	return out, j.err
}

func (j *Job) run(op *Operation) {
	for _, pass := range j.Passes {
		if j.err == nil && (pass.Stage == Check || pass.Stage == Finish || op.isConfined()) {
			pass.Run(op)
		}
	}
	if op.makesGraphs {
		j.mayHaveNewGraphs, j.listed = true, nil
	}
}

// reads reports whether the operation matches a pattern against a dataset.
func (op *Operation) reads() bool { return op.Node.Op.IsQuery() || op.Node.Op == tree.Modify }

func (op *Operation) isConfined() bool { return op.reads() && (!op.Dataset.Open || len(op.Hidden) > 0) }

// notLocal are templates, and SERVICE patterns, which are about another store.
var notLocal = tree.Set(tree.Template, tree.Service)

// Local returns the Walker for nodes with these Ops that this store matches.
func Local(ops ...tree.Op) tree.Walker {
	return tree.Walker{Wanted: tree.Set(ops...), Skipped: notLocal}
}

// WalkLocal visits every node at or below n that this store matches.
func WalkLocal(n *tree.Node, visit func(*tree.Node) bool) {
	tree.Walker{Wanted: tree.Every, Skipped: notLocal}.Walk(n, visit)
}

// Walk is WalkLocal for the operation.
func (op *Operation) Walk(visit func(*tree.Node) bool) { WalkLocal(op.Node, visit) }

// Each is like Walk, for the nodes with one Op.
func (op *Operation) Each(kind tree.Op, visit func(*tree.Node) bool) {
	Local(kind).Walk(op.Node, visit)
}

func (j *Job) checkParameter(values []string) []string {
	iris := slices.DeleteFunc(slices.Clone(values), func(value string) bool { return value == "" })
	for _, iri := range iris {
		if !sparql.IsIRI(iri) {
			j.fail(refuse(BadArgument, "the graph parameter %.300q is not an absolute IRI", iri))
		}
	}
	return iris
}

// spend takes from the room. Work that an update can ask for again in each operation pays too, as if it were written.
func (j *Job) spend(bytes int) {
	j.room -= bytes
	if j.room < 0 {
		j.fail(sparql.ErrTooLarge)
	}
}

func (j *Job) spendOn(iris []string) {
	const perName = len("\nFROM NAMED <>")
	for _, iri := range iris {
		j.spend(len(iri) + perName)
	}
}

func (j *Job) textHash() string {
	if j.hash == "" {
		digest := sha256.Sum256([]byte(j.input.Text))
		j.hash = hex.EncodeToString(digest[:12])
	}
	return j.hash
}

// freshStem returns a start for variable names and blank node labels that the client cannot have used.
func (j *Job) freshStem() string {
	if j.stem == "" {
		j.stem = "sg_"
		if strings.Contains(j.input.Text, j.stem) {
			j.stem = "sg" + j.textHash() + "_"
		}
	}
	return j.stem
}

// Fresh returns a variable that the client cannot have used. The same role gives the same variable.
func (j *Job) Fresh(role string) *tree.Node { return tree.NewVariable(j.freshStem() + role) }

// Unique returns a variable that stands nowhere else in the request.
func (j *Job) Unique(role string) *tree.Node {
	j.names++
	j.spend(64) // for what is built around it
	return j.Fresh(role + strconv.Itoa(j.names))
}

// UniqueMarker returns a text that stands nowhere else in the request.
func (j *Job) UniqueMarker() string {
	j.names++
	return j.textHash() + ":" + strconv.Itoa(j.names)
}

// Failed reports whether the request has been refused.
func (j *Job) Failed() bool { return j.err != nil }

// spendOnTree pays for a copy of a tree.
func (j *Job) spendOnTree(n *tree.Node) {
	tree.Walk(n, func(n *tree.Node) bool {
		j.spend(len(n.Text) + 4)
		return j.err == nil
	})
}

// NewString returns a simple literal.
func NewString(value string) *tree.Node { return tree.Named(tree.Literal, sparql.Quote(value)) }
