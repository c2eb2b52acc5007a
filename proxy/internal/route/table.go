package route

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"sparqlgate/internal/database"
	"sparqlgate/proxy/internal/apierror"
)

// Table finds the route of a request. It never cleans a path and never redirects: a path is taken apart once, and
// what is authorized and what is forwarded both come from those segments.
type Table struct{ entries []entry }

type entry struct {
	Route
	methods []string
	pattern []segment
}

type segment struct {
	kind segmentKind
	text string // the literal, or the wildcard's name
}

// segmentKind is ordered from the most specific to the least.
type segmentKind int

const (
	literal segmentKind = iota
	databaseName
	anyOne
	anyRest
)

// NewTable checks the routes and returns their table.
func NewTable(routes []Route) (*Table, error) {
	table, seen := &Table{}, map[string]bool{}
	for _, route := range routes {
		if route.Need.text == "" || route.Handle == nil || route.Summary == "" || !strings.HasPrefix(route.Path, "/") {
			return nil, fmt.Errorf("route %s %s lacks a path, a need, a summary or a handler", route.Method, route.Path)
		}
		entry := entry{Route: route, methods: strings.Fields(route.Method), pattern: parsePattern(route.Path)}
		for _, method := range entry.methods {
			key := method + entry.shape()
			if seen[key] {
				return nil, fmt.Errorf("route %s %s is listed twice", method, route.Path)
			}
			seen[key] = true
		}
		table.entries = append(table.entries, entry)
	}
	slices.SortStableFunc(table.entries, func(a, b entry) int {
		return slices.CompareFunc(a.pattern, b.pattern, func(a, b segment) int { return a.rank() - b.rank() })
	})
	return table, nil
}

// rank puts the routes of a database first: they are the busy ones, and share no path with those under /admin.
func (s segment) rank() int {
	if s.kind == literal && database.Reserved(s.text) {
		return int(databaseName)*2 + 1
	}
	return int(s.kind) * 2
}

func parsePattern(path string) []segment {
	var pattern []segment
	for text := range strings.SplitSeq(path[1:], "/") {
		switch name, wild := wildcardName(text); {
		case !wild:
			pattern = append(pattern, segment{literal, text})
		case name == "db":
			pattern = append(pattern, segment{databaseName, name})
		case strings.HasSuffix(name, "..."):
			pattern = append(pattern, segment{anyRest, strings.TrimSuffix(name, "...")})
		default:
			pattern = append(pattern, segment{anyOne, name})
		}
	}
	return pattern
}

// shape is the path without the names of its wildcards.
func (e *entry) shape() string {
	var shape strings.Builder
	for _, segment := range e.pattern {
		if fmt.Fprint(&shape, "/", segment.kind); segment.kind == literal {
			shape.WriteString(segment.text)
		}
	}
	return shape.String()
}

// Find gives call the route for its request. The error is a 404 or a 405.
func (t *Table) Find(call *Call) error {
	segments, ok := splitPath(call.segmentSpace[:0], call.R.URL)
	var allowed []string
	for i := 0; ok && i < len(t.entries); i++ {
		entry := &t.entries[i]
		segments := segments
		if last := len(segments) - 1; entry.TakesSlash && segments[last] == "" {
			segments = segments[:last]
		}
		if !entry.matches(segments) {
			continue
		}
		if slices.Contains(entry.methods, call.R.Method) {
			call.Route, call.pattern, call.Segments = &entry.Route, entry.pattern, segments
			return nil
		}
		allowed = append(allowed, entry.methods...)
	}
	if allowed == nil {
		return apierror.New(http.StatusNotFound, apierror.Other, "There is no such route. Queries go to /DATABASE/query")
	}
	slices.Sort(allowed)
	list := strings.Join(slices.Compact(allowed), ", ")
	call.W.Header().Set("Allow", list)
	return apierror.New(http.StatusMethodNotAllowed, apierror.Unsupported, "This route takes only %s", list)
}

// splitPath appends the decoded segments. An encoded slash stays within its segment; a dot segment matches nothing.
func splitPath(segments []string, target *url.URL) ([]string, bool) {
	// RawPath is set whenever decoding lost something. EscapedPath would drop it if it were not well encoded.
	path, encoded := target.RawPath, target.RawPath != ""
	if !encoded {
		path = target.Path
	}
	if !strings.HasPrefix(path, "/") {
		return nil, false
	}
	for text := range strings.SplitSeq(path[1:], "/") {
		var err error
		if encoded {
			text, err = url.PathUnescape(text)
		}
		if err != nil || text == "." || text == ".." || !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
			return nil, false
		}
		segments = append(segments, text)
	}
	return segments, true
}

func (e *entry) matches(segments []string) bool {
	open := e.pattern[len(e.pattern)-1].kind == anyRest
	if len(segments) < len(e.pattern) || len(segments) > len(e.pattern) && !open {
		return false
	}
	for i, want := range e.pattern {
		switch text := segments[i]; {
		case want.kind == literal && text != want.text,
			want.kind == databaseName && !database.ValidName(text),
			want.kind == anyOne && text == "":
			return false
		}
	}
	return e.Treatment != Forwarded || !slices.ContainsFunc(segments, ambiguous)
}

// ambiguous reports a segment that a server behind us might split, cut, merge away or decode again.
func ambiguous(segment string) bool { return segment == "" || strings.ContainsAny(segment, `/\;%`) }
