package policydiff

import (
	"cmp"
	"slices"

	"sparqlgate/policy"
)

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
	regions, held := c.decide(cmp.Or(pair[0].Name(), pair[1].Name()), pair)
	gains = slices.Concat(gains, onlyIn(regions, held[1], held[0]), c.propertiesOnlyFor(pair[1], pair[0], regions))
	loses = slices.Concat(loses, onlyIn(regions, held[0], held[1]), c.propertiesOnlyFor(pair[0], pair[1], regions))
	return append([]Right{}, gains...), append([]Right{}, loses...)
}

// decide returns the regions in which the two subjects may differ, and what each may do in them.
// It spares a large policy most of its graphs, unless the change reaches beyond the rules that were changed.
func (c comparison) decide(name string, pair [2]policy.Subject) (regions []policy.Resource, held [2][]policy.Action) {
	sources := c.sources(name, pair)
	within := changedGraphs(sources, name)
	for {
		regions = c.regions(sources, name, within)
		held = [2][]policy.Action{c.actionsOn(pair[0], regions), c.actionsOn(pair[1], regions)}
		reachesFurther := pair[0].Enabled() != pair[1].Enabled()
		for i, region := range regions {
			reachesFurther = reachesFurther || region.Graph == policy.Wildcard && held[0][i] != held[1][i]
		}
		if !reachesFurther || slices.Contains(within, policy.Wildcard) {
			return regions, held
		}
		within = []string{policy.Wildcard}
	}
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
