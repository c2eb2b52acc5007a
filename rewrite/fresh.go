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

// writeDecoy adds the name of an empty graph to a list of graphs, so that no other list in the request is the same.
// Virtuoso drops `?g IN (a, b)`, also where FROM NAMED gave it, if it has met `?g IN (a, b) || true`.
func (j *job) writeDecoy(opening string) {
	j.decoys++
	j.write(opening, emptyGraph+":", j.textHash(), ":", strconv.Itoa(j.decoys))
}
