package rewrite

import (
	"slices"
	"sync"

	"sparqlgate/rewrite/sparql"
)

// job is the rewriting of one request. Its first error sticks, and turns all further writing into nothing.
type job struct {
	*Rewriter
	parsed sparql.Request
	view   View
	// protocolDefaults and protocolNamed are the dataset that came beside the text.
	protocolDefaults, protocolNamed []string

	result Result
	err    error
	output

	// dataset belongs to the operation being written.
	dataset dataset
	// copies counts the copies of patterns so far, and copy numbers the one being written.
	copies, copy int
	freshNames

	// stored is the store's list of graphs, and listed the readable graphs. Each is nil until it is needed.
	stored, listed []string
	// written holds the same graphs as result.Written.
	written map[string]bool
	// mayHaveNewGraphs is true once an operation could have made a readable graph whose name we cannot know.
	mayHaveNewGraphs bool
}

var jobs = sync.Pool{New: func() any { return &job{output: output{draft: new([16 << 10]byte)}} }}

func (r *Rewriter) start(request Request, view View) (*job, error) {
	parsed, err := sparql.Parse(request.Text, r.parsing)
	if err != nil {
		return nil, r.classify(err)
	}
	j := jobs.Get().(*job)
	j.Rewriter, j.parsed, j.view, j.room = r, parsed, view, len(request.Text)+r.parsing.MaxGrowth
	j.protocolDefaults, j.protocolNamed = j.protocolGraphs(request.DefaultGraphs), j.protocolGraphs(request.NamedGraphs)
	return j, nil
}

func (j *job) protocolGraphs(values []string) (iris []string) {
	for _, value := range values {
		if value == "" {
			continue
		}
		if !sparql.IsIRI(value) {
			j.fail(refuse(BadArgument, "the graph parameter %.300q is not an absolute IRI", value))
		}
		iris = append(iris, value)
	}
	return iris
}

func (j *job) hasProtocolDataset() bool { return len(j.protocolDefaults)+len(j.protocolNamed) > 0 }

func (j *job) fail(err error) {
	if j.err == nil {
		j.err = err
	}
}

// finish is the job's end. Nothing may use it afterwards.
func (j *job) finish() (Result, error) {
	defer func() {
		*j = job{output: output{draft: j.draft}}
		jobs.Put(j)
	}()
	j.result.Text = j.text()
	if j.err != nil {
		return Result{}, j.err
	}
	j.result.Kept, j.result.Dropped, j.result.Written = sortedSet(j.result.Kept), sortedSet(j.result.Dropped), sortedSet(j.result.Written)
	return j.result, nil
}

// iri returns the node's name, or false if that is a variable or there is none.
func (j *job) iri(node *sparql.Node) (string, bool) { return j.parsed.Term(node).IRI() }

// sortedSet sorts in place.
func sortedSet(names []string) []string {
	for i := 1; i < len(names); i++ {
		if names[i-1] >= names[i] {
			slices.Sort(names)
			return slices.Compact(names)
		}
	}
	return names
}
