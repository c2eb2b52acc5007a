package viewtest

import (
	"maps"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestVirtuososOwnUpdatesAreConfined(t *testing.T) {
	const (
		own    = "o=1 p=http://x/p s=http://x/n1 .; "
		copied = "o=1 p=http://x/q s=http://x/n1 .; "
		secret = "o=1000 p=http://x/p s=http://x/n1 .; "
	)
	s := newSubject(t, testbed.Virtuoso, "virtuoso")
	for _, c := range []struct {
		update  string
		outcome answer
		left    string
	}{
		{"INSERT INTO t:one { ?s :q ?o } WHERE { ?s :p ?o }", done, own + copied},
		{"INSERT INTO t:one { ?s :q ?o } FROM :s WHERE { ?s :p ?o }", done, own},
		{"INSERT INTO t:one { ?s :q ?o } WHERE { { SELECT * FROM :s { ?s :p ?o } } }", done, own},
		{"MODIFY t:one DELETE { ?s :p ?o } INSERT { ?s :q ?o } WHERE { ?s :p ?o }", done, copied},
		{"DELETE FROM t:one { :n1 :p 1, 1000 } INSERT INTO t:one { :n1 :q 1 }", done, copied},
		{"INSERT INTO t:one { :n1 :q 1 } INSERT INTO :s { :n1 :q 1 }", denied, own},
		{"INSERT INTO t:one { GRAPH :s { :n1 :q 1 } }", denied, own},
		{"MODIFY :s DELETE { :n1 :p 1000 } INSERT { :n1 :q 1 } WHERE { }", denied, own},
	} {
		for _, grant := range []string{"t:one", "t:*"} {
			s.reset("GRAPH t:one { :n1 :p 1 } GRAPH :s { :n1 :p 1000 }")
			view := s.viewOf(&world{view: viewFor("read "+grant, "write "+grant)})
			outcome := s.updateAs(view, prologue+c.update, true)
			want := map[string]string{iriOf("t:one"): c.left, iriOf(":s"): secret}
			if got := s.quads(); outcome != c.outcome || !maps.Equal(got, want) {
				t.Errorf("with %s, %s: %s, and leaves %v\nsent: %s", grant, c.update, outcome, got, strings.TrimSpace(s.sent))
			}
		}
	}
}
