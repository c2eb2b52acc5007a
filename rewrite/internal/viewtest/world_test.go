package viewtest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"sparqlgate/policy"
	"sparqlgate/rewrite"
)

const (
	namespace = "http://x/"
	prologue  = "PREFIX : <" + namespace + "> PREFIX t: <" + namespace + "team/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> "
	unnamed   = rewrite.DefaultGraph
	// sensitive is the property that some callers may not read.
	sensitive = ":h"
)

var (
	// graphs can hold data. Requests and grants can also name :none, which never does.
	// :Ã© is what a store makes of :é if it reads UTF-8 as Latin-1.
	graphs     = []string{":a", ":b", "t:one", "t:two", "t:漢", ":é", ":s", ":teamx", "<" + namespace + "Ã©>", unnamed}
	nodes      = []string{":n1", ":n2", ":n3"}
	predicates = []string{":p", ":q"}
	objects    = []string{":n1", ":n2", ":n3", ":n2", ":n3", "1", "2", `"x"`, `"é漢"`}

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
	return strings.Trim(name, "<>")
}

// features are what a store can hold.
type features struct{ union, quoted bool }

// world is the data of a store and the rights of one caller.
type world struct {
	triples map[string][]string
	// sensitive are the triples with that property. They stand only in worlds where it is hidden.
	sensitive map[string][]string
	// rules are the caller's grants and denies, as "read :a" or "deny write t:*".
	rules []string
	view  rewrite.View
}

// viewFor returns what the real policy makes of the rules.
func viewFor(rules ...string) rewrite.View {
	user := policy.User{Name: "u", PasswordHash: "hash"}
	for _, rule := range append(rules, "read db", "write db") {
		rule, denies := strings.CutPrefix(rule, "deny ")
		action, graph, _ := strings.Cut(rule, " ")
		resource := `named-graph:db\` + iriOf(graph)
		if graph == "db" {
			resource = "db:db"
		}
		permission, err := policy.ParsePermission(action + " " + resource)
		switch {
		case err != nil:
			panic(err)
		case denies:
			user.Denies = append(user.Denies, permission)
		default:
			user.Permissions = append(user.Permissions, permission)
		}
	}
	subject := policy.New(policy.Options{}).WithStored(policy.Entries{Users: []policy.User{user}}).Subject("u", nil, false)
	return rewrite.View{Read: subject.Graphs(policy.Read, "db"), Write: subject.Graphs(policy.Write, "db")}
}

func randomRules(random *rand.Rand, union bool) (rules []string) {
	grants := []string{":a", ":b", "t:*", ":é", ":none"}
	if !union {
		grants = append(grants, unnamed)
	}
	for _, action := range []string{"read ", "write "} {
		for _, grant := range grants {
			if random.IntN(3) > 0 {
				rules = append(rules, action+grant)
			}
		}
		switch random.IntN(8) {
		case 0:
			rules = append(rules, action+":*", "deny "+action+":s", "deny "+action+":teamx*", "deny "+action+":Ã*")
		case 1: // so many that the graphs are tested, not listed
			for i := range 40 {
				rules = append(rules, fmt.Sprint(action, ":many", i), fmt.Sprint("deny ", action, "t:many", i))
			}
		case 2: // a graph that the store has never heard of, which :none soon is not
			rules = append(rules, fmt.Sprint(action, ":unborn", random.Int64()))
		}
		for _, denied := range []string{":b", "t:two", "t:漢", "t:o*"} {
			if random.IntN(8) == 0 {
				rules = append(rules, "deny "+action+denied)
			}
		}
	}
	return rules
}

func newWorld(random *rand.Rand, can features) *world {
	w := &world{triples: map[string][]string{}, sensitive: map[string][]string{}, rules: randomRules(random, can.union)}
	w.view = viewFor(w.rules...)
	if random.IntN(4) == 0 {
		w.view.HiddenProperties = []string{iriOf(sensitive)}
	}
	one := func(options []string) string { return options[random.IntN(len(options))] }
	for _, graph := range graphs {
		if can.union && graph == unnamed {
			continue
		}
		subjects, values, count := nodes, objects, 1+random.IntN(3)
		if !w.readable(graph) {
			subjects, values, count = secretNodes, secretObjects, 7
		}
		if w.hidesProperty() {
			for range 3 {
				w.sensitive[graph] = append(w.sensitive[graph], one(secretNodes)+" "+sensitive+" "+one(secretObjects))
			}
			if graph == "t:two" { // so that the graph may exist by hidden triples alone
				count = random.IntN(2)
			}
		}
		for range count {
			w.triples[graph] = append(w.triples[graph], one(subjects)+" "+one(predicates)+" "+one(values))
		}
		if can.quoted && random.IntN(4) == 0 {
			w.triples[graph] = append(w.triples[graph], "<< "+one(subjects)+" :p "+one(values)+" >> :said :n1")
		}
	}
	return w
}

func (w *world) hidesProperty() bool        { return len(w.view.HiddenProperties) > 0 }
func (w *world) readable(graph string) bool { return w.view.Read.Contains(iriOf(graph)) }
func (w *world) writable(graph string) bool { return w.view.Write.Contains(iriOf(graph)) }

// visible lists the readable named graphs that hold data.
func (w *world) visible() []string {
	return slices.DeleteFunc(slices.Clone(graphs), func(graph string) bool {
		return graph == unnamed || !w.readable(graph) || len(w.triples[graph]) == 0
	})
}

// insertion loads what the caller may read, or the rest.
func (w *world) insertion(readable bool) string {
	var blocks []string
	for _, graph := range graphs {
		var triples []string
		if w.readable(graph) == readable {
			triples = w.triples[graph]
		}
		if !readable {
			triples = slices.Concat(triples, w.sensitive[graph])
		}
		switch text := strings.Join(triples, " . "); {
		case text == "":
		case graph == unnamed:
			blocks = append(blocks, text+" .")
		default:
			blocks = append(blocks, fmt.Sprintf("GRAPH %s { %s }", graph, text))
		}
	}
	return strings.Join(blocks, " ")
}

func (w *world) String() string {
	rules := slices.DeleteFunc(slices.Clone(w.rules), func(rule string) bool { return strings.Contains(rule, "many") })
	return fmt.Sprintf("%s (%d rules); hidden properties %v\nvisible: %s\nhidden: %s",
		strings.Join(rules, ", "), len(w.rules), w.view.HiddenProperties, w.insertion(true), w.insertion(false))
}
