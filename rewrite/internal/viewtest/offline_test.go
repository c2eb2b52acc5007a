package viewtest

import (
	"math/rand/v2"
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

// The final check needs no store, so it can be given many more requests. None may fail it.
func TestEveryRewrittenRequestPassesTheFinalCheck(t *testing.T) {
	random := rand.New(rand.NewPCG(*seed, 0))
	for _, profile := range rewrite.Profiles() {
		for range *cases / 4 {
			can := features{union: random.IntN(2) == 0, quoted: true}
			w, rewriter := newWorld(random, can), newRewriter(t, profile, can.union)
			w.view.Stored = func() ([]string, error) {
				return []string{iriOf(":a"), iriOf(":s"), iriOf("t:one"), iriOf("t:two")}, nil
			}
			for i := range 50 {
				g, confine := &generator{choices: &choices{random: random}, world: w, features: can}, rewriter.Query
				kind := g.query
				if i%10 == 0 {
					kind, confine = g.update, rewriter.Update
				}
				text := kind().text
				if _, err := confine(rewrite.Request{Text: text}, w.view); err != nil && testbed.KindOf(err) == 0 {
					t.Errorf("%s: %v\n%s", profile, err, text)
				}
			}
		}
	}
}
