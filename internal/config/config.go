// Package config turns the properties file and the environment into the typed options of the other packages.
//
// A property is declared once, by the call that reads it. The check for unknown keys, the names in the
// environment, the redacted listing and the reference in the manual all follow from those calls.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"sparqlgate/internal/audit"
)

// Config is everything that the properties say, with one field for each area.
type Config struct {
	Home string // absolute; it need not exist yet
	File string // the properties file that was read, or "" if there is none

	Server    Server
	Databases Databases
	Limits    Limits
	Logins    Logins
	Kerberos  Kerberos
	TLS       TLS
	Peers     Peers
	Policy    Policy
	Audit     audit.Options
	Metrics   Metrics
	Console   Console

	Warnings   []string   // settings that work but are probably not what was meant
	Notices    []string   // such as the keys that were ignored
	Properties []Property // every property in effect, sorted by key
}

// Property is one line of the effective configuration, safe to show.
type Property struct {
	Key    string
	Value  string // masked if it is a secret
	Origin string // "FILE:LINE", the name of an environment variable, or "" for a default
}

// Load reads file, or else sparqlgate.properties or stardog.properties in home, and lets environ override it.
// An empty home means $SPARQLGATE_HOME, or else the working directory. Load writes nothing.
//
// The error lists every problem, one a line. The Config that comes with an error is nil or incomplete,
// and is good only for finding further problems.
func Load(home, file string, environ []string) (*Config, error) {
	return load(home, file, environ, false)
}

// LoadWithoutSecrets is Load for judging a policy away from the gateway. It reads no secret, and reports only
// the problems of the areas that decisions depend on: Databases, Policy and Limits.
func LoadWithoutSecrets(home, file string, environ []string) (*Config, error) {
	return load(home, file, environ, true)
}

func load(home, file string, environ []string, withoutSecrets bool) (*Config, error) {
	variables := gatewayVariables(environ)
	home, err := filepath.Abs(cmp.Or(home, variables[homeVariable]))
	if err != nil {
		return nil, fmt.Errorf("finding the home directory: %w", err)
	}
	if info, err := os.Stat(home); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("the home %s is not a folder; a properties file goes with --config", home)
	}
	s := newSource(home, catalog())
	s.withoutSecrets = withoutSecrets
	if file = cmp.Or(file, findFile(home)); file == "" {
		s.notices = append(s.notices, "there is no sparqlgate.properties in "+home+", so only defaults and the environment apply")
	} else if err := s.loadFile(file); err != nil {
		return nil, err
	}
	s.loadEnvironment(variables)

	c := s.readAreas()
	c.Home, c.File, c.Warnings, c.Notices = home, file, s.warnings, s.notices
	c.Properties = s.listing()
	return c, errors.Join(s.problems...)
}

func (s *source) readAreas() *Config {
	c := &Config{
		Server:    readArea(s, "Server", readServer),
		Databases: readArea(s, "Databases", readDatabases),
		Policy:    readArea(s, "Policy", readPolicy),
		Logins:    readArea(s, "Logins", readLogins),
		Kerberos:  readArea(s, "Kerberos", readKerberos),
		TLS:       readArea(s, "TLS", readTLS),
		Limits:    readArea(s, "Limits", readLimits),
		Peers:     readArea(s, "Replicas", readPeers),
		Audit:     readArea(s, "Audit", readAudit),
		Metrics:   readArea(s, "Metrics", readMetrics),
		Console:   readArea(s, "Console", readConsole),
	}
	checkPaths(s, c.Server, c.Databases)
	c.Policy.Decisions.GraphSecurity = c.Databases.haveGraphSecurity()
	return c
}

func readArea[T any](s *source, title string, read func(*source) T) T {
	s.area = title
	earlier := len(s.problems)
	area := read(s)
	if s.withoutSecrets && !slices.Contains([]string{"Databases", "Policy", "Limits"}, title) {
		s.problems = s.problems[:earlier]
	}
	return area
}

func findFile(home string) string {
	for _, name := range []string{"sparqlgate.properties", "stardog.properties"} {
		path := filepath.Join(home, name)
		// A file that exists but cannot be read, or a dangling link, must be reported rather than passed over.
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			return path
		}
	}
	return ""
}

// Blame puts a property and the place where it was set in front of an error that its value led to,
// such as a keytab that does not load. It returns nil for nil.
func (c *Config) Blame(key string, err error) error {
	if err == nil {
		return nil
	}
	var origin string
	if i := slices.IndexFunc(c.Properties, func(p Property) bool { return p.Key == key }); i >= 0 {
		origin = c.Properties[i].Origin
	}
	return fmt.Errorf("%s%w", place(origin, key), err)
}

// place is the start of every message about a property.
func place(origin, key string) string {
	return strings.TrimPrefix(origin+": "+key+": ", ": ")
}
