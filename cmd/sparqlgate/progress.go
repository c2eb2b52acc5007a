package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"
)

const redrawEvery = 100 * time.Millisecond

// progress is a bar for reading files, which counts the bytes written to it. It shows only on a terminal.
type progress struct {
	terminal    io.Writer
	done, total int64 // total is 0 where it is not known
	drawn       time.Time
	visible     bool
}

// newProgress fails if one of the files is missing. - stands for standard input.
func newProgress(out io.Writer, files []string) (*progress, error) {
	p, known := &progress{}, true
	for _, file := range files {
		if file == "-" {
			known = false
			continue
		}
		info, err := os.Stat(file)
		if err != nil {
			return nil, err
		}
		p.total, known = p.total+info.Size(), known && info.Mode().IsRegular()
	}
	if !known {
		p.total = 0
	}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		p.terminal = out
	}
	return p, nil
}

func (p *progress) shows() bool { return p.terminal != nil }

func (p *progress) Write(read []byte) (int, error) {
	p.done += int64(len(read))
	if p.shows() && time.Since(p.drawn) >= redrawEvery {
		p.drawn, p.visible = time.Now(), true
		fmt.Fprint(p.terminal, "\r\x1b[K", p)
	}
	return len(read), nil
}

func (p *progress) String() string {
	const width, mebibyte = 30, 1 << 20
	if p.total == 0 {
		return fmt.Sprintf("%d MiB", p.done/mebibyte)
	}
	done := min(p.done, p.total) // a file can grow meanwhile
	return fmt.Sprintf("[%-*s] %3d%% of %d MiB", width, strings.Repeat("#", int(done*width/p.total)), done*100/p.total, p.total/mebibyte)
}

// clear makes room for other output.
func (p *progress) clear() {
	if p.visible {
		p.visible = false
		fmt.Fprint(p.terminal, "\r\x1b[K")
	}
}
