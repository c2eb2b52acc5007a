package sparql

import "strings"

// transcript is the text that has been written. Most of it is spelled as in the source, so it copies whole runs, and
// nothing at all until the two differ. A large block of data is thus held once.
type transcript struct {
	copied strings.Builder
	// size is what to make room for once something has to be copied.
	size int
	// The text goes on with source[:run].
	source string
	run    int
}

func (t *transcript) len() int { return t.copied.Len() + t.run }

func (t *transcript) write(part string) {
	if strings.HasPrefix(t.source[t.run:], part) {
		t.run += len(part)
		return
	}
	t.copyRun()
	t.copied.WriteString(part)
	t.source = ""
}

// resume says what is likely to be written next, after the text has departed from its source.
func (t *transcript) resume(source string) {
	if t.source == "" {
		t.source = source
	}
}

func (t *transcript) text() string {
	if t.copied.Len() == 0 {
		return t.source[:t.run]
	}
	t.copyRun()
	return t.copied.String()
}

func (t *transcript) copyRun() {
	if t.copied.Cap() == 0 {
		t.copied.Grow(t.size)
	}
	t.copied.WriteString(t.source[:t.run])
	t.source, t.run = t.source[t.run:], 0
}
