// Package textfile reads text as editors really save it, and yields UTF-8 with LF line ends.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const noBreakSpace = 0xa0

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Read returns the text of the file at path, decoded as by [Decode]. Its errors name the file.
func Read(path string) (string, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	text, err := Decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// Decode accepts UTF-8 and UTF-16, each with or without a byte-order mark, and
// Latin-1 with the additions of Windows-1252. CRLF and CR become LF. Errors never quote the text.
func Decode(data []byte) (string, error) {
	text, err := toUTF8(data)
	if err != nil {
		return "", err
	}
	text = lineEnds.Replace(strings.TrimLeft(text, "\ufeff"))
	if before, _, found := strings.Cut(text, "\x00"); found {
		return "", fmt.Errorf("line %d holds a NUL byte, so this is not a text file; save it as UTF-8", lineAfter(before))
	}
	return text, nil
}

func toUTF8(data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")) || bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")) {
		return "", errors.New("the text is UTF-32; save it as UTF-8")
	}
	if order := utf16Order(data); order != nil {
		return fromUTF16(data, order)
	}
	if utf8.Valid(data) {
		return string(data), nil
	}
	if !plausiblyLatin1(data) {
		return "", fmt.Errorf("line %d is not UTF-8, and the file does not look like Latin-1 either; save it as UTF-8", firstInvalidLine(data))
	}
	return charmap.Windows1252.NewDecoder().String(string(data))
}

// plausiblyLatin1 rules out what Latin-1 would silently spoil: UTF-8 with a stray byte, and the code pages
// of other scripts, in which whole words are not ASCII.
func plausiblyLatin1(data []byte) bool {
	run := 0
	for _, b := range data {
		if run++; b < utf8.RuneSelf || b == noBreakSpace {
			run = 0
		} else if run == 4 {
			return false
		}
	}
	valid := bytes.ToValidUTF8(data, []byte("?"))
	return utf8.RuneCount(valid) == len(valid)
}

// utf16Order returns nil for anything but UTF-16. Without a mark, the zero halves of ASCII letters give it away.
func utf16Order(data []byte) binary.ByteOrder {
	var zeros [2]int
	for i, b := range data {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch quarter := len(data) / 4; {
	case bytes.HasPrefix(data, []byte("\xff\xfe")):
		return binary.LittleEndian
	case bytes.HasPrefix(data, []byte("\xfe\xff")):
		return binary.BigEndian
	case zeros[1] > quarter && zeros[1] > zeros[0]:
		return binary.LittleEndian
	case zeros[0] > quarter:
		return binary.BigEndian
	}
	return nil
}

func fromUTF16(data []byte, order binary.ByteOrder) (string, error) {
	if len(data)%2 != 0 {
		return "", errors.New("the text is UTF-16 but ends in the middle of a character; save it as UTF-8")
	}
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(data[2*i:])
	}
	text := string(utf16.Decode(units))
	if before, _, found := strings.Cut(text, string(utf8.RuneError)); found {
		return "", fmt.Errorf("line %d holds a broken UTF-16 character; retype it and save the file as UTF-8", lineAfter(before))
	}
	return text, nil
}

func firstInvalidLine(data []byte) int {
	number := 0
	for line := range strings.Lines(lineEnds.Replace(string(data))) {
		if number++; !utf8.ValidString(line) {
			break
		}
	}
	return number
}

func lineAfter(text string) int {
	return strings.Count(text, "\n") + 1
}
