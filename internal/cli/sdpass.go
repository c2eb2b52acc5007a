package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"sparqlgate/internal/textfile"
)

// passwordFromFile finds a login for the server in ~/.sdpass, whose lines are
// host:port:database:user:password. Without a match it returns user and no password.
func passwordFromFile(server *url.URL, user string) (name, password string, err error) {
	home, _ := os.UserHomeDir()
	path := filepath.Join(home, ".sdpass")
	info, err := os.Stat(path)
	if home == "" || errors.Is(err, fs.ErrNotExist) {
		return user, "", nil
	}
	if err == nil && info.Mode().Perm()&0o077 != 0 && runtime.GOOS != "windows" {
		return "", "", fmt.Errorf("other users can read or change %s; run chmod 600 on it", path)
	}
	text, err := textfile.Read(path)
	if err != nil {
		return "", "", err
	}
	port := cmp.Or(server.Port(), map[string]string{"http": "80", "https": "443"}[server.Scheme])
	matches := func(field, want string) bool { return field == "*" || field == want }
	for i, line := range strings.Split(text, "\n") {
		if line = strings.TrimLeft(line, " \t"); line == "" || line[0] == '#' {
			continue
		}
		f := splitFields(line)
		if len(f) != 5 {
			return "", "", fmt.Errorf(`%s:%d: expected host:port:database:user:password; write \: for a colon in a field`, path, i+1)
		}
		// These commands concern no one database, so only lines for all of them apply.
		if matches(f[0], server.Hostname()) && matches(f[1], port) && f[2] == "*" && (user == "" || matches(f[3], user)) {
			if f[3] != "*" {
				user = f[3]
			}
			return user, f[4], nil
		}
	}
	return user, "", nil
}

// splitFields splits at colons. A backslash makes the next character plain.
func splitFields(line string) []string {
	fields, escaped := []string{""}, false
	for _, r := range line {
		switch {
		case escaped || r != '\\' && r != ':':
			fields[len(fields)-1] += string(r)
			escaped = false
		case r == '\\':
			escaped = true
		default:
			fields = append(fields, "")
		}
	}
	return fields
}
