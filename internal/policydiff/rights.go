package policydiff

import (
	"maps"
	"net/url"
	"slices"
	"strings"

	"sparqlgate/policy"
)

// The rules of two subjects cut the resources into regions: each name, and each prefix or wildcard less what narrower
// rules name. All of a region is decided alike, so one member of it, which no rule can name, stands for the rest.

// No name in a policy holds a no-break space.
const (
	anyUser  = "\u00a0user"
	anyGroup = "\u00a0group"
	anyOther = "\u00a0other"
)

func escape(name string) string { return strings.ReplaceAll(url.QueryEscape(name), "+", "%20") }

var restoreVariables = strings.NewReplacer(escape(anyUser), "{user}", escape(anyGroup), "{group}")

func standing(what string) []Right {
	return []Right{{Actions: []string{}, Resource: what, Except: []string{}}}
}

// rights returns what the second subject may do and the first may not, and the reverse.
func (c comparison) rights(pair [2]policy.Subject, isUser bool) (gains, loses []Right) {
	gains, loses = []Right{}, []Right{}
	switch before, after := pair[0].Superuser(), pair[1].Superuser(); {
	case before && after:
		return gains, loses
	case after:
		return standing("superuser"), loses
	case before:
		return gains, standing("superuser")
	}
	if isUser && pair[1].Enabled() && !pair[0].Enabled() {
		gains = standing("login")
	}
	if isUser && pair[0].Enabled() && !pair[1].Enabled() {
		loses = standing("login")
	}
	regions := c.regions(pair)
	held := [2][]policy.Action{c.actionsOn(pair[0], regions), c.actionsOn(pair[1], regions)}
	gains = slices.Concat(gains, onlyIn(regions, held[1], held[0]), c.propertiesOnlyFor(pair[1], pair[0], regions))
	loses = slices.Concat(loses, onlyIn(regions, held[0], held[1]), c.propertiesOnlyFor(pair[0], pair[1], regions))
	return append([]Right{}, gains...), append([]Right{}, loses...)
}

// regions returns the resources that the rules of either subject name, with the wildcards around them.
// Each comes before those that it covers.
func (c comparison) regions(pair [2]policy.Subject) []policy.Resource {
	found := map[policy.Resource]bool{}
	databases, graphs := map[string]bool{policy.Wildcard: true}, map[string]bool{policy.Wildcard: true}
	for _, subject := range pair {
		variables := strings.NewReplacer("{user}", escape(subject.Name()), "{group}", escape(anyGroup))
		for _, rule := range slices.Concat(subject.Holdings(), subject.Denies()) {
			r := rule.Permission.Resource
			r.Graph = variables.Replace(r.Graph)
			switch r.Type {
			case policy.TypeAny:
				for _, kind := range policy.Types()[1:] {
					every, _ := policy.NewResource(kind, policy.Wildcard) // every type takes that name
					found[every] = true
				}
				continue
			case policy.TypeDB, policy.TypeNamedGraph:
				databases[r.Name] = true
			default:
			}
			if r.Type == policy.TypeNamedGraph && r.Name == policy.Wildcard {
				graphs[r.Graph] = true
			}
			found[r] = true
		}
	}
	for _, group := range c.groups {
		databases[group.Database] = true
	}
	for db := range databases {
		found[policy.TypeDB.Named(db)] = true
		for graph := range graphs {
			found[policy.Graph(db, graph)] = true
		}
	}
	return slices.SortedFunc(maps.Keys(found), func(a, b policy.Resource) int { return strings.Compare(sortKey(a), sortKey(b)) })
}

func sortKey(r policy.Resource) string {
	return r.Type.String() + " " + strings.ReplaceAll(r.Name+"\x01"+r.Graph+r.Group+"\x01", policy.Wildcard, "\x00")
}

// witness returns a name that only this name or pattern, and those around it, match.
func witness(pattern string) string {
	if stem, open := strings.CutSuffix(pattern, policy.Wildcard); open {
		return stem + escape(anyOther)
	}
	return pattern
}

