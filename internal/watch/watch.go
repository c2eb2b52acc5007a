// Package watch reports when files change.
//
// It polls by name, because notifications follow a file's inode and so miss an editor's rename,
// Kubernetes' swap of a symbolic link, and most network file systems.
package watch

import (
	"context"
	"io/fs"
	"os"
	"slices"
	"time"
)

var processStart = time.Now()

// Files blocks until ctx ends, and calls changed each time the files have changed and then stood still.
// A file that appears or vanishes has changed.
//
// A file written since the process began is reported once at the start: the caller may have read it
// before that write.
func Files(ctx context.Context, paths []string, changed func()) {
	ticker := time.NewTicker(500 * time.Millisecond)
	defer ticker.Stop()
	files := newWatcher(paths, processStart)
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			if files.settled() {
				changed()
			}
		}
	}
}

type watcher struct {
	paths   []string
	last    []fs.FileInfo // nil for a file that cannot be reached
	pending bool
}

func newWatcher(paths []string, readAfter time.Time) *watcher {
	w := &watcher{paths: paths, last: stat(paths)}
	w.pending = slices.ContainsFunc(w.last, func(file fs.FileInfo) bool {
		return file != nil && file.ModTime().After(readAfter)
	})
	return w
}

// settled looks at the files once, and reports whether a change seen earlier has now come to rest.
func (w *watcher) settled() bool {
	now := stat(w.paths)
	still := slices.EqualFunc(w.last, now, same)
	report := still && w.pending
	w.last, w.pending = now, !still
	return report
}

func stat(paths []string) []fs.FileInfo {
	files := make([]fs.FileInfo, len(paths))
	for i, path := range paths {
		if file, err := os.Stat(path); err == nil {
			files[i] = file
		}
	}
	return files
}

func same(a, b fs.FileInfo) bool {
	if a == nil || b == nil {
		return a == nil && b == nil
	}
	return os.SameFile(a, b) && a.Size() == b.Size() && a.Mode() == b.Mode() && a.ModTime().Equal(b.ModTime())
}
