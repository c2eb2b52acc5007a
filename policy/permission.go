package policy

import (
	"fmt"
	"strings"
	"unicode"
)

// A Permission allows one action on a resource.
type Permission struct {
	Action   Action
	Resource Resource
}

// ParsePermission reads "action type:name", such as "read db:myDb".
func ParsePermission(text string) (Permission, error) {
	text = strings.TrimSpace(text)
	gap := strings.IndexFunc(text, unicode.IsSpace)
	if gap < 0 {
		return Permission{}, refuse(ErrAction, `%q is not a permission; write an action and a resource, such as "read db:myDb"`, text)
	}
	action, err := ParseAction(text[:gap])
	if err != nil {
		return Permission{}, err
	}
	resource, err := ParseResource(strings.TrimSpace(text[gap:]))
	if err != nil {
		return Permission{}, err
	}
	return Permission{action, resource}, nil
}

// String returns the permission as [ParsePermission] reads it.
func (p Permission) String() string { return p.Action.String() + " " + p.Resource.String() }

// Inert says why the permission does nothing. It is empty for one that does something.
func (p Permission) Inert() string {
	switch r := p.Resource; {
	case !r.Type.Meaningful(p.Action):
		return nothingNeeds(p)
	case standsForManyGraphs(r.Graph):
		return fmt.Sprintf(`%s is not a graph of its own; %s\* grants every graph`, r.Graph, r.Name)
	}
	return ""
}

func nothingNeeds(p Permission) string {
	return fmt.Sprintf("nothing needs %s on a resource of type %s", p.Action, p.Resource.Type)
}

// forUser returns what the permission means when the named user holds it.
func (p Permission) forUser(name string) Permission {
	p.Resource.Graph = strings.ReplaceAll(p.Resource.Graph, userVariable, escapeName(name))
	return p
}

// forAnyone returns a permission that covers what p means for every possible user and group.
func (p Permission) forAnyone() Permission {
	if at := anyVariable.FindStringIndex(p.Resource.Graph); at != nil {
		p.Resource.Graph = p.Resource.Graph[:at[0]] + Wildcard
	}
	return p
}

// effective returns the permission without the actions that nothing asks for on its resource.
func (p Permission) effective() Permission {
	p.Action &= types[p.Resource.Type].guards | Grant | Revoke
	return p
}
