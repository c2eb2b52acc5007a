package sparql

import "strings"

// transcript is the text that has been written. Most of it is spelled as in the source, so it copies whole runs, and
// nothing at all until the two differ. A large block of data is thus held once.
type transcript struct {
	copied strings.Builder
	// size is what to make room for once something has to be copied.
	size int
	// The text goes on with source[from:to].
	source   string
	from, to int
}

func (t *transcript) len() int { return t.copied.Len() + t.to - t.from }

// keep writes a range of the source.
func (t *transcript) keep(start, end int) {
	if start != t.to {
		t.copyRun()
		t.from = start
	}
	t.to = end
}

func (t *transcript) write(part string) {
	if strings.HasPrefix(t.source[t.to:], part) {
		t.to += len(part)
		return
	}
	t.copyRun()
	t.copy(part)
}

func (t *transcript) space() {
	if t.to < len(t.source) && t.source[t.to] == ' ' {
		t.to++
	} else {
		t.write(" ")
	}
}

func (t *transcript) text() string {
	if t.copied.Len() == 0 {
		return t.source[t.from:t.to]
	}
	t.copyRun()
	return t.copied.String()
}

func (t *transcript) copyRun() {
	if t.from < t.to {
		t.copy(t.source[t.from:t.to])
		t.from = t.to
	}
}

func (t *transcript) copy(part string) {
	if t.copied.Cap() == 0 {
		t.copied.Grow(t.size)
	}
	t.copied.WriteString(part)
}
