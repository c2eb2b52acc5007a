package audit

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"sparqlgate/internal/testbed"
)

var quiet = slog.New(slog.DiscardHandler)

// disk takes bytes until it is full.
type disk struct {
	mu   sync.Mutex
	data bytes.Buffer
	size int
}

func (d *disk) Write(p []byte) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	n, _ := d.data.Write(p[:min(len(p), d.size-d.data.Len())])
	if n < len(p) {
		return n, syscall.ENOSPC
	}
	return n, nil
}

func (d *disk) makeRoom() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.size = math.MaxInt
}

func (d *disk) String() string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.data.String()
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, options Options, stdout io.Writer, log *slog.Logger) *Log {
	t.Helper()
	l, err := Open(options, stdout, log)
	must(t, err)
	return l
}

func users(t *testing.T, lines string) []string {
	t.Helper()
	var names []string
	for text := range strings.Lines(lines) {
		var record struct{ User string }
		must(t, json.Unmarshal([]byte(text), &record))
		names = append(names, record.User)
	}
	return names
}

func TestRotationUnderLoadKeepsEveryLineOnce(t *testing.T) {
	const writers, each, rotations = 4, 2000, 5
	options := Options{File: filepath.Join(t.TempDir(), "audit.log")}
	l := open(t, options, nil, quiet)
	var group sync.WaitGroup
	for w := range writers {
		group.Go(func() {
			for i := range each {
				l.Write(&Record{User: strconv.Itoa(w*each + i)})
			}
		})
	}
	files := []string{options.File}
	for i := range rotations {
		files = append(files, options.File+strconv.Itoa(i))
		must(t, os.Rename(options.File, files[i+1]))
		must(t, l.Reopen(options))
	}
	group.Wait()
	must(t, l.Close())

	var all []string
	for _, file := range files {
		all = append(all, users(t, testbed.ReadFile(t, file))...)
	}
	if distinct := len(slices.Compact(slices.Sorted(slices.Values(all)))); len(all) != writers*each || distinct != len(all) {
		t.Errorf("%d lines, %d of them distinct", len(all), distinct)
	}
}

func TestAFullDiskIsLoudAndLosesNothing(t *testing.T) {
	for _, stop := range []bool{false, true} {
		out, said := &disk{size: 30}, &disk{size: math.MaxInt}
		l := open(t, Options{StopOnFailure: stop}, out, slog.New(slog.NewTextHandler(said, nil)))
		l.Write(&Record{User: "hank"})
		testbed.Eventually(t, "an error in the log", func() bool { return strings.Contains(said.String(), "no space left") })
		if !errors.Is(l.Failure(), syscall.ENOSPC) || (l.Err() != nil) != stop {
			t.Errorf("stop=%t: Failure is %v and Err is %v", stop, l.Failure(), l.Err())
		}
		l.WriteChange(Change{User: "admin", Source: "api", Summary: "add role modelers"})
		out.makeRoom()
		testbed.Eventually(t, "recovery", func() bool { return l.Failure() == nil })
		if got := users(t, out.String()); !slices.Equal(got, []string{"hank", "admin"}) || l.Dropped() != 0 {
			t.Errorf("got %q, with %d dropped", got, l.Dropped())
		}
		must(t, l.Close())
	}
}

func TestALineCutByAFullDiskGoesWholeToTheNextFile(t *testing.T) {
	l := open(t, Options{}, &disk{size: 30}, quiet)
	l.Write(&Record{User: "hank"})
	path := filepath.Join(t.TempDir(), "audit.log")
	testbed.WriteFile(t, path, `{"left by":"a cra`)
	must(t, l.Reopen(Options{File: path}))
	must(t, l.Close())
	_, rest, _ := strings.Cut(testbed.ReadFile(t, path), "\n")
	if got := users(t, rest); !slices.Equal(got, []string{"hank"}) || l.queued.Load() != 0 {
		t.Errorf("got %q, with %d bytes queued", got, l.queued.Load())
	}
}

func TestABlockedReaderHoldsUpNoRequestAndDropsAreCounted(t *testing.T) {
	reader, writer := io.Pipe()
	l := open(t, Options{QueryText: true, StopOnFailure: true}, writer, quiet)
	const sent = dropAt/maxQuery + 50
	record := &Record{Query: strings.Repeat("x", maxQuery)}
	for range sent {
		l.Write(record)
	}
	if !errors.Is(l.Err(), errStalled) {
		t.Errorf("Err is %v", l.Err())
	}
	go func() { writer.CloseWithError(l.Close()) }()
	lines, err := io.ReadAll(reader)
	must(t, err)
	if written := bytes.Count(lines, []byte("\n")); l.Dropped() == 0 || written+int(l.Dropped()) != sent {
		t.Errorf("of %d records, %d were written and %d dropped", sent, written, l.Dropped())
	}
}

func TestCloseReportsWhatItCouldNotWrite(t *testing.T) {
	l := open(t, Options{}, &disk{}, quiet)
	l.Write(sample())
	if err := l.Close(); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("got %v", err)
	}
}

func TestAFailedReopenKeepsTheOldDestination(t *testing.T) {
	out := &disk{size: math.MaxInt}
	l := open(t, Options{}, out, quiet)
	if err := l.Reopen(Options{File: filepath.Join(t.TempDir(), "absent", "audit.log")}); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("got %v", err)
	}
	l.Write(sample())
	testbed.Eventually(t, "a flush without Close", func() bool { return strings.Contains(out.String(), "hank") })
	must(t, l.Close())
}

func TestDenialsAreTheLatestAndBounded(t *testing.T) {
	l := open(t, Options{}, io.Discard, quiet)
	graphs := make([]string, 2*keptGraphs)
	for i := range keptDenials + 5 {
		graphs[0] = strconv.Itoa(i)
		l.Write(&Record{Decision: Deny, GraphsRefused: graphs, Query: "ASK {}"})
		l.Write(sample())
	}
	got := l.Denials()
	first, last := got[0], got[len(got)-1]
	if len(got) != keptDenials || first.GraphsRefused[0] != strconv.Itoa(keptDenials+4) || last.GraphsRefused[0] != "5" ||
		len(first.GraphsRefused) != keptGraphs || first.Query != "" {
		t.Errorf("%d denials, from %+v to %+v", len(got), first, last)
	}
	must(t, l.Close())
}

func BenchmarkWrite(b *testing.B) {
	l, record := open(b, Options{}, io.Discard, quiet), sample()
	many := make([]string, 10_000)
	for i := range many {
		many[i] = "http://example.com/graphs/" + strconv.Itoa(10_000+i)
	}
	for _, graphs := range []int{0, 3, len(many)} {
		b.Run(strconv.Itoa(graphs)+" graphs", func(b *testing.B) {
			record.CouldRead.Graphs, record.Roles = many[:graphs], []string{"modelers"}[:min(graphs, 1)]
			b.ReportAllocs()
			for b.Loop() {
				l.Write(record)
			}
		})
	}
	must(b, l.Close())
}
