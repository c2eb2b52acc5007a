package policy

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// DefaultGroup is the group of sensitive properties that a grant without a group's name means.
const DefaultGroup = "default"

// A PropertyGroup is a named set of sensitive properties. For a caller without
// READ on it, triples with these predicates do not exist.
type PropertyGroup struct {
	Database   string // or Wildcard, for every database
	Name       string
	Properties []string // IRIs
	Declared   bool     // as in User
}

// Key returns the name of the group within a policy: DB\GROUP.
func (g PropertyGroup) Key() string { return g.Database + `\` + g.Name }

// Resource returns what a grant on the group names.
func (g PropertyGroup) Resource() Resource { return Sensitive(g.Database, g.Name) }

// Sensitive returns the resource for one group of a database's sensitive properties.
func Sensitive(db, group string) Resource {
	if group == DefaultGroup {
		group = ""
	}
	return Resource{Type: TypeSensitiveProperties, Name: db, Group: group}
}

var groupName = regexp.MustCompile(`^[\pL\pN_][\pL\pN_.-]*$`)

// Check reports what is wrong with the names of the database, the group or a property.
func (g PropertyGroup) Check() error {
	if err := checkResourceName(g.Resource()); err != nil {
		return err
	}
	if !groupName.MatchString(g.Name) || len(g.Name) > 255 {
		return refuse(ErrName, "%.300q cannot name a group of properties: use letters, digits, and after the first any of _ - .", g.Name)
	}
	for _, iri := range g.Properties {
		if err := CheckProperty(iri); err != nil {
			return err
		}
	}
	return nil
}

// A prefixed name reads like an IRI, and would hide nothing. These are the schemes of real IRIs without a //.
var fullIRI = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9+.-]*:/|(urn|tag|info|mailto|did|doi):.)`)

// CheckProperty reports why a text cannot be the IRI of a sensitive property.
func CheckProperty(iri string) error {
	switch err := checkIRI("property", iri, iri); {
	case err != nil:
		return err
	case !fullIRI.MatchString(iri):
		return refuse(ErrName, "%q is not a full IRI, such as http://example.com/salary or urn:hr:salary; write a prefixed name out", iri)
	case strings.Contains(iri, Wildcard):
		return refuse(ErrName, "%q holds a *, which matches nothing here; list each property", iri)
	}
	return nil
}