// actionsOn returns, for each region, the actions that the subject may do there and that do something.
func (c comparison) actionsOn(subject policy.Subject, regions []policy.Resource) []policy.Action {
	held := make([]policy.Action, len(regions))
	for i, region := range regions {
		r := policy.Resource{Type: region.Type, Name: witness(region.Name), Graph: witness(region.Graph), Group: witness(region.Group)}
		for _, action := range policy.Actions() {
			if action != policy.All && r.Type.Meaningful(action) && c.may(subject, action, r, region.Name) {
				held[i] |= action
			}
		}
	}
	return held
}

func (c comparison) may(subject policy.Subject, action policy.Action, r policy.Resource, db string) bool {
	switch {
	case r.Type != policy.TypeNamedGraph || action != policy.Read && action != policy.Write:
		return subject.May(action, r)
	case c.graphSecurity(db):
		return subject.Graphs(action, r.Name).Contains(r.Graph)
	}
	return subject.GraphsByDatabase(action, r.Name).Contains(r.Graph)
}

func covers(outer, inner policy.Resource) bool {
	part := func(pattern, other string) bool {
		stem, open := strings.CutSuffix(pattern, policy.Wildcard)
		return pattern == other || open && strings.HasPrefix(other, stem)
	}
	return outer != inner && outer.Type == inner.Type && part(outer.Name, inner.Name) && part(outer.Graph, inner.Graph) && part(outer.Group, inner.Group)
}

// A part is a region less some that lie within it.
type part struct {
	region policy.Resource
	except []policy.Resource
}

func (p part) holds(r policy.Resource) bool { return covers(p.region, r) && !anyCovers(p.except, r) }

func anyCovers(regions []policy.Resource, r policy.Resource) bool {
	return slices.ContainsFunc(regions, func(wider policy.Resource) bool { return covers(wider, r) })
}

// onlyIn lists what one side holds and the other does not, by the widest regions that say it.
func onlyIn(regions []policy.Resource, one, other []policy.Action) (rights []Right) {
	listed := map[policy.Action][]part{}
	for i, region := range regions {
		var ofRegion []Right
		for _, action := range policy.Actions() {
			implied := func(p part) bool { return p.holds(region) }
			if !one[i].Includes(action) || other[i].Includes(action) || slices.ContainsFunc(listed[action], implied) {
				continue
			}
			p := part{region: region}
			for j, inner := range regions {
				if !one[j].Includes(action) && p.holds(inner) {
					p.except = append(p.except, inner)
				}
			}
			listed[action], ofRegion = append(listed[action], p), withAction(ofRegion, p, action)
		}
		rights = append(rights, ofRegion...)
	}
	return rights
}

// withAction adds an action to the rights on one region, which has a Right for each list of exceptions.
func withAction(rights []Right, p part, action policy.Action) []Right {
	except := []string{}
	for _, r := range p.except {
		except = append(except, restoreVariables.Replace(r.String()))
	}
	i := slices.IndexFunc(rights, func(r Right) bool { return slices.Equal(r.Except, except) })
	if i < 0 {
		i, rights = len(rights), append(rights, Right{Resource: restoreVariables.Replace(p.region.String()), Except: except})
	}
	rights[i].Actions = append(rights[i].Actions, action.String())
	return rights
}

// propertiesOnlyFor lists the properties that are hidden from the other subject and not from one, who may read their database.
func (c comparison) propertiesOnlyFor(one, other policy.Subject, regions []policy.Resource) (rights []Right) {
	for _, region := range regions {
		db := witness(region.Name)
		if region.Type != policy.TypeDB || !one.May(policy.Read, policy.TypeDB.Named(db)) {
			continue
		}
		hidden := other.HiddenProperties(db)
		if !other.May(policy.Read, policy.TypeDB.Named(db)) {
			hidden = c.sensitiveIn(db)
		}
		for _, iri := range missing(hidden, one.HiddenProperties(db)) {
			rights = append(rights, Right{Actions: []string{"read"}, Resource: "property:" + region.Name + `\` + iri, Except: []string{}})
		}
	}
	return rights
}

// sensitiveIn returns the sorted properties that either policy makes sensitive in a database.
func (c comparison) sensitiveIn(db string) (properties []string) {
	for _, group := range c.groups {
		if group.Database == db || group.Database == policy.Wildcard {
			properties = append(properties, group.Properties...)
		}
	}
	slices.Sort(properties)
	return slices.Compact(properties)
}
