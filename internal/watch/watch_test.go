package watch

import (
	"context"
	"os"
	"slices"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// write gives every file the same old time, so that no case passes on the time alone.
func write(t *testing.T, path, text string) {
	t.Helper()
	must(t, os.WriteFile(path, []byte(text), 0o600))
	must(t, os.Chtimes(path, time.Time{}, time.Unix(1, 0)))
}

func TestAChangeIsReportedOnceAfterItSettles(t *testing.T) {
	for name, change := range map[string]func(*testing.T){
		"rewritten": func(t *testing.T) { write(t, "first", "longer") },
		"touched":   func(t *testing.T) { must(t, os.Chtimes("first", time.Time{}, time.Unix(2, 0))) },
		"removed":   func(t *testing.T) { must(t, os.Remove("first")) },
		"created":   func(t *testing.T) { write(t, "absent", "new") },
		"renamed":   func(t *testing.T) { must(t, os.Rename("second", "first")) },
		"link swapped": func(t *testing.T) {
			must(t, os.Symlink("second", "next"))
			must(t, os.Rename("next", "link"))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			write(t, "first", "one")
			write(t, "second", "two")
			must(t, os.Symlink("first", "link"))
			w := newWatcher([]string{"link", "absent"}, time.Now())
			before := w.settled()
			change(t)
			if got := []bool{before, w.settled(), w.settled(), w.settled()}; !slices.Equal(got, []bool{false, false, true, false}) {
				t.Errorf("polls reported %v", got)
			}
		})
	}
}

func TestAWriteJustBeforeWatchingIsNotLost(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "file", "text")
	must(t, os.Chtimes("file", time.Time{}, time.Now()))
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	reported := false
	Files(ctx, []string{"file"}, func() { reported = true; cancel() })
	if !reported {
		t.Error("the write was not reported")
	}
}
