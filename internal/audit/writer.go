package audit

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"time"
)

const remindEvery = time.Minute

// writer is the one goroutine that touches the destination.
type writer struct {
	*Log
	out      io.WriteCloser
	batch    []byte
	written  int // of the batch
	reported time.Time
}

func (w *writer) run() {
	ticker := time.NewTicker(flushEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			w.flush()
		case <-w.wake:
			w.flush()
		case next := <-w.replace:
			if next == nil {
				w.ended <- w.finish()
				return
			}
			w.switchTo(next)
		}
	}
}

// flush writes what an earlier failure left, and then the queue.
func (w *writer) flush() {
	err := w.writeBatch()
	if err == nil {
		if cap(w.batch) > 8*flushAt {
			w.batch = nil // give back what an outage piled up
		}
		w.mu.Lock()
		w.batch, w.queue, w.written = w.queue, w.batch[:0], 0
		w.mu.Unlock()
		err = w.writeBatch()
	}
	w.report(err)
}

func (w *writer) writeBatch() error {
	if w.written == len(w.batch) {
		return nil
	}
	n, err := w.out.Write(w.batch[w.written:])
	w.written += n
	w.queued.Add(-int64(n))
	return err
}

func (w *writer) report(err error) {
	if err == nil {
		if failed, dropped := w.failure.Swap(nil) != nil, w.dropping.Swap(false); failed || dropped {
			w.log.Warn("the audit log is being written again", "dropped_records", w.Dropped())
		}
		return
	}
	failure := fmt.Errorf("the audit log cannot be written: %w", err)
	if w.failure.Swap(&failure) == nil || time.Since(w.reported) > remindEvery {
		w.reported = time.Now()
		w.log.Error("the audit log cannot be written; records wait in memory until it can",
			"error", err, "waiting_bytes", w.queued.Load(), "dropped_records", w.Dropped())
	}
}

func (w *writer) switchTo(next io.WriteCloser) {
	w.flush()
	if err := w.out.Close(); err != nil {
		w.log.Error("closing the old audit file", "error", err)
	}
	// A line that the old file took only part of goes to the new one whole.
	lineStart := bytes.LastIndexByte(w.batch[:w.written], '\n') + 1
	w.queued.Add(int64(w.written - lineStart))
	w.out, w.written = next, lineStart
}

func (w *writer) finish() error {
	w.flush()
	var err error
	if failure := w.failure.Load(); failure != nil {
		err = w.lost(*failure)
	}
	return errors.Join(err, w.out.Close())
}

type keepOpen struct{ io.Writer }

func (keepOpen) Close() error { return nil }

func openDestination(path string, stdout io.Writer) (io.WriteCloser, error) {
	if path == "" {
		return keepOpen{stdout}, nil
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o640)
	if err != nil {
		return nil, fmt.Errorf("%w; name a file that the gateway may write, in a folder that exists", err)
	}
	return &appender{File: file}, nil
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
