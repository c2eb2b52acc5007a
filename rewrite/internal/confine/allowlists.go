package confine

import (
	"slices"
	"strings"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
)

// Allowlist holds IRIs, each with an optional trailing star.
type Allowlist []string

func (list Allowlist) allows(iri string) bool {
	return slices.ContainsFunc(list, func(entry string) bool {
		prefix, open := strings.CutSuffix(entry, "*")
		if !open {
			return iri == entry
		}
		return prefix == "" || strings.HasPrefix(iri, prefix) && !graphset.HasDotSegment(iri)
	})
}

// checkAllowlists refuses the features that go around the dataset or make the store call out (SSRF).
// It looks inside SERVICE too: that service may be the store itself.
func checkAllowlists(op *Operation) {
	if op.Trusted {
		return
	}
	tree.Only(tree.Template, tree.Service, tree.Load, tree.Function, tree.Triple, tree.Reified, tree.TripleTerm).Walk(op.Node, func(n *tree.Node) bool {
		switch n.Op {
		case tree.Template:
			return op.Node.Op == tree.DeleteWhere
		case tree.Service:
			op.checkService(n.Kids[0])
		case tree.Load:
			if iri := n.Kid(tree.Source).Last().Text; !op.Loads.allows(iri) {
				op.fail(deny(Load, iri, "LOAD %s is not allowed"))
			}
		case tree.Function:
			op.checkFunction(n.Kids[0].Text)
		default:
			for predicate := range n.Predicates() {
				op.CheckPredicate(predicate.Text, op.Magic)
			}
		}
		return op.err == nil
	})
}

func (op *Operation) checkService(name *tree.Node) {
	iri := name.Text
	if name.Op == tree.Variable {
		iri = "?" + iri
	}
	if !op.Services.allows(iri) {
		op.fail(deny(Service, iri, "SERVICE %s is not allowed"))
	}
}

func (op *Operation) checkFunction(iri string) {
	if !isStandardFunction(iri) && !op.Functions.allows(iri) {
		op.fail(deny(Function, iri, "the function %s is not allowed"))
	}
	if MayBeIn(op.Magic, iri) {
		op.checkReach(iri)
	}
}

// CheckPredicate refuses an IRI in one of the namespaces, unless the operator allows it.
func (op *Operation) CheckPredicate(iri string, namespaces []string) {
	if !MayBeIn(namespaces, iri) {
		return
	}
	if !op.Functions.allows(iri) {
		op.fail(deny(Function, iri, "the predicate %s can run code in the store, and is not allowed"))
	}
	op.checkReach(iri)
}

// checkReach keeps a store's own code, such as its text index, from a caller with hidden properties.
func (op *Operation) checkReach(iri string) {
	readsLists := slices.ContainsFunc(op.Hidden, func(property string) bool { return strings.HasPrefix(property, rdfNamespace) })
	if len(op.Hidden) > 0 && (readsLists || !slices.Contains(op.Harmless, iri)) {
		op.Refuse("<%.300s> runs inside the store, where it could read sensitive properties that you may not", iri)
	}
}

// IsTextSearch finds a store's own function "contains" with a constant to search for.
// It is a lookup in an index, and must stay beside the triple that it is about.
func (s *Store) IsTextSearch(n *tree.Node) bool {
	if n.Op != tree.Function || len(n.Kids) != 3 || n.Kids[1].Op != tree.Variable || n.Last().Op != tree.Literal {
		return false
	}
	return slices.ContainsFunc(s.Magic, func(namespace string) bool { return n.Kids[0].Text == namespace+"contains" })
}

const rdfNamespace = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"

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

// MayBeIn reports whether a store could take the IRI for one in a namespace.
func MayBeIn(namespaces []string, iri string) bool {
	if len(namespaces) == 0 {
		return false
	}
	iri = graphset.Fold(iri)
	// The store would resolve these, perhaps into such a namespace.
	if strings.HasPrefix(iri, "//") || graphset.HasDotSegment(iri) {
		return true
	}
	return slices.ContainsFunc(namespaces, func(namespace string) bool { return hasPrefixFold(iri, namespace) })
}

// hasPrefixFold takes an ASCII prefix. It looks first where namespaces differ: in the middle.
func hasPrefixFold(text, prefix string) bool {
	middle := len(prefix) / 2
	return len(text) >= len(prefix) && text[middle]|0x20 == prefix[middle]|0x20 && strings.EqualFold(text[:len(prefix)], prefix)
}
