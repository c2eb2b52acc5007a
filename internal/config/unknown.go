package config

import (
	"fmt"
	"slices"
	"strings"
)

// slip is how many letters may differ for a key to count as a misspelling of ours, wherever they are.
const slip = 2

const (
	notMasked = "sparqlgate does not mask values; put sensitive triples in graphs of their own"
	oldLDAP   = "use ldap.user.dn.templates, ldap.superusers.group and ldap.role.mappings"
)

// stardogKeys lie under our prefixes but are not ours. One with advice draws a warning, because whoever
// set it counts on something that will not happen.
var stardogKeys = map[string]string{
	"security.masking.function":             notMasked,
	"security.properties.sensitive":         notMasked,
	"security.properties.sensitive.groups":  notMasked,
	"security.disabled":                     "security cannot be turned off",
	"ldap.user.dn.template":                 oldLDAP,
	"ldap.group.lookup.string":              oldLDAP,
	"ldap.users.cn":                         oldLDAP,
	"ldap.superusers.cn":                    oldLDAP,
	"jwt.conf":                              "tokens are set up by properties, not by jwt.yaml",
	"ldap.consistency.scheduler.expression": "",
	"metrics.enabled":                       "",
	"metrics.reporter":                      "",
	"metrics.jvm.enabled":                   "",
	"metrics.jmx.port":                      "",
	"metrics.jmx.remote.access":             "",
}

// sharedPrefixes hold more of Stardog's or Java's keys than can be listed, so there only a near miss is an error.
var sharedPrefixes = []string{"pack.", "query.", "http.", "javax.", "logging.", "database."}

func (s *source) unknownKey(origin, key string) {
	advice, listed := stardogKeys[key]
	database, _ := splitDatabaseKey(key)
	known := s.keys(anyDatabase)
	if database != "" {
		known = s.keys(database)
	}
	nearest, distance := nearestOf(key, known)
	prefix, _, _ := strings.Cut(strings.ToLower(key), ".")
	prefix += "."
	ours := hasPrefixed(known, prefix) && !slices.Contains(sharedPrefixes, prefix) || strings.HasPrefix(key, "pack.krb5.")

	switch {
	case advice != "":
		s.warnings = append(s.warnings, place(origin, key)+"is Stardog's and is ignored: "+advice)
	case !listed && (ours || distance <= slip):
		s.problems = append(s.problems, fmt.Errorf("%sis not a known property; the nearest is %s", place(origin, key), nearest))
	default:
		s.notices = append(s.notices, place(origin, key)+"is not a property of sparqlgate and is ignored")
	}
}

// unknownVariable lets pass what is far from any property: the prefix is not ours alone.
func (s *source) unknownVariable(name string) {
	area, tail, hasTail := strings.Cut(strings.TrimPrefix(name, variablePrefix), "_")
	database, _, _ := strings.Cut(tail, "_")
	known := s.keys(database)
	for i, key := range known {
		known[i] = variableName(key)
	}
	if nearest, distance := nearestOf(name, known); hasTail && hasPrefixed(known, variableName(area+".")) || distance <= slip {
		s.problems = append(s.problems, fmt.Errorf("%s: this environment variable stands for no property; the nearest is %s", name, nearest))
	}
}

func hasPrefixed(names []string, prefix string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, prefix) })
}

// nearestOf ignores letter case and the kind of separator.
func nearestOf(name string, known []string) (nearest string, distance int) {
	for _, candidate := range known {
		if d := editDistance(variableName(name), variableName(candidate)); nearest == "" || d < distance {
			nearest, distance = candidate, d
		}
	}
	return nearest, distance
}

// editDistance counts the bytes to insert, delete or replace to turn a into b.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
