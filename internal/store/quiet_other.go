//go:build !unix

package store

import "net"

// quiet cannot look at a socket here without waiting, so a connection in doubt is replaced.
func quiet(net.Conn) bool { return false }
