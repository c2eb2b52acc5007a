package protocol

import (
	"slices"
	"strings"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
)

// What Stardog does beside the rewritten text cannot be kept from sensitive properties, so it is refused for a caller
// from whom some are hidden.

// requireEveryProperty returns a 403 if properties are hidden from the caller. what names the feature.
func (sc *scope) requireEveryProperty(what string) error {
	if len(sc.hidden) == 0 {
		return nil
	}
	return apierror.Forbidden(`%s could reach sensitive properties, so it needs READ on sensitive-properties:%s\*, which %s lacks`,
		what, sc.db.Name, sc.subject.Name()).For("property")
}

// RequireEveryProperty returns a 403 if properties of the database are hidden from the caller. what names the feature.
func (p *Passage) RequireEveryProperty(what string) error { return p.sc.requireEveryProperty(what) }

// CheckReasoning returns a 403 if the request asks for reasoning, which could infer visible triples from hidden ones.
func (p *Passage) CheckReasoning() error { return p.sc.checkReasoning(p.Request.Params) }

func (sc *scope) checkReasoning(given params) error {
	for _, field := range given {
		if field.Name == "reasoning" && !strings.EqualFold(field.Value, "false") || field.Name == "schema" && field.Value != "" {
			return sc.requireEveryProperty("Reasoning")
		}
	}
	return nil
}

// checkBoundIRI keeps a hidden property out of a variable, which the server fills in after the text was confined.
func (sc *scope) checkBoundIRI(variable, iri string) error {
	if slices.Contains(sc.hidden, iri) {
		return sc.requireEveryProperty("The value of $" + variable)
	}
	return nil
}

// RequireUndenied returns a 403 if a deny covers any of the graphs, whatever the caller's grants on them.
func RequireUndenied(caller policy.Subject, action policy.Action, graphs policy.Resource) error {
	if decision := caller.DecideByDenies(action, graphs); !decision.Allowed {
		return apierror.Forbidden("%s", decision.Reason()).For("graph")
	}
	return nil
}
