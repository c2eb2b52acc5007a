package testbed

import (
	"errors"
	"slices"
	"strings"

	"sparqlgate/rewrite"
)

// Grants returns the set of graphs that the grants cover: IRIs, prefixes with a trailing star, or a star alone.
// Its prefixes match anything, dot segments too, so that the rewriter's own checks are what a test sees.
func Grants(grants ...string) rewrite.Graphs {
	set := &grantSet{exact: map[string]bool{}}
	for _, grant := range grants {
		if prefix, open := strings.CutSuffix(grant, "*"); open {
			set.prefixes = append(set.prefixes, prefix)
		} else {
			set.names, set.exact[grant] = append(set.names, grant), true
		}
	}
	return set
}

type grantSet struct {
	names, prefixes []string
	exact           map[string]bool
}

func (s *grantSet) All() bool          { return slices.Contains(s.prefixes, "") }
func (s *grantSet) Names() []string    { return slices.Clone(s.names) }
func (s *grantSet) Prefixes() []string { return slices.Clone(s.prefixes) }

func (s *grantSet) Contains(iri string) bool {
	return s.exact[iri] || slices.ContainsFunc(s.prefixes, func(prefix string) bool { return strings.HasPrefix(iri, prefix) })
}

// KindOf returns the kind of a rewriter's refusal, or zero for any other error.
func KindOf(err error) rewrite.Kind {
	var refusal *rewrite.Error
	if !errors.As(err, &refusal) {
		return 0
	}
	return refusal.Kind
}
