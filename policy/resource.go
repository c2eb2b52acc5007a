package policy

import (
	"slices"
	"strings"

	"sparqlgate/internal/names"
)

// Wildcard stands for every name of a type.
const Wildcard = "*"

// A Type is a kind of resource.
type Type uint8

// The resource types.
const (
	TypeAny Type = iota + 1
	TypeDB
	TypeNamedGraph
	TypeUser
	TypeRole
	TypeMetadata
	TypeAdmin
	TypeDBMSAdmin
	TypeVirtualGraph
	TypeDataSource
	TypeICVConstraints
	TypeCache
	TypeCacheTarget
	TypeSensitiveProperties

	// Stardog's remaining types can be granted, and guard nothing.
	typeStoredQuery
	typeRoleAssignment
	typePermission
	typeEntityResolution
	typeDBExport
	typeModeling
)

const (
	readWrite = Read | Write
	lifecycle = Create | Read | Delete
)

// types describes each Type. guards holds the actions that something checks;
// perDatabase marks the types that are named after a database.
var types = [...]struct {
	name        string
	guards      Action
	perDatabase bool
}{
	TypeAny:                 {"*", All, false},
	TypeDB:                  {"db", lifecycle | Write, true},
	TypeNamedGraph:          {"named-graph", readWrite, true},
	TypeUser:                {"user", lifecycle | Write | Execute, false},
	TypeRole:                {"role", lifecycle, false},
	TypeMetadata:            {"metadata", readWrite, true},
	TypeAdmin:               {"admin", Execute, true},
	TypeDBMSAdmin:           {"dbms-admin", readWrite | Execute, false},
	TypeVirtualGraph:        {"virtual-graph", lifecycle | Write, false},
	TypeDataSource:          {"data-source", lifecycle | Write, false},
	TypeICVConstraints:      {"icv-constraints", readWrite, true},
	TypeCache:               {"cache", 0, false}, // caches are for superusers
	TypeCacheTarget:         {"cache-target", 0, false},
	TypeSensitiveProperties: {"sensitive-properties", Read, true},
	typeStoredQuery:         {"stored-query", 0, false},
	typeRoleAssignment:      {"role-assignment", 0, false},
	typePermission:          {"permission", 0, false},
	typeEntityResolution:    {"entity-resolution", 0, false},
	typeDBExport:            {"db-export", 0, false},
	typeModeling:            {"modeling", 0, false},
}

// Types lists the resource types.
func Types() []Type {
	var all []Type
	for t := TypeAny; int(t) < len(types); t++ {
		all = append(all, t)
	}
	return all
}

// ParseType reads a type's name in any letter case.
func ParseType(name string) (Type, error) {
	lower := strings.ToLower(name)
	if lower == "sensitive-property" { // go-stardog's spelling
		return TypeSensitiveProperties, nil
	}
	for t := TypeAny; int(t) < len(types); t++ {
		if types[t].name == lower {
			return t, nil
		}
	}
	var known []string
	for _, t := range Types() {
		known = append(known, t.String())
	}
	return 0, refuse(ErrType, "%q is not a resource type; use one of %s", name, strings.Join(known, ", "))
}

func (t Type) String() string { return types[t].name }

// NamesDatabase reports whether resources of this type are named after a database.
func (t Type) NamesDatabase() bool { return types[t].perDatabase }

// Meaningful reports whether the action does anything on this type. Other
// pairs can be granted, and nothing ever asks for them.
func (t Type) Meaningful(action Action) bool {
	guards := types[t].guards
	return guards != 0 && action&(guards|Grant|Revoke) != 0
}

// Named returns the resource of this type with the given name, to ask
// [Subject.Decide] about. Use [Graph] for a named graph.
func (t Type) Named(name string) Resource {
	switch t {
	case TypeVirtualGraph:
		name = strings.TrimPrefix(name, virtualScheme)
	case TypeDataSource:
		name = strings.TrimPrefix(name, "data-source://")
	default:
	}
	return Resource{Type: t, Name: name}
}

// A Resource is a thing that permissions guard, or a pattern for many.
type Resource struct {
	Type  Type
	Name  string // for a named graph, its database
	Graph string // for a named graph, its IRI or a pattern; otherwise empty
	Group string // for sensitive properties, their group or Wildcard; empty for the default group
}

// Graph returns the resource for one graph of a database.
func Graph(db, iri string) Resource { return Resource{Type: TypeNamedGraph, Name: db, Graph: iri} }

var everything = Resource{Type: TypeAny, Name: Wildcard}

// ParseResource reads "type:name".
func ParseResource(text string) (Resource, error) {
	if text == Wildcard {
		return everything, nil
	}
	typeName, name, ok := strings.Cut(text, ":")
	if !ok {
		return Resource{}, refuse(ErrType, "%q is not a resource; write type:name, such as db:myDb", text)
	}
	t, err := ParseType(typeName)
	if err != nil {
		return Resource{}, err
	}
	return NewResource(t, name)
}

// NewResource checks a resource's name and brings it to its one spelling. A
// named graph is given as `DB\IRI` and a group of properties as `DB\GROUP`, or either as two parts.
func NewResource(t Type, parts ...string) (Resource, error) {
	if t == TypeNamedGraph {
		return newGraphResource(parts)
	}
	if t == TypeSensitiveProperties {
		return newSensitiveResource(parts)
	}
	if len(parts) != 1 {
		return Resource{}, refuse(ErrName, "a resource of type %s has one name, not %d; grant each on its own", t, len(parts))
	}
	r := t.Named(parts[0])
	if t == TypeAny && r != everything {
		return Resource{}, refuse(ErrName, "the type * takes only the name *; name a type for %q, such as db", r.Name)
	}
	return r, checkResourceName(r)
}

func checkResourceName(r Resource) error {
	if r.Name == Wildcard {
		return nil
	}
	if types[r.Type].perDatabase && strings.ContainsAny(r.Name, ` \/:{}`) {
		return refuse(ErrName, `%q is not a database name: it cannot hold a space or any of \ / : { }`, r.Name)
	}
	if r.Type.Named(r.Name).Name != r.Name {
		return refuse(ErrName, "the name %q has its scheme twice; remove one", r.Name)
	}
	return CheckName(r.Name)
}

// Parts returns the name as [NewResource] takes it: two parts for a named
// graph, except for every graph everywhere.
func (r Resource) Parts() []string {
	if r.Type == TypeSensitiveProperties {
		return sensitiveParts(r)
	}
	if r.Type != TypeNamedGraph || r == Graph(Wildcard, Wildcard) {
		return []string{r.Name}
	}
	return []string{r.Name, r.Graph}
}

// String returns the resource as [ParseResource] reads it.
func (r Resource) String() string { return r.Type.String() + ":" + strings.Join(r.Parts(), `\`) }

// isServerOperation tells the names of dbms-admin that are not databases.
func isServerOperation(name string) bool {
	return slices.Contains([]string{"shutdown", "set-property", "backup-all", "metrics", "logs"}, name)
}

// CheckName reports why a text cannot name a user, a role or another resource.
func CheckName(name string) error {
	if err := names.Check(name); err != nil {
		return refuse(ErrName, "%v", err)
	}
	return nil
}
