package faulttest

import (
	"context"
	"io"
	"net"
	"testing"
)

// relay joins two loopback addresses until cut is called. The test's store keeps its data in memory, so this is how it
// goes away as in a crash, with connections broken and new ones refused, and comes back with its data.
func relay(t *testing.T, from, to string) (cut func()) {
	t.Helper()
	listener, err := net.Listen("tcp", from)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go join(ctx, conn, to)
		}
	}()
	cut = func() {
		listener.Close()
		cancel()
	}
	t.Cleanup(cut)
	return cut
}

func join(ctx context.Context, near net.Conn, address string) {
	defer near.Close()
	far, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer far.Close()
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	pump := func(dst, src net.Conn) {
		_, _ = io.Copy(dst, src)
		hangUp()
	}
	go pump(near, far)
	go pump(far, near)
	<-ctx.Done()
}
