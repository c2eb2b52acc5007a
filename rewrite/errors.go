package rewrite

import (
	"errors"
	"fmt"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/sparql"
)

// Kind says why a request is not forwarded.
type Kind int

// The kinds of refusal.
const (
	// Malformed text is not SPARQL, or not the RDF format that it claims to be.
	Malformed Kind = iota + 1
	// WrongForm is an update given as a query, or a query given as an update.
	WrongForm
	// BadArgument is a fault in the parameters that came with the text.
	BadArgument
	// Denied text needs a graph grant or an allowlist entry that the caller lacks.
	Denied
	// Unsupported text is valid, but this store cannot run it safely.
	Unsupported
	// UnsupportedFormat is an upload in a format that cannot be checked.
	UnsupportedFormat
	// TooDeep text nests beyond Options.MaxNesting.
	TooDeep
	// TooLarge text grows beyond Options.MaxGrowth.
	TooLarge
	// TooManyCopies means a pattern would be repeated beyond Options.MaxCopies.
	TooManyCopies
)

// Door is a restricted feature. It can bypass the dataset, so it is refused unless Options lists the IRI.
type Door int

// The restricted features.
const (
	ServiceDoor  Door = iota + 1 // allowed by Options.AllowServices
	LoadDoor                     // allowed by Options.AllowLoads
	FunctionDoor                 // allowed by Options.AllowFunctions
)

// Error is a refusal. Its message is fit to show to the caller: it names nothing that they did not send or may not read.
// Errors of View.Stored, and of the readers and writers given to Upload, are returned as they are instead.
type Error struct {
	Kind    Kind
	Message string
	// Door is the restricted feature that a Denied request used, if any.
	Door Door
	// IRI is the graph, service, source or function that was Denied.
	IRI string
}

func (e *Error) Error() string { return e.Message }

func refuse(kind Kind, format string, arguments ...any) *Error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, arguments...)}
}

func deny(feature Door, iri, format string) *Error {
	return &Error{Kind: Denied, Door: feature, IRI: iri, Message: fmt.Sprintf(format, shown(iri))}
}

// shown keeps a message short whatever the caller sent.
func shown(iri string) string { return fmt.Sprintf("<%.300s>", iri) }

var refusalKinds = map[confine.Kind]Kind{
	confine.BadArgument: BadArgument, confine.Denied: Denied, confine.Unsupported: Unsupported, confine.TooManyCopies: TooManyCopies,
}

// classify turns the errors of the parser and the passes into ours, and leaves any other as it is.
func (r *Rewriter) classify(err error) error {
	var syntax *sparql.SyntaxError
	var refusal *confine.Refusal
	switch {
	case errors.As(err, &refusal):
		return &Error{Kind: refusalKinds[refusal.Kind], Message: refusal.Message, Door: Door(refusal.Feature), IRI: refusal.IRI}
	case errors.As(err, &syntax):
		return refuse(Malformed, "%v", syntax)
	case errors.Is(err, sparql.ErrTooDeep):
		return refuse(TooDeep, "brackets are nested more than %d deep", r.parsing.MaxNesting)
	case errors.Is(err, sparql.ErrTooLarge):
		return refuse(TooLarge, "with its names spelled out and its graphs listed, the request grows by more than %d bytes", r.parsing.MaxGrowth)
	}
	return err
}
