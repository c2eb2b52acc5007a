//go:build unix

package store

import (
	"errors"
	"net"
	"syscall"
)

// quiet reports, without waiting, whether an idle socket is still open and has nothing to read.
func quiet(socket net.Conn) bool {
	raw, err := socket.(*net.TCPConn).SyscallConn()
	if err != nil {
		return false
	}
	var peekErr error
	err = raw.Control(func(fd uintptr) {
		_, _, peekErr = syscall.Recvfrom(int(fd), make([]byte, 1), syscall.MSG_PEEK)
	})
	return err == nil && errors.Is(peekErr, syscall.EAGAIN)
}
