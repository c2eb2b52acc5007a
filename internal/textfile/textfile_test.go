package textfile

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
)

func asUTF16(text string, order binary.AppendByteOrder) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestEverySpellingGivesTheSameText(t *testing.T) {
	const want = "name = Jörg\nprice = 5 €\n"
	for name, saved := range map[string]string{
		"UTF-8":             want,
		"UTF-8, mark":       "\ufeff" + want,
		"CRLF":              strings.ReplaceAll(want, "\n", "\r\n"),
		"CR":                strings.ReplaceAll(want, "\n", "\r"),
		"Windows-1252":      "name = J\xf6rg\nprice = 5 \x80\n",
		"UTF-16LE":          asUTF16(want, binary.LittleEndian),
		"UTF-16BE":          asUTF16(want, binary.BigEndian),
		"UTF-16LE, Notepad": asUTF16("\ufeff"+strings.ReplaceAll(want, "\n", "\r\n"), binary.LittleEndian),
		"UTF-16BE, mark":    asUTF16("\ufeff"+want, binary.BigEndian),
	} {
		if got, err := Decode([]byte(saved)); got != want || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestDamagedTextIsRefusedWithItsCause(t *testing.T) {
	for saved, want := range map[string]string{
		"a = Jörg\nb = J\xf6rg\n":        "line 2 is not UTF-8",
		"a = b\nc = \xc8\xe2\xe0\xed\n":  "line 2 is not UTF-8",
		"first line\nsecond\x00line\n":   "line 2 holds a NUL",
		"\xff\xfea\x00b":                 "middle of a character",
		"\xff\xfe\n\x00\x00\xd8a\x00":    "line 2 holds a broken UTF-16",
		"\xff\xfe\x00\x00a\x00\x00\x00":  "UTF-32",
		"\ufeffonly one stray byte \xf6": "line 1 is not UTF-8",
	} {
		path := filepath.Join(t.TempDir(), "saved.txt")
		if err := os.WriteFile(path, []byte(saved), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(path); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("%q: got %v, want the path and %q", saved, err, want)
		}
	}
}
