package sparql

import (
	"bytes"
	"strings"
)

// IsIRI reports whether text is an absolute IRI that can stand between angle brackets as it is.
func IsIRI(text string) bool { return schemeEnd(text) > 0 && skip(text, 0, iriPart) == len(text) }

// schemeEnd returns the offset after the scheme's colon, or 0 for a relative reference.
func schemeEnd(ref string) int {
	for i := range len(ref) {
		switch c := ref[i]; {
		case is(c, letter), i > 0 && (is(c, digit) || c == '+' || c == '-' || c == '.'):
		case c == ':' && i > 0:
			return i + 1
		default:
			return 0
		}
	}
	return 0
}

// cutAny splits text before the first of the marks.
func cutAny(text, marks string) (before, rest string) {
	if i := strings.IndexAny(text, marks); i >= 0 {
		return text[:i], text[i:]
	}
	return text, ""
}

// splitReference cuts what follows the scheme. Each part keeps its marks.
func splitReference(ref string) (authority, path, suffix string) {
	path, suffix = cutAny(ref, "?#")
	if strings.HasPrefix(path, "//") {
		host, _ := cutAny(path[2:], "/")
		authority, path = path[:2+len(host)], path[2+len(host):]
	}
	return authority, path, suffix
}

// resolve follows RFC 3986, section 5.2. net/url would also percent-encode, which changes an IRI.
func resolve(base, ref string) string {
	scheme := base[:schemeEnd(base)]
	baseAuthority, basePath, baseSuffix := splitReference(base[len(scheme):])
	authority, path, suffix := splitReference(ref)
	switch {
	case authority != "":
		return scheme + authority + removeDots(path) + suffix
	case path == "":
		if !strings.HasPrefix(suffix, "?") {
			query, _ := cutAny(baseSuffix, "#")
			suffix = query + suffix
		}
		return scheme + baseAuthority + basePath + suffix
	case path[0] == '/':
	case baseAuthority != "" && basePath == "":
		path = "/" + path
	default:
		path = basePath[:strings.LastIndexByte(basePath, '/')+1] + path
	}
	return scheme + baseAuthority + removeDots(path) + suffix
}

func removeDots(path string) string {
	if !strings.Contains(path, ".") {
		return path
	}
	out := make([]byte, 0, len(path))
	for path != "" {
		name, rest := cutAny(path[1:], "/")
		switch segment := path[:1+len(name)]; segment {
		case ".", "..":
			rest = strings.TrimPrefix(rest, "/")
		case "/.", "/..":
			if segment == "/.." {
				out = out[:max(bytes.LastIndexByte(out, '/'), 0)]
			}
			if rest == "" {
				rest = "/"
			}
		default:
			out = append(out, segment...)
		}
		path = rest
	}
	return string(out)
}
