// Package audit writes one JSON line for each request and each change of the policy.
//
// A request never waits for the disk. Lines queue in memory and one goroutine writes them. When writing
// fails they stay queued and are tried again, so nothing is lost until the queue is full.
package audit

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"
)

const (
	flushEvery = 200 * time.Millisecond
	flushAt    = 128 << 10 // queued bytes that are worth a write of their own
	stalledAt  = 16 << 20  // leaves room in the queue for the requests that are under way
	dropAt     = 32 << 20
	patience   = 5 * time.Second // for a destination that blocks, such as a pipe that nobody reads
)

var errStalled = errors.New("the audit log's destination takes no more lines")

// Options say where the log goes and what it holds.
type Options struct {
	File          string // "" for standard output
	QueryText     bool   // record each query's text besides its hash
	StopOnFailure bool   // see [Log.Err]
}

// Log is an open audit log, safe for concurrent use.
type Log struct {
	log     *slog.Logger
	stdout  io.Writer
	options atomic.Pointer[Options]
	// Each kind of refusal is kept apart, so that logins cannot push out the denials.
	denials, failedLogins denials
	challenges            atomic.Uint64

	mu     sync.Mutex
	queue  []byte
	queued atomic.Int64 // bytes not yet written, in the queue or in the writer's hands

	failure  atomic.Pointer[error]
	dropped  atomic.Uint64
	dropping atomic.Bool

	wake    chan struct{}
	replace chan io.WriteCloser // a nil one ends the writer
	ended   chan error
}

// Open starts a log. Its own troubles are reported to log.
func Open(options Options, stdout io.Writer, log *slog.Logger) (*Log, error) {
	out, err := openDestination(options.File, stdout)
	if err != nil {
		return nil, err
	}
	l := &Log{log: log, stdout: stdout, wake: make(chan struct{}, 1), replace: make(chan io.WriteCloser), ended: make(chan error, 1)}
	l.options.Store(&options)
	go (&writer{Log: l, out: out}).run()
	return l, nil
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// Write records a request. It does not keep r.
func (l *Log) Write(r *Record) {
	if r.Decision == Deny {
		l.keep(r)
	}
	buffer := buffers.Get().(*[]byte)
	*buffer = r.line((*buffer)[:0], l.options.Load().QueryText)
	l.enqueue(*buffer)
	if cap(*buffer) <= flushAt {
		buffers.Put(buffer)
	}
}

// WriteChange records a change of the policy.
func (l *Log) WriteChange(c Change) {
	l.enqueue(c.line(nil))
}

func (l *Log) enqueue(text []byte) {
	if l.queued.Load() >= dropAt {
		l.dropped.Add(1)
		if !l.dropping.Swap(true) {
			l.log.Error("the audit queue is full, and records are being dropped")
		}
		return
	}
	queued := l.queued.Add(int64(len(text)))
	l.mu.Lock()
	l.queue = append(l.queue, text...)
	l.mu.Unlock()
	if queued >= flushAt && l.failure.Load() == nil {
		select {
		case l.wake <- struct{}{}:
		default:
		}
	}
}

// Failure returns why lines are not being written, or nil if they are.
func (l *Log) Failure() error {
	if failure := l.failure.Load(); failure != nil {
		return *failure
	}
	if l.queued.Load() >= stalledAt {
		return errStalled
	}
	return nil
}

// Err returns an error while requests must be refused: there is a [Log.Failure], and StopOnFailure is set.
func (l *Log) Err() error {
	if !l.options.Load().StopOnFailure {
		return nil
	}
	return l.Failure()
}

// Dropped counts the records that were lost to a full queue.
func (l *Log) Dropped() uint64 {
	return l.dropped.Load()
}

// Reopen goes on with new options and a newly opened file, as log rotation needs. After an error nothing has changed.
func (l *Log) Reopen(options Options) error {
	out, err := openDestination(options.File, l.stdout)
	if err != nil {
		return err
	}
	select {
	case l.replace <- out:
		l.options.Store(&options)
		return nil
	case <-time.After(patience):
		return errors.Join(errStalled, out.Close())
	}
}

// Close writes what is queued and closes the file. Call it once, after the last request.
func (l *Log) Close() error {
	select {
	case l.replace <- nil:
	case <-time.After(patience):
		return l.lost(errStalled)
	}
	select {
	case err := <-l.ended:
		return err
	case <-time.After(patience):
		return l.lost(errStalled)
	}
}

func (l *Log) lost(cause error) error {
	return fmt.Errorf("%d bytes of audit records were not written: %w", l.queued.Load(), cause)
}
