package audit

import (
	"bytes"
	"errors"
	"fmt"
	"io"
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
