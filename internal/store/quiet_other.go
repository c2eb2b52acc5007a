//go:build !unix

package store

import "net"

// canPeek is false where a socket cannot be looked at without waiting.
const canPeek = false

func peeker(net.Conn) func() bool { return nil }
