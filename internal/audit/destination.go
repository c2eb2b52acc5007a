package audit

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

type keepOpen struct{ io.Writer }

func (keepOpen) Close() error { return nil }

func openDestination(path string, stdout io.Writer) (io.WriteCloser, error) {
	if path == "" {
		return keepOpen{stdout}, nil
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o640)
	if err != nil {
		return nil, withRemedy(err)
	}
	return &appender{File: file}, nil
}

// CheckFile reports why a log could not be opened at path, as far as that shows without creating it.
func CheckFile(path string) error {
	info, err := os.Stat(path)
	switch {
	case path == "":
		return nil
	case errors.Is(err, fs.ErrNotExist):
		_, err = os.Stat(filepath.Dir(path))
	case err == nil && info.Mode()&fs.ModeNamedPipe == 0: // opening a pipe would wait for its reader
		var file *os.File
		if file, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0); err == nil {
			return file.Close()
		}
	}
	return withRemedy(err)
}

func withRemedy(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w; name a file that the gateway may write, in a folder that exists", err)
}

// appender ends a line that a crash or a full disk left unfinished, so that it cannot spoil the next.
// It looks only at its first write, when the file's earlier writer has finished.
type appender struct {
	*os.File
	atLineStart bool
}

func (a *appender) Write(lines []byte) (int, error) {
	if !a.atLineStart && a.endsMidLine() {
		if _, err := a.WriteString("\n"); err != nil {
			return 0, err
		}
	}
	a.atLineStart = true
	return a.File.Write(lines)
}

func (a *appender) endsMidLine() bool {
	info, err := a.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return false
	}
	reader, err := os.Open(a.Name())
	if err != nil {
		return false
	}
	defer reader.Close()
	var last [1]byte
	_, err = reader.ReadAt(last[:], info.Size()-1)
	return err == nil && last[0] != '\n'
}
