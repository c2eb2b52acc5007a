package rewrite_test

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/profile"
	"sparqlgate/rewrite/internal/verify"
)

// withoutPass takes a pass from every profile, and returns the outcomes of the golden cases that then change.
func withoutPass(t *testing.T, name string) (changed []error) {
	for _, kind := range profile.ByName {
		defer func(passes []confine.Pass) { kind.Passes = passes }(kind.Passes)
		kind.Passes = slices.DeleteFunc(slices.Clone(kind.Passes), func(pass confine.Pass) bool { return pass.Name == name })
	}
	for _, path := range goldenFiles(t) {
		for _, c := range readGolden(t, path) {
			if result, err := c.rewrite(t); describe(result, err) != c.want {
				changed = append(changed, err)
			}
		}
	}
	return changed
}

func TestSomeGoldenCaseNeedsEachPass(t *testing.T) {
	names := map[string]bool{}
	for _, kind := range profile.ByName {
		for _, pass := range kind.Passes {
			names[pass.Name] = true
		}
	}
	delete(names, "long lists of graphs") // too long for a golden file
	var idle []string
	for _, name := range slices.Sorted(maps.Keys(names)) {
		if len(withoutPass(t, name)) == 0 {
			idle = append(idle, name)
		}
	}
	if idle != nil {
		t.Errorf("no golden case needs: %s", strings.Join(idle, "; "))
	}
}

func TestTheFinalCheckStopsARequestThatAPassLeftOpen(t *testing.T) {
	for _, name := range []string{
		"short forms", "rights to write", "rights to properties", "DESCRIBE", "splitting", "GRAPH clauses", "triples", "properties", "dataset", "guards",
	} {
		if !slices.ContainsFunc(withoutPass(t, name), func(err error) bool { return errors.Is(err, verify.ErrUnconfined) }) {
			t.Errorf("without the pass %q, every request is sent", name)
		}
	}
}
