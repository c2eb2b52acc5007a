package config

import (
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"sparqlgate/internal/textfile"
)

// Each reader declares a property, with its default and one line of Markdown for the manual, and returns
// its value. After a problem it returns the default, so that reading goes on and finds the other problems.

// String reads text, without the spaces around it.
func (s *source) String(key, fallback, meaning string) string {
	return strings.TrimSpace(s.read(declaration{key: key, fallback: fallback, meaning: meaning}))
}

// parsed reads a value of any type. parse also gets the default, and the empty text of a key that has none.
func parsed[T any](s *source, key, fallback, meaning string, parse func(string) (T, error)) T {
	text := s.String(key, fallback, meaning)
	value, err := parse(text)
	if err != nil {
		s.Fail(key, "%w%s", err, slipHint(text))
		value, _ = parse(fallback)
	}
	return value
}

// slipHint names the habits from other formats that a properties file does not share.
func slipHint(text string) string {
	switch {
	case strings.Contains(text, " #"), strings.Contains(text, "\t#"):
		return " (a comment needs a line of its own)"
	case strings.Count(text, `"`)+strings.Count(text, "'") == 2 && strings.ContainsAny(text[:1], `"'`):
		return " (quotation marks count as part of the value)"
	}
	return ""
}

// Secret reads text that is never shown. It may come from the file that KEY.file names instead.
func (s *source) Secret(key, meaning string) string {
	secret := s.read(declaration{key: key, meaning: meaning, secret: true})
	if s.withoutSecrets {
		return ""
	}
	if file, found := s.settings[key+fileSuffix]; found && s.IsSet(key) {
		var err error
		if secret, err = s.readSecretFile(strings.TrimSpace(file.value)); err != nil {
			s.Fail(key+fileSuffix, "%w", err)
		}
	}
	if secret != strings.TrimSpace(secret) {
		s.Warn(key, "begins or ends with white space, which counts as part of the secret; remove it unless that is meant")
	}
	return secret
}

func (s *source) readSecretFile(name string) (string, error) {
	path, err := s.resolve(name)
	if err != nil {
		return "", err
	}
	text, err := textfile.Read(path)
	if err != nil {
		return "", fmt.Errorf("%w; name a readable file that holds the secret", err)
	}
	if text = strings.TrimRight(text, "\n"); text == "" {
		return "", fmt.Errorf("%s is empty; put the secret in it", path)
	}
	return text, nil
}

// Bool reads true or false, in any letter case.
func (s *source) Bool(key string, fallback bool, meaning string) bool {
	return parsed(s, key, strconv.FormatBool(fallback), meaning, parseBool)
}

// Int reads a whole number that is at least least.
func (s *source) Int(key string, fallback, least int, meaning string) int {
	return parsed(s, key, strconv.Itoa(fallback), meaning, func(text string) (int, error) {
		n, err := strconv.ParseInt(text, 10, 32)
		if err != nil || int(n) < least {
			return 0, fmt.Errorf("%q is not a whole number from %d to 2147483647; write digits only", text, least)
		}
		return int(n), nil
	})
}

// Size reads a number of bytes above zero, such as 64MiB.
func (s *source) Size(key, fallback, meaning string) int64 {
	return parsed(s, key, fallback, meaning, parseSize)
}

// Duration reads a time such as 30s or 24h. It may be zero, and is never negative.
func (s *source) Duration(key, fallback, meaning string) time.Duration {
	return parsed(s, key, fallback, meaning, parseDuration)
}

// List reads items separated by commas, and drops the empty ones.
func (s *source) List(key, fallback, meaning string) []string {
	text := s.String(key, fallback, meaning)
	if hint := slipHint(text); hint != "" {
		s.Warn(key, "is read as the list %q%s", splitList(text), hint)
	}
	return splitList(text)
}

// Choice reads one of the options, in any letter case, and returns it as the option is spelled.
// With no default it returns "" for a key that is not set.
func (s *source) Choice(key, fallback, meaning string, options ...string) string {
	return parsed(s, key, fallback, meaning, func(text string) (string, error) {
		if i := slices.IndexFunc(options, func(option string) bool { return strings.EqualFold(option, text) }); i >= 0 {
			return options[i], nil
		}
		if text == "" && fallback == "" {
			return "", nil
		}
		return "", fmt.Errorf("%q is not one of %s", text, strings.Join(options, ", "))
	})
}

// URL reads an absolute http or https URL without a login in it. It returns nil for a key that is not set.
func (s *source) URL(key, meaning string) *url.URL {
	return parsed(s, key, "", meaning, parseURL)
}

// Path reads the name of a file and makes it absolute. It returns "" for a key that is not set.
func (s *source) Path(key, meaning string) string {
	return parsed(s, key, "", meaning, s.resolve)
}

// resolve makes a path absolute, starting from the folder of the properties file.
func (s *source) resolve(path string) (string, error) {
	switch {
	case strings.ContainsFunc(path, unicode.IsControl):
		return "", errors.New(`the path holds a control character; write / or \\ between folders, since \n, \t, \r and \f are escapes`)
	case strings.HasPrefix(path, `"`), strings.HasPrefix(path, "'"):
		return "", errors.New("the path is in quotation marks; leave them out, even if it holds spaces")
	case path == "" || filepath.IsAbs(path):
		return path, nil
	}
	return filepath.Join(s.dir, path), nil
}
