package rewrite

import (
	"fmt"
	"slices"
	"strings"

	"sparqlgate/rewrite/sparql"
)

// allowList holds IRIs, each with an optional trailing star.
type allowList []string

func (list allowList) allows(iri string) bool {
	return slices.ContainsFunc(list, func(entry string) bool {
		prefix, open := strings.CutSuffix(entry, "*")
		if !open {
			return iri == entry
		}
		return prefix == "" || strings.HasPrefix(iri, prefix) && !hasDotSegment(iri)
	})
}

// doors are the ways around the dataset that the operator has opened.
type doors struct{ services, loads, functions allowList }

func newDoors(options Options, store *profile) (doors, error) {
	for _, entry := range slices.Concat(options.AllowServices, options.AllowLoads, options.AllowFunctions) {
		if entry != "*" && !sparql.IsIRI(strings.TrimSuffix(entry, "*")) {
			return doors{}, fmt.Errorf("%q is not an absolute IRI with an optional trailing *; write it without angle brackets", entry)
		}
	}
	return doors{
		services:  slices.Clone(options.AllowServices),
		loads:     slices.Clone(options.AllowLoads),
		functions: slices.Concat(options.AllowFunctions, store.harmless),
	}, nil
}

// checkDoors looks at the whole request, the insides of SERVICE too: that service may be the store itself.
func (j *job) checkDoors() {
	if j.view.Trusted {
		return
	}
	nodes := j.parsed.Operations
	for i := 0; i < len(nodes) && j.err == nil; i++ {
		iri, constant := j.iri(&nodes[i])
		switch nodes[i].Kind {
		case sparql.Service:
			if !constant {
				iri = string(j.parsed.Term(&nodes[i]))
			}
			if !j.doors.services.allows(iri) {
				j.fail(deny(ServiceDoor, iri, "SERVICE %s is not allowed"))
			}
		case sparql.Load:
			source, _ := nodes[i+1:].Find(sparql.Source)
			if iri, _ = j.iri(source); !j.doors.loads.allows(iri) {
				j.fail(deny(LoadDoor, iri, "LOAD %s is not allowed"))
			}
		case sparql.Function:
			if !isStandardFunction(iri) && !j.doors.functions.allows(iri) {
				j.fail(deny(FunctionDoor, iri, "the function %s is not allowed"))
			}
		case sparql.Predicate:
			if j.profile.mayBeMagic(iri) && !j.doors.functions.allows(iri) {
				j.fail(deny(FunctionDoor, iri, "the predicate %s can run code in the store, and is not allowed"))
			}
		default:
		}
	}
}

var standardFunctions = []string{
	"http://www.w3.org/2001/XMLSchema#",
	"http://www.w3.org/2005/xpath-functions/math#",
	"http://www.opengis.net/def/function/geosparql/",
}

// isStandardFunction accepts only a plain name after the namespace, since Virtuoso makes an SQL name of it.
func isStandardFunction(iri string) bool {
	return slices.ContainsFunc(standardFunctions, func(namespace string) bool {
		name, found := strings.CutPrefix(iri, namespace)
		return found && name != "" && strings.Trim(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789") == ""
	})
}

func (p *profile) mayBeMagic(predicate string) bool {
	if len(p.magic) == 0 {
		return false
	}
	// The store would resolve these, perhaps into a magic namespace.
	if strings.HasPrefix(predicate, "//") || hasDotSegment(predicate) {
		return true
	}
	return slices.ContainsFunc(p.magic, func(namespace string) bool { return hasPrefixFold(predicate, namespace) })
}
