package audit

import (
	"slices"
	"sort"
	"strings"
)

// maxReach bounds the bytes of a list of graphs that every read logs.
const maxReach = 4 << 10

// A Reach is the graphs that a request could get to. Whether it did, only the store knows.
type Reach struct {
	// Graphs are names, and prefixes that end in *. Except are the denied ones among them.
	Graphs, Except []string
}

// Covers reports whether the reach holds a graph, or for a prefix that ends in * some graph that begins so.
func (r Reach) Covers(graph string) bool {
	within := func(pattern string) bool { return matches(pattern, graph) }
	overlaps := func(pattern string) bool { return matches(pattern, graph) || matches(graph, pattern) }
	return slices.ContainsFunc(r.Graphs, overlaps) && !slices.ContainsFunc(r.Except, within)
}

func matches(pattern, graph string) bool {
	stem, open := strings.CutSuffix(pattern, "*")
	return pattern == graph || open && strings.HasPrefix(graph, stem)
}

// reach appends a Reach under its three keys. A list that is too long is widened, so that no graph is left out.
func (l line) reach(r Reach, name, exceptName, widenedName string) line {
	if len(r.Graphs) == 0 {
		return l
	}
	graphs := r.Graphs
	if !fits(graphs) {
		graphs, l = widen(graphs), append(l.key(widenedName), "true"...)
	}
	return l.list(name, graphs, 8*maxReach).list(exceptName, r.Except, maxReach) // escapes take room too
}

const perEntry = len(`"*",`)

func fits(graphs []string) bool {
	size := 0
	for _, graph := range graphs {
		size += len(graph) + perEntry
		if size > maxReach || len(graph) > maxText {
			return false
		}
	}
	return true
}

// widen cuts the names to the greatest length at which the distinct ones fit. Those that are cut become prefixes.
func widen(graphs []string) []string {
	if !slices.IsSorted(graphs) {
		graphs = slices.Sorted(slices.Values(graphs))
	}
	tooLong := sort.Search(maxText, func(length int) bool { return cutTo(graphs, length) == nil })
	return cutTo(graphs, max(tooLong-1, 0))
}

// cutTo returns nil if the sorted names do not fit at that length.
func cutTo(graphs []string, length int) (list []string) {
	size := 0
	for i := 0; i < len(graphs); {
		stem, mark := cut(graphs[i], length)
		size += len(stem) + perEntry
		if size > maxReach {
			return nil
		}
		if mark == "" {
			list, i = append(list, stem), i+1
			continue
		}
		rest := graphs[i:]
		list = append(list, strings.TrimSuffix(stem, "*")+"*")
		i += sort.Search(len(rest), func(j int) bool { return !strings.HasPrefix(rest[j], stem) })
	}
	return list
}
