// Package krb5conf reads a krb5.conf as systems ship it, which gokrb5 alone does not.
package krb5conf

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/jcmturner/gokrb5/v8/config"

	"sparqlgate/internal/textfile"
)

// canonicalizeLine has no bearing on us, and the library rejects its value "fallback", which Red Hat ships.
var canonicalizeLine = regexp.MustCompile(`(?m)^[ \t]*dns_canonicalize_hostname\b.*`)

// SystemPath returns the first file of $KRB5_CONFIG, or else the usual one.
func SystemPath() string {
	first, _, _ := strings.Cut(os.Getenv("KRB5_CONFIG"), string(os.PathListSeparator))
	return cmp.Or(first, "/etc/krb5.conf")
}

// Load reads one file, without those that it includes.
func Load(path string) (conf *config.Config, err error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	defer func() {
		if recover() != nil { // unbalanced braces send the library's parser out of bounds
			conf, err = nil, fmt.Errorf("%s is not a valid krb5.conf; check its braces", path)
		}
	}()
	conf, err = config.NewFromString(canonicalizeLine.ReplaceAllString(text, ""))
	if _, obsolete := errors.AsType[config.UnsupportedDirective](err); err != nil && !obsolete {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return conf, nil
}
