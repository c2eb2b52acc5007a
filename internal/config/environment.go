package config

import (
	"maps"
	"regexp"
	"slices"
	"strings"
)

const (
	variablePrefix = "SPARQLGATE_"
	homeVariable   = variablePrefix + "HOME"
)

// foreignVariable matches what Kubernetes sets for each Service whose name begins with sparqlgate,
// and the command line's own password file.
var foreignVariable = regexp.MustCompile(`_(SERVICE_HOST|SERVICE_PORT(_\w+)?|PORT(_\d+_(TCP|UDP|SCTP)(_PROTO|_PORT|_ADDR)?)?)$|^SPARQLGATE_PASSWORD_FILE$`)

var underscores = strings.NewReplacer(".", "_", "-", "_")

func variableName(key string) string {
	return variablePrefix + strings.ToUpper(underscores.Replace(key))
}

func gatewayVariables(environ []string) map[string]string {
	variables := map[string]string{}
	for _, entry := range environ {
		if name, value, _ := strings.Cut(entry, "="); strings.HasPrefix(name, variablePrefix) {
			variables[name] = value
		}
	}
	return variables
}

func (s *source) loadEnvironment(variables map[string]string) {
	layer := map[string]setting{}
	databases := s.DatabaseNames()
	// Backwards, lower case sorts first: SPARQLGATE_DB_myDb_… names the database that SPARQLGATE_DB_MYDB_… then finds.
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(variables))) {
		key := s.keyOfVariable(name, databases)
		if key == "" {
			if !foreignVariable.MatchString(name) {
				s.unknownVariable(name)
			}
			continue
		}
		if database, _ := splitDatabaseKey(key); database != "" {
			databases = append(databases, database)
		}
		layer[key] = setting{variables[name], name}
	}
	s.apply(layer)
}

// keyOfVariable returns "" for a variable that stands for no property.
func (s *source) keyOfVariable(variable string, databases []string) string {
	var database, property string
	tail, ofDatabase := strings.CutPrefix(variable, variableName(databasePrefix))
	for _, key := range s.keys(anyDatabase) {
		name, rest := splitDatabaseKey(key)
		if name == "" && variableName(key) == variable {
			return key
		}
		// A name may hold underscores too, so the longest property that fits wins.
		head, fits := strings.CutSuffix(tail, "_"+strings.TrimPrefix(variableName(rest), variablePrefix))
		if ofDatabase && name != "" && fits && head != "" && len(rest) > len(property) {
			database, property = head, rest
		}
	}
	if database == "" {
		return ""
	}
	return databaseKey(databaseOfVariable(database, databases), property)
}

// databaseOfVariable prefers a database that is known already. A new name in capitals is taken as lower case.
func databaseOfVariable(written string, known []string) string {
	if written != strings.ToUpper(written) || slices.Contains(known, written) {
		return written
	}
	for _, name := range known {
		if variableName(name) == variableName(written) {
			return name
		}
	}
	return strings.ToLower(written)
}
