package store

import (
	"bufio"
	"encoding/binary"
	"iter"
	"sync"
)

// formCodes give each byte as a form writes it: up to three bytes, little end first, and on top their number.
var formCodes = func() (codes [256]uint32) {
	const hex = "0123456789ABCDEF"
	for c := range codes {
		codes[c] = '%' | uint32(hex[c>>4])<<8 | uint32(hex[c&15])<<16 | 3<<24
	}
	for _, c := range []byte("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._*") {
		codes[c] = uint32(c) | 1<<24
	}
	codes[' '] = '+' | 1<<24
	return codes
}()

const pieceSize = 16 << 10

// piece has room past its end for a whole code.
type piece [pieceSize + 4]byte

var pieces = sync.Pool{New: func() any { return new(piece) }}

// writeForm ends the headers and writes the form. One that is longer than a piece is encoded twice, first for its
// length alone, so that a large update is never held in encoded form.
func writeForm(out *bufio.Writer, form []Field) {
	space := pieces.Get().(*piece)
	defer pieces.Put(space)
	var length int64
	var last []byte
	for last = range space.encoded(form) {
		length += int64(len(last))
	}
	writeLength(out, length)
	if length == int64(len(last)) {
		_, _ = out.Write(last)
		return
	}
	for part := range space.encoded(form) {
		if _, err := out.Write(part); err != nil {
			return
		}
	}
}

// encoded yields a form in parts, each of which is overwritten by the next.
func (p *piece) encoded(form []Field) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		end := 0
		for i, field := range form {
			for _, part := range [...]struct{ mark, text string }{{"&"[:min(i, 1)], field.Name}, {"=", field.Value}} {
				for mark, text := part.mark, part.text; mark != "" || text != ""; mark = "" {
					if end > pieceSize-len("=%00") {
						if !yield(p[:end]) {
							return
						}
						end = 0
					}
					end += copy(p[end:], mark)
					n := min(len(text), (pieceSize-end)/3)
					end, text = p.escape(end, text[:n]), text[n:]
				}
			}
		}
		yield(p[:end])
	}
}

// escape writes text from end on, where it must fit, and returns the new end. It takes four bytes a turn, because
// the loop would cost as much as the work.
func (p *piece) escape(end int, text string) int {
	for ; len(text) >= 4; text = text[4:] {
		end = p.put(p.put(p.put(p.put(end, text[0]), text[1]), text[2]), text[3])
	}
	for i := range len(text) {
		end = p.put(end, text[i])
	}
	return end
}

// put writes a whole code. The next overwrites what this one did not need, which spares a branch that no processor could
// predict. The remainder changes nothing, and spares the check of the bounds.
func (p *piece) put(end int, c byte) int {
	code := formCodes[c]
	binary.LittleEndian.PutUint32(p[uint(end)%pieceSize:], code)
	return end + int(code>>24)
}
