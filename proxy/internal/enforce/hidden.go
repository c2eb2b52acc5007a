package enforce

import (
	"slices"
	"strings"

	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
)

// What Stardog does beside the rewritten text cannot be kept from sensitive properties, so it is refused for a caller
// from whom some are hidden.

// RequireEveryProperty returns a 403 if properties are hidden from the caller. what names the feature.
func (sc *Scope) RequireEveryProperty(what string) error {
	if len(sc.hidden) == 0 {
		return nil
	}
	return apierror.Forbidden(`%s could reach sensitive properties, so it needs READ on sensitive-properties:%s\*, which %s lacks`,
		what, sc.DB.Name, sc.Subject.Name()).For(apierror.PropertyReason)
}

// CheckReasoning returns a 403 if the parameters ask for reasoning, which could infer visible triples from hidden ones.
func (sc *Scope) CheckReasoning(given []store.Field) error {
	for _, field := range given {
		if field.Name == "reasoning" && !strings.EqualFold(field.Value, "false") || field.Name == "schema" && field.Value != "" {
			return sc.RequireEveryProperty("Reasoning")
		}
	}
	return nil
}

// checkBoundIRI keeps a hidden property out of a variable, which the server fills in after the text was confined.
func (sc *Scope) checkBoundIRI(variable, iri string) error {
	if slices.Contains(sc.hidden, iri) {
		return sc.RequireEveryProperty("The value of $" + variable)
	}
	return nil
}

// RequireUndenied returns a 403 if a deny covers any of the graphs, whatever the caller's grants on them.
func RequireUndenied(caller policy.Subject, action policy.Action, graphs policy.Resource) error {
	if decision := caller.DecideByDenies(action, graphs); !decision.Allowed {
		return apierror.Forbidden("%s", decision.Reason()).For(apierror.GraphReason)
	}
	return nil
}
