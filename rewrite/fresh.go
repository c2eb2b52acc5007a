package rewrite

import (
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"strings"
)

// freshNames makes names that the client cannot have used. They rest on the hash of the text, which no text can hold.
type freshNames struct {
	hash, stem string
	decoys     int
}

func (j *job) textHash() string {
	if j.hash == "" {
		digest := sha256.Sum256(append(make([]byte, 0, 1<<10), j.parsed.Text...)) // an ordinary text stays on the stack
		j.hash = hex.EncodeToString(digest[:12])
	}
	return j.hash
}

// fresh returns a start for variable names and blank node labels.
func (j *job) fresh() string {
	if j.stem == "" {
		if j.stem = "sg_"; strings.Contains(j.parsed.Text, j.stem) {
			j.stem = "sg" + j.textHash() + "_"
		}
	}
	return j.stem
}

// writeDecoy writes a text that stands nowhere else in the request. It must not be an IRI: Virtuoso stores each that it meets.
func (j *job) writeDecoy() {
	j.decoys++
	j.write(j.textHash(), ":", strconv.Itoa(j.decoys))
}
