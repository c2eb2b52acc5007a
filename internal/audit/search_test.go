package audit

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestAWidenedListIsBoundedAndLeavesNoGraphOut(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	shapes := []func(int) string{
		func(i int) string { return fmt.Sprint("http://example.com/projects/", i) },
		func(int) string { return fmt.Sprintf("urn:uuid:%x", random.Uint64()) },
		func(i int) string { return fmt.Sprintf("http://例%c.example/%d/*", 0x4e00+i%500, i) },
		func(i int) string { return fmt.Sprint("urn:", strings.Repeat("x", maxText), i) },
	}
	for _, shape := range shapes {
		graphs := []string{"urn:a"}
		for i := range 10_000 {
			graphs = append(graphs, shape(i))
		}
		text := (&Record{Roles: []string{}, CouldRead: Reach{Graphs: graphs}}).line(nil, false)
		if len(text) > 2*maxReach || !strings.Contains(string(text), `"could_read_widened":true`) {
			t.Fatalf("the line has %d bytes: %.200s", len(text), text)
		}
		var logged Reach
		if _, err := new(Filter).Search(strings.NewReader(string(text)), func(e *Entry, _ []byte) error {
			logged.Graphs = e.CouldRead
			return nil
		}); err != nil {
			t.Fatal(err)
		}
		if i := slices.IndexFunc(graphs, func(graph string) bool { return !logged.Covers(graph) }); i >= 0 || logged.Covers("other:b") {
			t.Errorf("graph %d is left out of %.300q", i, logged.Graphs)
		}
	}
}

func TestSearch(t *testing.T) {
	log := strings.Join([]string{
		`{"time":"2026-03-01T10:00:00Z","event":"request","user":"ann","roles":[],"could_read":["urn:p:*"],"could_read_except":["urn:p:m*"]}`,
		"level=INFO msg=started",
		`2026-03-02 stdout F {"time":"2026-03-02T10:00:00Z","event":"request","user":"bob","acting_as":"Ann","roles":[],"graphs_written":["urn:p:m1"]}` + "\r",
		`{"time":"2026-03-03T10:00:00Z","event":"request","user":"old","database":"db","decision":"allow"}`,
		`{"time":"2026-03-04T10:00:00Z","event":"policy","user":"root","added":["role r: deny read named-graph:db\\urn:p:{user}/* until 2030"]}`,
		`{"time":"2026-03-05T10:00:00Z","event":"request","user":"cut`,
	}, "\n")
	day := func(n int) time.Time { return time.Date(2026, 3, n, 0, 0, 0, 0, time.UTC) }
	for want, filter := range map[string]Filter{
		"ann [could read] old [not recorded] root [policy] ": {Graph: "urn:p:a"},
		"bob [wrote] old [not recorded] root [policy] ":      {Graph: "urn:p:m*"},
		"ann [] bob [] ": {User: "ANN"},
		"bob [] ":        {Since: day(2), Until: day(3)},
		"":               {Decision: Deny},
	} {
		got := ""
		skipped, err := filter.Search(strings.NewReader(log), func(e *Entry, _ []byte) error {
			got += fmt.Sprint(e.User, " ", e.Relations(filter.Graph), " ")
			return nil
		})
		if got != want || skipped != 2 || err != nil {
			t.Errorf("%+v finds %q, skips %d, %v; want %q", filter, got, skipped, err, want)
		}
	}
}
