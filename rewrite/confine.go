package rewrite

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/internal/verify"
	"sparqlgate/rewrite/sparql"
)

var queryForms = map[tree.Op]Form{tree.Select: Select, tree.Ask: Ask, tree.Construct: Construct, tree.Describe: Describe}

// Query confines a query to the view.
func (r *Rewriter) Query(request Request, view View) (Result, error) {
	parsed, form, err := r.parse(request.Text)
	switch {
	case err != nil:
		return Result{}, err
	case form == 0:
		return Result{}, refuse(Malformed, "the text holds no query")
	case form == Update:
		return Result{}, refuse(WrongForm, "this is an update, and a query was expected; send it as an update, by POST")
	}
	return r.confine(request, parsed, form, view)
}

// Update checks every operation of an update against the view, and confines what it reads.
func (r *Rewriter) Update(request Request, view View) (Result, error) {
	parsed, form, err := r.parse(request.Text)
	switch {
	case err != nil:
		return Result{}, err
	case form != 0 && form != Update:
		return Result{}, refuse(WrongForm, "this is a query, and an update was expected; send it as a query")
	}
	return r.confine(request, parsed, Update, view)
}

// parse returns no Form for a text without an operation.
func (r *Rewriter) parse(text string) (*tree.Node, Form, error) {
	parsed, err := sparql.ParseTree(text, r.parsing)
	if err != nil {
		return nil, 0, r.classify(err)
	}
	for _, part := range parsed.Kids {
		if part.Op.IsQuery() {
			return parsed, queryForms[part.Op], nil
		}
		if part.Op.IsUpdate() {
			return parsed, Update, nil
		}
	}
	return parsed, 0, nil
}

// parseBindings has the parser read each value as the one row of a VALUES.
func (r *Rewriter) parseBindings(texts map[string]string) (terms map[string]*tree.Node, _ error) {
	for name, text := range texts {
		var term *tree.Node
		parsed, err := sparql.ParseTree("ASK { } VALUES ?v { "+text+"\n}", sparql.Options{MaxNesting: 2, MaxGrowth: r.parsing.MaxGrowth})
		if err == nil && len(parsed.Last().Last().Kids) == 2 {
			term = parsed.Last().Last().Last().Last()
		}
		if term == nil || term.Op != tree.Literal && (term.Op != tree.IRI || !sparql.IsIRI(term.Text)) {
			return nil, refuse(BadArgument, "the value for ?%.40s is not one absolute IRI or one literal, as in N-Triples", name)
		}
		if terms == nil {
			terms = map[string]*tree.Node{}
		}
		terms[name] = term
	}
	return terms, nil
}

func (r *Rewriter) confine(request Request, parsed *tree.Node, form Form, view View) (Result, error) {
	bindings, err := r.parseBindings(request.Bindings)
	if err != nil {
		return Result{}, err
	}
	rights := r.rights(view)
	out, err := r.store.Confine(confine.Input{
		Text: request.Text, Tree: parsed, Bindings: bindings,
		Parameters: confine.Parameters{Defaults: request.DefaultGraphs, Named: request.NamedGraphs},
		Targets:    confine.Targets{Write: request.WriteGraph, Where: request.WhereGraph, Delete: request.DeleteGraphs},
	}, rights)
	if err != nil {
		return Result{}, r.classify(err)
	}
	requests := append(slices.Clip(out.Probes), out.Tree)
	texts, err := r.print(requests, len(request.Text))
	if err != nil {
		return Result{}, r.classify(err)
	}
	if err := r.verify(requests, out.Parameters, rights); err != nil {
		return Result{}, err
	}
	result := Result{
		Form: form, Text: texts[len(out.Probes)], DefaultGraphs: out.Defaults, NamedGraphs: out.Named,
		Kept: out.Kept, KeptPrefixes: out.KeptPrefixes, Dropped: out.Dropped, Reads: out.Reads, Written: out.Written, WritesUnlisted: out.WritesUnlisted,
	}
	result.Probes = append(result.Probes, texts[:len(out.Probes)]...)
	return result, nil
}

// verify is the last word on what the passes have made. Its error is no refusal, but a fault of ours.
func (r *Rewriter) verify(requests []*tree.Node, parameters confine.Parameters, view confine.View) error {
	rights := verify.Rights{
		Read: view.Read, Write: view.Write, Hidden: view.Hidden,
		Union: r.store.Union, Unnamed: r.store.Unnamed, AllNamed: r.store.AllNamed,
		DescribesDefaultOnly: r.store.DescribesDefaultOnly, DeletesEverywhere: r.store.DeletesEverywhere,
	}
	for _, request := range requests {
		if err := verify.Request(request, parameters.Defaults, parameters.Named, rights); err != nil {
			return err
		}
	}
	return nil
}

// print lets the texts together be MaxGrowth longer than the client's. The parser has already bounded the DATA blocks.
func (r *Rewriter) print(requests []*tree.Node, clientSize int) ([]string, error) {
	data := 0
	tree.Walk(requests[len(requests)-1], func(n *tree.Node) bool {
		if n.Op == tree.Data {
			data += len(n.Text)
		}
		return n.Op == tree.Request || n.Op == tree.DataUpdate || n.Op == tree.Template || n.Op == tree.Quads
	})
	room, texts := max(clientSize, data)+r.parsing.MaxGrowth, make([]string, len(requests))
	for i, request := range requests {
		text, fits := tree.Print(request, room)
		if !fits {
			return nil, sparql.ErrTooLarge
		}
		texts[i] = text
		room -= len(text)
	}
	return texts, nil
}
