// Package warnings keeps the warnings and errors of the gateway's log, for the console to show.
package warnings

import (
	"context"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	maxKept = 200
	// maxVariants keeps a message that names a user or a request from pushing out the others.
	maxVariants = 10
	maxText     = 1 << 10
)

// A Warning is one line of the log, however often it was written.
type Warning struct {
	Text  string    `json:"text"`
	Count int       `json:"count"`
	Last  time.Time `json:"last"`

	message string
}

// A Keeper is safe for concurrent use. Its zero value is ready.
type Keeper struct {
	mu   sync.Mutex
	kept []Warning // the latest first
}

// Latest returns the warnings, the latest first.
func (k *Keeper) Latest() []Warning {
	k.mu.Lock()
	defer k.mu.Unlock()
	return append([]Warning{}, k.kept...)
}

// Text spells a record as one line.
func Text(record slog.Record) string {
	text := record.Message
	for attr := range record.Attrs {
		text += " (" + attr.String() + ")"
	}
	return text
}

func (k *Keeper) add(record slog.Record) {
	text := Text(record)
	text = strings.Clone(strings.ToValidUTF8(text[:min(len(text), maxText)], ""))
	latest := Warning{Text: text, Count: 1, Last: record.Time, message: record.Message}
	k.mu.Lock()
	defer k.mu.Unlock()
	variants := 1
	k.kept = slices.DeleteFunc(k.kept, func(w Warning) bool {
		if w.Text == text {
			latest.Count += w.Count
			return true
		}
		if w.message == record.Message {
			variants++
			return variants > maxVariants
		}
		return false
	})
	k.kept = slices.Insert(k.kept[:min(len(k.kept), maxKept-1)], 0, latest)
}

// Tee returns a handler that passes each record on, and keeps the warnings and errors.
func (k *Keeper) Tee(next slog.Handler) slog.Handler { return tee{next, k, nil} }

type tee struct {
	slog.Handler
	keeper *Keeper
	attrs  []slog.Attr
}

func (t tee) Handle(ctx context.Context, record slog.Record) error {
	if record.Level >= slog.LevelWarn {
		whole := record.Clone()
		whole.AddAttrs(t.attrs...)
		t.keeper.add(whole)
	}
	return t.Handler.Handle(ctx, record)
}

func (t tee) WithAttrs(attrs []slog.Attr) slog.Handler {
	return tee{t.Handler.WithAttrs(attrs), t.keeper, slices.Concat(t.attrs, attrs)}
}

func (t tee) WithGroup(name string) slog.Handler {
	return tee{t.Handler.WithGroup(name), t.keeper, t.attrs}
}
