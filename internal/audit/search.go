package audit

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"sparqlgate/internal/names"
)

// maxLine is above any line that a Log writes.
const maxLine = 8 << 20

// An Entry is a line of the log, as far as a search reads it.
type Entry struct {
	Time                            time.Time
	Event, User, Database, Decision string
	ActingAs                        string `json:"acting_as"`
	Method, Route, Reason, Change   string
	Status                          int
	Added, Removed                  []string

	CouldRead        []string `json:"could_read"`
	CouldReadExcept  []string `json:"could_read_except"`
	CouldWrite       []string `json:"could_write"`
	CouldWriteExcept []string `json:"could_write_except"`
	Written          []string `json:"graphs_written"`
	Refused          []string `json:"graphs_refused"`
	// Roles is nil in a line of a release that logged no reads.
	Roles []string
}

// A Filter selects entries. Its empty fields select all.
type Filter struct {
	// Graph is a name, or a prefix that ends in *.
	Graph, Database string
	// User is who logged in or was acted as, in any spelling.
	User         string
	Decision     Decision
	Since, Until time.Time
}

// Relations says how an entry bears on a graph: "could read", "wrote", "could write", "was refused" or "policy".
// It is "not recorded" where the entry cannot rule the graph out.
func (e *Entry) Relations(graph string) (relations []string) {
	add := func(relation string, holds bool) {
		if holds {
			relations = append(relations, relation)
		}
	}
	wrote := Reach{Graphs: e.Written}.Covers(graph)
	add("could read", Reach{e.CouldRead, e.CouldReadExcept}.Covers(graph))
	add("wrote", wrote && e.Status < 400)
	add("could write", wrote && e.Status >= 400 || !wrote && Reach{e.CouldWrite, e.CouldWriteExcept}.Covers(graph))
	add("was refused", Reach{Graphs: e.Refused}.Covers(graph))
	add("policy", slices.ContainsFunc(slices.Concat(e.Added, e.Removed), func(line string) bool {
		_, rule, _ := strings.Cut(line, " named-graph:")
		_, pattern, ofDatabase := strings.Cut(rule, `\`)
		if !ofDatabase {
			pattern = rule
		}
		pattern, _, _ = strings.Cut(pattern, " ")
		if stem, _, personal := strings.Cut(pattern, "{"); personal {
			pattern = stem + "*"
		}
		return pattern != "" && Reach{Graphs: []string{pattern}}.Covers(graph)
	}))
	older := e.Roles == nil && e.Database != "" && e.Decision == string(Allow) && len(e.Written) == 0
	add("not recorded", relations == nil && (older || isCut(e.Written) || isCut(e.Refused)))
	return relations
}

func isCut(list []string) bool { return len(list) > 0 && strings.HasPrefix(list[len(list)-1], cutMark) }

func (f *Filter) selects(e *Entry) bool {
	isUser := func(name string) bool { return names.Fold(name) == names.Fold(f.User) }
	switch {
	case f.User != "" && !isUser(e.User) && !isUser(e.ActingAs),
		f.Database != "" && e.Database != f.Database && e.Event != "policy",
		f.Decision != "" && e.Decision != string(f.Decision),
		e.Time.Before(f.Since),
		!f.Until.IsZero() && !e.Time.Before(f.Until):
		return false
	}
	return f.Graph == "" || e.Relations(f.Graph) != nil
}

// Search visits the selected entries of a log, each with its line, which is valid only during the call.
// It holds one line at a time, and counts those that are no entries.
func (f *Filter) Search(log io.Reader, visit func(e *Entry, line []byte) error) (skipped int, err error) {
	lines := bufio.NewReaderSize(log, maxLine)
	for {
		line, err := lines.ReadSlice('\n')
		if errors.Is(err, bufio.ErrBufferFull) {
			for errors.Is(err, bufio.ErrBufferFull) {
				_, err = lines.ReadSlice('\n')
			}
			line, skipped = nil, skipped+1
		}
		last := errors.Is(err, io.EOF)
		if err != nil && !last {
			return skipped, err
		}
		// A collector may put its own stamp before the object.
		line = bytes.TrimSpace(line[max(bytes.IndexByte(line, '{'), 0):])
		var entry Entry
		switch {
		case len(line) == 0:
		case json.Unmarshal(line, &entry) != nil || entry.Event == "":
			skipped++
		case f.selects(&entry):
			if err := visit(&entry, line); err != nil {
				return skipped, err
			}
		}
		if last {
			return skipped, nil
		}
	}
}
