// Package flight lets concurrent callers of the same operation share one result.
package flight

import (
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/singleflight"
)

// longest bounds the work, which no caller can cancel.
const longest = 30 * time.Second

// Group is a set of calls under way. The zero value is ready for use.
type Group[T any] struct {
	calls singleflight.Group
}

// Do runs work, or waits for the run that is under way for key. When ctx ends the caller
// stops waiting, but the work goes on for the others.
func (g *Group[T]) Do(ctx context.Context, key string, work func(context.Context) (T, error)) (T, error) {
	outcome := g.calls.DoChan(key, func() (value any, err error) {
		// This is not the request's goroutine, so the HTTP server would not catch a panic.
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("internal error: %v", cause)
			}
		}()
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), longest)
		defer cancel()
		return work(ctx)
	})
	select {
	case <-ctx.Done():
		var none T
		return none, ctx.Err()
	case result := <-outcome:
		value, _ := result.Val.(T)
		return value, result.Err
	}
}
