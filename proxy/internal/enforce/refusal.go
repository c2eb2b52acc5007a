package enforce

import (
	"errors"
	"net/http"
	"strings"

	"sparqlgate/internal/audit"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/rewrite"
)

// Facts are what the audit log records of a decision.
type Facts struct {
	// Read is what the request could read, and Unlisted what it could write besides Written.
	Read, Unlisted audit.Reach
	// Refused are the graphs that it named in vain, and Written those that it names as its targets.
	Refused, Written []string
	// Reason, if set, says more than the right on the database or the error's message would.
	Reason string
}

// Refusal is an error that has Facts.
type Refusal struct {
	err   *apierror.Error
	facts Facts
}

func (r *Refusal) Error() string { return r.err.Message }

// Unwrap returns what the client is told.
func (r *Refusal) Unwrap() error { return r.err }

// FactsOf returns the Facts of a refusal, and none for any other error.
func FactsOf(err error) Facts {
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		return refusal.facts
	}
	return Facts{}
}

// Refusal puts an error of the rewriter into the client's terms. Other errors pass.
func (sc *Scope) Refusal(err error) error {
	refused, ok := errors.AsType[*rewrite.Error](err)
	if !ok {
		return err
	}
	response := &apierror.Error{Status: http.StatusBadRequest, Code: apierror.BadArgument, Message: refused.Message, Cause: refused}
	switch refused.Kind {
	case rewrite.Malformed:
		response.Code = apierror.BadSPARQL
	case rewrite.WrongForm:
		response.Code = apierror.WrongQueryType
	case rewrite.BadArgument:
	case rewrite.Denied:
		response.Status, response.Code, response.Reason = http.StatusForbidden, apierror.NotAuthorized, "graph"
		if refused.Door != 0 {
			response.Message, response.Reason = refused.Message+". To allow it, list it in "+sc.enforcer.AllowlistKeys[refused.Door], "side_door"
		}
	case rewrite.UnsupportedFormat:
		response.Status, response.Code = http.StatusUnsupportedMediaType, apierror.Unsupported
	case rewrite.TooDeep:
		response.Message, response.Reason = refused.Message+" ("+sc.Limits.Nesting.String()+")", "limit"
	case rewrite.TooLarge:
		response.Status = http.StatusRequestEntityTooLarge
		response.Message, response.Reason = refused.Message+" ("+sc.Limits.Growth.String()+")", "limit"
	case rewrite.TooManyCopies:
		response.Code = apierror.Unsupported
		response.Message, response.Reason = refused.Message+" ("+sc.Limits.Copies.String()+")", "limit"
	default:
		response.Code = apierror.Unsupported
	}
	if refused.Kind == rewrite.Denied && refused.Door == 0 && refused.IRI != "" {
		// The audit log keeps denials, and must not keep the whole text.
		return &Refusal{response, Facts{Refused: []string{strings.Clone(refused.IRI)}}}
	}
	return response
}

// refusedAs returns the rewriter's error behind err if it is of that kind, else nil.
func refusedAs(err error, kind rewrite.Kind) *rewrite.Error {
	if refused, ok := errors.AsType[*rewrite.Error](err); ok && refused.Kind == kind {
		return refused
	}
	return nil
}
