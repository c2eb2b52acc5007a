package main

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const auditLog = `{"time":"2026-03-01T10:00:00Z","event":"request","user":"zoë","decision":"allow","status":200,"method":"GET","route":"/{db}","database":"db"}
{"time":"2026-03-02T10:00:00Z","event":"request","user":"bob","decision":"allow","status":200,"method":"GET","route":"/{db}","database":"db"}
`

func gzipped(t *testing.T, text string) string {
	t.Helper()
	var out bytes.Buffer
	writer := gzip.NewWriter(&out)
	if _, err := writer.Write([]byte(text)); err != nil {
		t.Fatal(err)
	}
	if err := writer.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func inUTF16(t *testing.T, order unicode.Endianness) string {
	t.Helper()
	text, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(auditLog, "\n", "\r\n"))
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// searchAudit returns all that the command prints for a file with this content.
func searchAudit(t *testing.T, content string) (string, error) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "audit.log")
	if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	root := newRootCommand()
	root.SetArgs([]string{"audit", "--user", "zoë", file})
	root.SetOut(&out)
	root.SetErr(&out)
	err := root.Execute()
	return out.String(), err
}

func TestAuditReadsCompressedAndUTF16Logs(t *testing.T) {
	const want = "2026-03-01T10:00:00Z  zoë  allow 200  GET /db\nRecords found: 1\n"
	for name, content := range map[string]string{
		"plain":          auditLog,
		"UTF-8 with BOM": "\uFEFF" + auditLog,
		"UTF-16LE":       inUTF16(t, unicode.LittleEndian),
		"UTF-16BE":       inUTF16(t, unicode.BigEndian),
		"gzip":           gzipped(t, auditLog),
		"gzip of UTF-16": gzipped(t, inUTF16(t, unicode.LittleEndian)),
		"two gzip files": gzipped(t, "\n") + gzipped(t, auditLog),
	} {
		if got, err := searchAudit(t, content); got != want || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestAuditFailsOnAGzipThatWasCutShort(t *testing.T) {
	whole := gzipped(t, auditLog)
	got, err := searchAudit(t, whole[:len(whole)/2])
	if err == nil || !strings.Contains(err.Error(), "audit.log: unexpected EOF") || strings.Contains(got, "Records found") {
		t.Errorf("got %q, %v", got, err)
	}
}
