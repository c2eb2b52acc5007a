package config

import (
	"errors"
	"fmt"
	"iter"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/magiconair/properties"

	"sparqlgate/internal/textfile"
)

var (
	// A key without a dot needs its = sign, or any stray sentence would pass for a property.
	entryStart = regexp.MustCompile(`^\pL[\pL\pN_-]*(\.[\pL\pN_.-]+([\s\pZ=:]|$)|[\s\pZ]*=)`)
	keyAndSign = regexp.MustCompile(`^([^\s\pZ=:]+)[\s\pZ]*[=:]?[\s\pZ]*`)
	escape     = regexp.MustCompile(`\\u[dD][89abAB][[:xdigit:]]{2}\\u[dD][c-fC-F][[:xdigit:]]{2}|\\u[[:xdigit:]]{4}|\\.`)
)

func (s *source) loadFile(path string) error {
	text, err := textfile.Read(path)
	if err != nil {
		return fmt.Errorf("reading the properties file: %w", err)
	}
	if s.dir, err = filepath.Abs(filepath.Dir(path)); err != nil {
		return fmt.Errorf("finding the folder of the properties file: %w", err)
	}
	layer := map[string]setting{}
	for number, entry := range entries(text) {
		origin := path + ":" + strconv.Itoa(number)
		key, value, ok := s.parseEntry(origin, entry)
		if !ok {
			continue
		}
		if earlier, repeated := layer[key]; repeated {
			s.warnings = append(s.warnings, place(origin, key)+"is also set at "+earlier.origin+"; the later one counts, so remove one")
		}
		layer[key] = setting{value, origin}
	}
	s.apply(layer)
	return nil
}

// entries yields each entry with its continuation lines joined, and the number of its first line.
// The library tells no line numbers and stops at its first error, so it is given one entry at a time.
func entries(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		var entry strings.Builder
		first := 0
		for i, line := range strings.Split(text+"\n", "\n") {
			line = strings.TrimLeftFunc(line, unicode.IsSpace)
			if entry.Len() == 0 {
				if first = i + 1; line == "" || line[0] == '#' || line[0] == '!' {
					continue
				}
			}
			// Java would read "\ " as a space and the next line as a key. Nobody means that.
			if bare := strings.TrimRightFunc(line, unicode.IsSpace); (len(bare)-len(strings.TrimRight(bare, `\`)))%2 == 1 {
				entry.WriteString(bare[:len(bare)-1])
				continue
			}
			entry.WriteString(line)
			if !yield(first, entry.String()) {
				return
			}
			entry.Reset()
		}
	}
}

// parseEntry reports false for an entry that is wrong or not ours. No message quotes it: it may hold a secret.
func (s *source) parseEntry(origin, entry string) (key, value string, ok bool) {
	if !entryStart.MatchString(entry) {
		s.problems = append(s.problems, fmt.Errorf(`%s: the line is not "key = value"; start a comment with #, and end a line that goes on with \`, origin))
		return "", "", false
	}
	head := keyAndSign.FindStringSubmatch(entry)
	key = head[1]
	if _, known := s.declaration(key); !known && s.twin(key) == "" {
		s.unknownKey(origin, key)
		return "", "", false
	}
	value, dropped, err := unescape(entry[len(head[0]):])
	if err != nil {
		s.failed[key] = true
		s.problems = append(s.problems, fmt.Errorf("%s%w", place(origin, key), err))
		return "", "", false
	}
	if dropped {
		s.warnings = append(s.warnings, place(origin, key)+`a single \ in the value is dropped; write \\ to keep it`)
	}
	return key, value, true
}

// unescape reads a value as Java does, and reports whether a backslash vanished without meaning anything.
func unescape(raw string) (value string, dropped bool, err error) {
	raw = escape.ReplaceAllStringFunc(raw, func(sequence string) string {
		if len(sequence) == len(`\ud83d\ude00`) { // the library would decode the halves one by one
			high, _ := strconv.ParseUint(sequence[2:6], 16, 16)
			low, _ := strconv.ParseUint(sequence[8:], 16, 16)
			return string(utf16.DecodeRune(rune(high), rune(low)))
		}
		dropped = dropped || !strings.ContainsAny(sequence[1:2], `\ :=#!fnrtu`)
		return sequence
	})
	loader := properties.Loader{Encoding: properties.UTF8, DisableExpansion: true}
	loaded, err := loader.LoadBytes([]byte("key=" + raw))
	if err != nil {
		return "", false, errors.New(`\u must be followed by four hexadecimal digits; write \\ for a backslash`)
	}
	value, _ = loaded.Get("key")
	return value, dropped, nil
}
