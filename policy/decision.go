package policy

import (
	"fmt"
	"strings"
)

// A Decision is an outcome and its reason. The zero Decision denies.
type Decision struct {
	Allowed bool
	Needed  Permission // what was asked about

	rule   Holding // the grant or deny that settled it, if one did
	user   string
	ground ground
}

type ground uint8

const (
	byGrants ground = iota
	isSuperuser
	accountDisabled
	accountExpired
	emptyGraphList
	rightOnDatabase
	targetDisabled
	targetIsSuperuser
	targetIsUndenied
	notDenied
	isDenied
	ambiguousName
	grantExpired
	roleExpired
	grantWithheld
)

// by returns the decision as a refusal that rests on a rule.
func (d Decision) by(rule Holding, ground ground) Decision {
	d.Allowed, d.rule, d.ground = false, rule, ground
	return d
}

// ByRule reports whether a refusal comes of a deny or an end date, and not of a grant that was never made.
func (d Decision) ByRule() bool {
	switch d.ground {
	case accountExpired, isDenied, ambiguousName, grantExpired, roleExpired:
		return true
	default:
		return false
	}
}

// Reason explains the decision in one sentence. A denial begins with Stardog's words.
func (d Decision) Reason() string {
	if d.Allowed {
		return d.Cause()
	}
	r := d.Needed.Resource
	return fmt.Sprintf("Permission [[%s], [%s], [%s]] denied for %s: %s",
		d.Needed.Action, r.Type, strings.Join(r.Parts(), `\`), d.user, d.Cause())
}

// Cause is Reason without the words that repeat what was asked.
func (d Decision) Cause() string {
	holder, rule, end := d.rule.Holder, d.rule.Permission, d.rule.Expires
	switch d.ground {
	case isSuperuser:
		return d.user + " is a superuser"
	case emptyGraphList:
		return fmt.Sprintf("%s has no graph grants in %s, and an empty list allows every graph", d.user, d.Needed.Resource.Name)
	case accountDisabled:
		return "the account is disabled"
	case accountExpired:
		return "the account expired at " + FormatExpiry(end)
	case targetDisabled:
		return "that account is disabled"
	case targetIsSuperuser:
		return "only a superuser can act as a superuser"
	case targetIsUndenied:
		return fmt.Sprintf("%s holds 'deny %s', and that account has some of what it denies", holder, rule)
	case notDenied:
		return "no deny applies"
	case isDenied:
		return fmt.Sprintf("%s holds 'deny %s'", holder, rule)
	case ambiguousName:
		return "a store could take that name for a denied graph"
	case grantExpired:
		return fmt.Sprintf("the grant of '%s' to %s expired at %s", rule, holder, FormatExpiry(end))
	case grantWithheld:
		return fmt.Sprintf("%s holds '%s', but the API key is narrowed to other roles", holder, rule)
	case roleExpired:
		return fmt.Sprintf("%s holds '%s', but its assignment expired at %s", holder, rule, FormatExpiry(end))
	default:
	}
	if !d.Allowed {
		return fmt.Sprintf("grant '%s' to the user or to one of their roles", d.Needed)
	}
	cause := holder.String() + " holds '" + rule.String() + "'"
	if !end.IsZero() {
		cause += " until " + FormatExpiry(end)
	}
	return cause
}

// err returns nil when the decision allows, and otherwise an [ErrDenied] with the reason.
func (d Decision) err() error {
	if d.Allowed {
		return nil
	}
	return &refusal{ErrDenied, d.Reason()}
}
