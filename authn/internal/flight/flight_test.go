package flight

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func TestWorkIsSharedAndOutlivesItsFirstCaller(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var g Group[int]
		runs := 0
		work := func(ctx context.Context) (int, error) {
			runs++
			time.Sleep(2 * time.Second)
			return runs, ctx.Err()
		}
		impatient, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := g.Do(impatient, "key", work); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("the first caller got %v", err)
		}
		if got, err := g.Do(t.Context(), "key", work); got != 1 || err != nil {
			t.Errorf("the second caller got run %d, %v", got, err)
		}
	})
}

func TestPanicBecomesAnError(t *testing.T) {
	var g Group[int]
	if _, err := g.Do(t.Context(), "", func(context.Context) (int, error) { panic("broken") }); err == nil {
		t.Error("no error")
	}
}
