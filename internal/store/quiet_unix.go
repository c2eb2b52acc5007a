//go:build unix

package store

import (
	"errors"
	"net"
	"syscall"
)

const canPeek = true

// peeker returns a test of whether the socket is open and has nothing to read. The test neither waits nor allocates.
func peeker(socket net.Conn) func() bool {
	raw, err := socket.(*net.TCPConn).SyscallConn()
	var space [1]byte
	var readErr error
	// A byte that is read here is lost, but so is a connection that had one.
	read := func(fd uintptr) { _, readErr = syscall.Read(int(fd), space[:]) }
	return func() bool { return err == nil && raw.Control(read) == nil && errors.Is(readErr, syscall.EAGAIN) }
}
