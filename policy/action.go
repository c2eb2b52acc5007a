package policy

import (
	"iter"
	"slices"
	"strings"
)

// An Action is what a permission lets its holder do.
type Action uint8

// The actions. Each is one bit, so an index keeps a set of them in an Action.
const (
	Create Action = 1 << iota
	Read
	Write
	Delete
	Grant
	Revoke
	Execute

	// All covers the other seven. Its spare bit tells it from their union.
	All Action = 0xff
)

var (
	actions     = []Action{Create, Read, Write, Delete, Grant, Revoke, Execute, All}
	actionNames = []string{"create", "read", "write", "delete", "grant", "revoke", "execute", "all"}
)

// Actions lists the eight actions, with All last.
func Actions() []Action { return slices.Clone(actions) }

// ParseAction reads an action's name in any letter case. "*" means All.
func ParseAction(name string) (Action, error) {
	if name == Wildcard {
		return All, nil
	}
	if i := slices.Index(actionNames, strings.ToLower(name)); i >= 0 {
		return actions[i], nil
	}
	return 0, refuse(ErrAction, "%q is not an action; use one of %s", name, strings.Join(actionNames, ", "))
}

// String returns the action's name in lower case.
func (a Action) String() string {
	if i := slices.Index(actions, a); i >= 0 {
		return actionNames[i]
	}
	return "nothing"
}

// Includes reports whether whoever may do a may also do other.
func (a Action) Includes(other Action) bool { return other != 0 && a&other == other }

// each yields the single actions in a.
func (a Action) each() iter.Seq[Action] {
	return func(yield func(Action) bool) {
		for one := Create; one <= Execute; one <<= 1 {
			if a.Includes(one) && !yield(one) {
				return
			}
		}
	}
}