// newSensitiveResource reads DB, DB\GROUP or DB\*, or two such parts. A lone * is every group everywhere.
func newSensitiveResource(parts []string) (Resource, error) {
	if len(parts) == 1 {
		parts = strings.SplitN(parts[0], `\`, 2)
	}
	switch {
	case len(parts) == 1 && parts[0] == Wildcard:
		return Sensitive(Wildcard, Wildcard), nil
	case len(parts) == 1:
		parts = []string{parts[0], DefaultGroup}
	case len(parts) != 2:
		return Resource{}, refuse(ErrName, `%q is not a group of properties; write DB, DB\GROUP or DB\*`, strings.Join(parts, " "))
	}
	r := Sensitive(parts[0], parts[1])
	if r.Group == Wildcard {
		return r, checkResourceName(r)
	}
	return r, PropertyGroup{Database: parts[0], Name: parts[1]}.Check()
}

func sensitiveParts(r Resource) []string {
	if r == Sensitive(Wildcard, Wildcard) || r.Group == "" && r.Name != Wildcard {
		return []string{r.Name}
	}
	return []string{r.Name, cmp.Or(r.Group, DefaultGroup)}
}

// A sensitiveIndex holds, by database, the groups that apply to it. Those under Wildcard apply to all the others.
type sensitiveIndex map[string]*sensitiveSet

type sensitiveSet struct {
	groups     []PropertyGroup
	properties []string // of all the groups, sorted
}

func newSensitiveIndex(groups []PropertyGroup) *sensitiveIndex {
	x := sensitiveIndex{}
	for _, g := range groups {
		x[g.Database] = &sensitiveSet{}
	}
	for db, set := range x {
		set.groups = without(groups, func(g PropertyGroup) bool { return g.Database != db && g.Database != Wildcard })
		set.properties = propertiesOf(set.groups)
	}
	return &x
}

func propertiesOf(groups []PropertyGroup) (properties []string) {
	for _, g := range groups {
		properties = append(properties, g.Properties...)
	}
	slices.Sort(properties)
	return slices.Clip(slices.Compact(properties))
}

// sensitiveIn returns nil if no group applies to the database.
func (s *Snapshot) sensitiveIn(db string) *sensitiveSet {
	if s == nil || s.sensitive == nil {
		return nil
	}
	return cmp.Or((*s.sensitive)[db], (*s.sensitive)[Wildcard])
}

// PropertyGroups returns the groups of sensitive properties in force, sorted by key.
func (s *Snapshot) PropertyGroups() []PropertyGroup {
	return sortedGroups(s.declared.groups, s.stored.groups)
}

func sortedGroups(declared, stored *table[PropertyGroup]) (groups []PropertyGroup) {
	for g := range inForce(declared, stored) {
		groups = append(groups, *g)
	}
	slices.SortFunc(groups, func(a, b PropertyGroup) int { return strings.Compare(a.Key(), b.Key()) })
	return groups
}

// PropertyGroupsIn returns the groups that apply to a database, sorted by key. Nobody may write to the list.
func (s Subject) PropertyGroupsIn(db string) []PropertyGroup {
	if set := s.snapshot.sensitiveIn(db); set != nil {
		return set.groups
	}
	return nil
}

// HiddenProperties returns the sorted IRIs of the properties whose triples do not exist for the caller in a database.
// A property in several groups needs READ on each. Nobody may write to the list.
func (s Subject) HiddenProperties(db string) []string {
	set := s.snapshot.sensitiveIn(db)
	if set == nil {
		return nil
	}
	hidden := without(set.groups, func(g PropertyGroup) bool { return s.May(Read, Sensitive(db, g.Name)) })
	if len(hidden) == len(set.groups) {
		return set.properties
	}
	return propertiesOf(hidden)
}

// MaySeeGroup reports whether the caller may see which properties a group holds.
func (s Subject) MaySeeGroup(g PropertyGroup) bool {
	return s.May(Read, g.Resource()) || s.May(Read, TypeMetadata.Named(g.Database))
}

// AddSensitive adds properties to a group, which it creates if need be. That hides data from others, so the caller
// needs WRITE on the database's metadata, and the right to revoke READ on the group.
func (s Subject) AddSensitive(add PropertyGroup) (Change, error) {
	group, err := s.editableGroup(add, s.mayTake)
	if err != nil {
		return Change{}, err
	}
	properties := with(group.Properties, add.Properties...)
	if len(properties) == len(group.Properties) {
		return Change{}, refuse(ErrExists, "The group %s already holds these properties", group.Key())
	}
	group.Properties = properties
	return Change{Put: Entries{Sensitive: []PropertyGroup{group}}}, nil
}

// RemoveSensitive takes properties from a group, which ends with its last one. That shows their triples to everybody,
// so the caller needs WRITE on the database's metadata, and the right to grant READ on the group.
func (s Subject) RemoveSensitive(remove PropertyGroup) (Change, error) {
	group, err := s.editableGroup(remove, func(read Permission, anyone Subject) error { return s.mayGrant(read, anyone, never) })
	if err != nil {
		return Change{}, err
	}
	for _, iri := range remove.Properties {
		if !slices.Contains(group.Properties, iri) {
			return Change{}, refuse(ErrNotFound, "The group %s does not hold %s", group.Key(), iri)
		}
	}
	group.Properties = without(group.Properties, func(iri string) bool { return slices.Contains(remove.Properties, iri) })
	if len(group.Properties) == 0 {
		return Change{DeleteSensitive: []string{group.Key()}}, nil
	}
	return Change{Put: Entries{Sensitive: []PropertyGroup{group}}}, nil
}

// editableGroup returns the stored group that a request names, which is empty if there is none.
func (s Subject) editableGroup(request PropertyGroup, check func(read Permission, anyone Subject) error) (PropertyGroup, error) {
	group := PropertyGroup{Database: request.Database, Name: request.Name}
	if err := request.Check(); err != nil {
		return group, err
	}
	if len(request.Properties) == 0 {
		return group, refuse(ErrName, "name at least one property")
	}
	if err := s.Decide(Write, TypeMetadata.Named(group.Database)).err(); err != nil {
		return group, err
	}
	if err := check(Permission{Read, group.Resource()}, s.snapshot.Subject("", nil, false)); err != nil {
		return group, err
	}
	if s.snapshot.declared.groups.get(group.Key()) != nil {
		return group, declared(Holder{TypeSensitiveProperties, group.Key()})
	}
	if stored := s.snapshot.stored.groups.get(group.Key()); stored != nil {
		group = *stored
	}
	return group, nil
}

// Inert is [Permission.Inert] that also knows which groups of sensitive properties exist.
func (s *Snapshot) Inert(p Permission) string {
	r := p.Resource
	if why := p.Inert(); why != "" || r.Type != TypeSensitiveProperties {
		return why
	}
	groups := s.PropertyGroups()
	if len(groups) == 0 {
		return nothingNeeds(p)
	}
	for _, g := range groups {
		_, sameDatabase := narrower(g.Database, r.Name)
		if sameDatabase && (r.Group == Wildcard || r.Group == g.Resource().Group) {
			return ""
		}
	}
	return "there is no such group of sensitive properties"
}
