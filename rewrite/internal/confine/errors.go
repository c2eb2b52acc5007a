package confine

import "fmt"

// Kind says why a request is refused.
type Kind int

// The kinds of refusal, which rewrite.Kind explains.
const (
	BadArgument Kind = iota
	Denied
	Unsupported
	TooManyCopies
)

// Feature is a way around the dataset that needs an entry in an allowlist.
type Feature int

// The restricted features, in the order of rewrite.Door.
const (
	Service Feature = iota + 1
	Load
	Function
)

// Refusal has a message that names nothing that the caller did not send or may not read.
type Refusal struct {
	Kind    Kind
	Message string
	// Feature and IRI say what was Denied.
	Feature Feature
	IRI     string
}

func (r *Refusal) Error() string { return r.Message }

func refuse(kind Kind, format string, arguments ...any) *Refusal {
	return &Refusal{Kind: kind, Message: fmt.Sprintf(format, arguments...)}
}

// deny keeps the message short whatever the caller sent. format has one %s, for the IRI.
func deny(feature Feature, iri, format string) *Refusal {
	return &Refusal{Kind: Denied, Feature: feature, IRI: iri, Message: fmt.Sprintf(format, fmt.Sprintf("<%.300s>", iri))}
}

// Refuse ends the request as one that this store cannot run safely.
func (j *Job) Refuse(format string, arguments ...any) {
	j.fail(refuse(Unsupported, format, arguments...))
}

// fail keeps the first error. No pass runs after it.
func (j *Job) fail(err error) {
	if j.err == nil {
		j.err = err
	}
}
