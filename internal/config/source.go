package config

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
)

const (
	databasePrefix = "db."
	anyDatabase    = "NAME"
	fileSuffix     = ".file"
	mask           = "********"
)

// declaration is what the reader of a property says about it.
type declaration struct {
	key      string // with NAME in place of a database's name
	fallback string
	meaning  string
	area     string
	secret   bool
}

// catalog lists every property in reading order. It is learnt by running the readers over no settings,
// so a reader must read each of its keys whatever the other keys say.
var catalog = sync.OnceValue(func() []declaration {
	s := newSource("", nil)
	s.declaring = true
	s.readAreas()
	return s.declared
})

// setting is a value as the user gave it.
type setting struct {
	value  string
	origin string
}

// source hands settings to the readers of the areas, and gathers what they find wrong.
type source struct {
	home string
	dir  string // relative paths start here

	declared  []declaration
	declaring bool
	area      string

	withoutSecrets bool // every secret reads as empty

	settings  map[string]setting
	effective map[string]Property
	failed    map[string]bool

	problems []error
	warnings []string
	notices  []string
}

func newSource(home string, declared []declaration) *source {
	return &source{
		home: home, dir: home, declared: declared,
		settings: map[string]setting{}, effective: map[string]Property{}, failed: map[string]bool{},
	}
}

// DatabaseNames returns each NAME that has a db.NAME.* setting, sorted.
func (s *source) DatabaseNames() []string {
	if s.declaring {
		return []string{anyDatabase}
	}
	names := map[string]bool{}
	for key := range s.settings {
		if name, _ := splitDatabaseKey(key); name != "" {
			names[name] = true
		}
	}
	return slices.Sorted(maps.Keys(names))
}

// IsSet reports whether the user gave key a value, of whichever area it is.
func (s *source) IsSet(key string) bool {
	return strings.TrimSpace(s.setting(key).value) != ""
}

// Fail records a problem with key, which stops the start. The message names the cause and the remedy.
func (s *source) Fail(key, format string, args ...any) {
	s.failed[key] = true
	s.problems = append(s.problems, fmt.Errorf("%s%w", place(s.setting(key).origin, key), fmt.Errorf(format, args...)))
}

// Require records that key is missing, unless it is set or has been found wrong already.
func (s *source) Require(key, why string) {
	if !s.IsSet(key) && !s.failed[key] {
		s.Fail(key, "is not set; %s", why)
	}
}

// Warn records a doubt about key, for the log and the console.
func (s *source) Warn(key, format string, args ...any) {
	s.warnings = append(s.warnings, place(s.setting(key).origin, key)+fmt.Sprintf(format, args...))
}

// setting finds key, or the KEY.file that stands for a secret.
func (s *source) setting(key string) setting {
	given, found := s.settings[key]
	if d, _ := s.declaration(key); !found && d.secret {
		return s.settings[key+fileSuffix]
	}
	return given
}

// read declares a property and returns its text, or its default.
func (s *source) read(d declaration) string {
	if _, known := s.declaration(d.key); !known {
		if !s.declaring {
			panic("config: " + d.key + " is read only under some settings; read it before any condition")
		}
		d.area = s.area
		s.declared = append(s.declared, d)
	}
	given, found := s.settings[d.key]
	if !found {
		given.value = d.fallback
	}
	shown := Property{Key: d.key, Value: hideURLLogins(strings.TrimSpace(given.value)), Origin: s.setting(d.key).origin}
	if address, _, hasQuery := strings.Cut(shown.Value, "?"); hasQuery && strings.HasSuffix(d.key, ".url") {
		shown.Value = address + "?" + mask // hosted stores take their key there
	}
	if d.secret && s.IsSet(d.key) {
		shown.Value = mask
	}
	s.effective[d.key] = shown
	return given.value
}

func (s *source) declaration(key string) (declaration, bool) {
	if name, rest := splitDatabaseKey(key); name != "" {
		key = databaseKey(anyDatabase, rest)
	}
	for _, d := range s.declared {
		if d.key == key {
			return d, true
		}
	}
	return declaration{}, false
}

// keys returns all that may be set, KEY.file included, with database in place of NAME.
func (s *source) keys(database string) []string {
	var keys []string
	for _, d := range s.declared {
		key := d.key
		if name, rest := splitDatabaseKey(key); name != "" {
			key = databaseKey(database, rest)
		}
		if keys = append(keys, key); d.secret {
			keys = append(keys, key+fileSuffix)
		}
	}
	return keys
}

// twin returns KEY.file for a secret's KEY, KEY for its KEY.file, and "" for anything else.
func (s *source) twin(key string) string {
	if d, _ := s.declaration(key); d.secret {
		return key + fileSuffix
	}
	if d, _ := s.declaration(strings.TrimSuffix(key, fileSuffix)); d.secret {
		return strings.TrimSuffix(key, fileSuffix)
	}
	return ""
}

// apply lays one set of settings over those that are there. Either form of a secret replaces both.
func (s *source) apply(layer map[string]setting) {
	for _, key := range slices.Sorted(maps.Keys(layer)) {
		twin := s.twin(key)
		delete(s.settings, twin)
		s.settings[key] = layer[key]
		if other, both := layer[twin]; both && key > twin {
			s.Fail(key, "%s is set too (%s); keep one of the two", twin, other.origin)
		}
	}
}

func (s *source) listing() []Property {
	return slices.SortedFunc(maps.Values(s.effective), func(a, b Property) int { return strings.Compare(a.Key, b.Key) })
}

func databaseKey(name, rest string) string {
	return databasePrefix + name + "." + rest
}

// splitDatabaseKey takes db.NAME.REST apart. The name is empty for any other key.
func splitDatabaseKey(key string) (name, rest string) {
	if tail, ok := strings.CutPrefix(key, databasePrefix); ok {
		if name, rest, ok := strings.Cut(tail, "."); ok {
			return name, rest
		}
	}
	return "", ""
}

// urlLogin errs on the side of hiding: a password may hold spaces and slashes.
var urlLogin = regexp.MustCompile(`://.*@`)

func hideURLLogins(text string) string {
	return urlLogin.ReplaceAllString(text, "://"+mask+"@")
}
