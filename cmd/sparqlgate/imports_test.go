package main

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// packagesOfTheBinary maps each of the module's packages in the binary to a field of go list: Imports, or Deps for indirect ones too.
func packagesOfTheBinary(t *testing.T, field string) map[string][]string {
	t.Helper()
	listing, err := exec.Command("go", "list", "-deps", "-f", `{{.ImportPath}} {{join .`+field+` " "}}`, ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	packages := map[string][]string{}
	for line := range strings.Lines(string(listing)) {
		if paths := strings.Fields(line); within(paths[0], "sparqlgate") {
			packages[paths[0]] = paths[1:]
		}
	}
	return packages
}

func within(path string, trees ...string) bool {
	return slices.ContainsFunc(trees, func(tree string) bool { return path == tree || strings.HasPrefix(path, tree+"/") })
}

func TestImportsRunOneWay(t *testing.T) {
	parts := []string{"sparqlgate/authn", "sparqlgate/policy", "sparqlgate/rewrite", "sparqlgate/tls"}
	for name, dependencies := range packagesOfTheBinary(t, "Deps") {
		forbidden := []string{"sparqlgate/internal/testbed"}
		if name != "sparqlgate/cmd/sparqlgate" {
			forbidden = append(forbidden, "sparqlgate/internal/config", "sparqlgate/internal/cli", "sparqlgate/proxy")
		}
		if within(name, parts...) {
			forbidden = append(forbidden, parts...)
		}
		forbidden = slices.DeleteFunc(forbidden, func(tree string) bool { return within(name, tree) })
		for _, dependency := range dependencies {
			if within(dependency, forbidden...) {
				t.Errorf("%s depends on %s", name, dependency)
			}
		}
	}
}

func TestDecidingAndRewritingOpenNothing(t *testing.T) {
	imports := packagesOfTheBinary(t, "Imports")
	for _, name := range []string{"sparqlgate/policy", "sparqlgate/rewrite", "sparqlgate/rewrite/sparql"} {
		if len(imports[name]) == 0 {
			t.Errorf("%s is not in the binary", name)
		}
		for _, imported := range imports[name] {
			if imported == "net" || within(imported, "os", "net/http", "database", "log") {
				t.Errorf("%s imports %s", name, imported)
			}
		}
	}
}
