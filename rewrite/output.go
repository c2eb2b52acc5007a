package rewrite

import "sparqlgate/rewrite/sparql"

// output is the text for the store. It copies nothing until the first change, which a large block of data never makes.
type output struct {
	changed []byte
	// draft is space enough for an ordinary request. Nothing is read from it that the same job has not written.
	draft *[16 << 10]byte
	// unchanged is how much of the parsed text has gone out as it was, while changed is nil.
	unchanged int
	// room is how many more bytes may be written, probes included.
	room int
}

func (j *job) text() string {
	if j.changed == nil {
		return j.parsed.Text[:j.unchanged]
	}
	return string(j.changed)
}

// keep writes a range of the parsed text.
func (j *job) keep(start, end int) {
	if j.changed == nil && start == j.unchanged {
		j.unchanged = end
	} else {
		j.write(j.parsed.Text[start:end])
	}
}

func (j *job) write(parts ...string) {
	if j.changed == nil {
		j.beginChanging()
	}
	size := 0
	for _, part := range parts {
		size += len(part)
	}
	if j.spend(size); j.err != nil {
		return
	}
	changed := j.changed
	for _, part := range parts {
		changed = append(changed, part...)
	}
	j.changed = changed
}

func (j *job) beginChanging() {
	if size := len(j.parsed.Text) + 1024; size > len(j.draft) {
		j.changed = make([]byte, 0, size)
	} else {
		j.changed = j.draft[:0]
	}
	j.changed = append(j.changed, j.parsed.Text[:j.unchanged]...)
	j.room -= j.unchanged
}

// spend takes from the room. Work that an update can ask for again in each operation pays here too, as if it were written.
func (j *job) spend(bytes int) {
	if j.room -= bytes; j.room < 0 && j.err == nil {
		j.err = j.classify(sparql.ErrTooLarge)
	}
}

func (j *job) spendOn(iris []string) {
	const perName = len("\nFROM NAMED <>")
	for _, iri := range iris {
		j.spend(len(iri) + perName)
	}
}

// writeJoined writes one or more IRIs as strings.Join would.
func (j *job) writeJoined(opening string, iris []string, between, closing string) {
	j.write(opening, iris[0])
	size := 0
	for _, iri := range iris[1:] {
		size += len(between) + len(iri)
	}
	if j.spend(size); j.err != nil {
		return
	}
	changed := j.changed
	for _, iri := range iris[1:] {
		changed = append(append(changed, between...), iri...)
	}
	j.changed = changed
	j.write(closing)
}

// aside returns what write produces as a text of its own.
func (j *job) aside(write func()) string {
	j.write()
	start, copies := len(j.changed), j.copies
	write()
	text := string(j.changed[start:])
	j.changed, j.copies = j.changed[:start], copies
	return text
}
