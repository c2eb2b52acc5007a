package viewtest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

const (
	namespace = "http://x/"
	prologue  = "PREFIX : <" + namespace + "> PREFIX t: <" + namespace + "team/> "
	unnamed   = rewrite.DefaultGraph
)

var (
	// graphs can hold data. Requests and grants can also name :none, which never does.
	graphs     = []string{":a", ":b", "t:one", "t:two", ":s", ":teamx", unnamed}
	nodes      = []string{":n1", ":n2", ":n3"}
	predicates = []string{":p", ":q"}
	objects    = []string{":n1", ":n2", ":n3", ":n2", ":n3", "1", "2", `"x"`}

	secretNodes   = slices.Concat(nodes, []string{":secret"})
	secretObjects = slices.Concat(objects, []string{":secret", `"secret"`, "1000"})
)

func iriOf(name string) string {
	if local, found := strings.CutPrefix(name, "t:"); found {
		return namespace + "team/" + local
	}
	if local, found := strings.CutPrefix(name, ":"); found {
		return namespace + local
	}
	return name
}

// world is the data of a store and the grants of one caller.
type world struct {
	triples     map[string][]string
	read, write []string
	view        rewrite.View
}

func newWorld(random *rand.Rand, union bool) *world {
	w := &world{triples: map[string][]string{}}
	one := func(options []string) string { return options[random.IntN(len(options))] }
	for _, grant := range []string{":a", ":b", "t:*", ":none", unnamed} {
		if union && grant == unnamed {
			continue
		}
		if random.IntN(3) > 0 {
			w.read = append(w.read, iriOf(grant))
		}
		if random.IntN(3) > 0 {
			w.write = append(w.write, iriOf(grant))
		}
	}
	if random.IntN(4) == 0 {
		// A graph that the store has never heard of, which :none soon is not.
		w.read = append(w.read, fmt.Sprint(namespace, "unborn", random.Int64()))
	}
	w.view = rewrite.View{Read: testbed.Grants(w.read...), Write: testbed.Grants(w.write...)}
	for _, graph := range graphs {
		if union && graph == unnamed {
			continue
		}
		subjects, values, count := nodes, objects, 1+random.IntN(4)
		if !w.readable(graph) {
			subjects, values, count = secretNodes, secretObjects, 9
		}
		for range count {
			w.triples[graph] = append(w.triples[graph], one(subjects)+" "+one(predicates)+" "+one(values))
		}
	}
	return w
}

func (w *world) readable(graph string) bool { return w.view.Read.Contains(iriOf(graph)) }
func (w *world) writable(graph string) bool { return w.view.Write.Contains(iriOf(graph)) }

// visible lists the readable named graphs that hold data.
func (w *world) visible() []string {
	return slices.DeleteFunc(slices.Clone(graphs), func(graph string) bool { return graph == unnamed || !w.readable(graph) })
}

// insertion loads the readable graphs, or the others.
func (w *world) insertion(readable bool) string {
	var blocks []string
	for _, graph := range graphs {
		triples := strings.Join(w.triples[graph], " . ")
		switch {
		case triples == "" || w.readable(graph) != readable:
		case graph == unnamed:
			blocks = append(blocks, triples+" .")
		default:
			blocks = append(blocks, fmt.Sprintf("GRAPH %s { %s }", graph, triples))
		}
	}
	return strings.Join(blocks, " ")
}

func (w *world) String() string {
	return fmt.Sprintf("read %v, write %v\nvisible: %s\nhidden: %s", w.read, w.write, w.insertion(true), w.insertion(false))
}
