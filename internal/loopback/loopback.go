// Package loopback tells the hosts that can be reached without crossing a network.
package loopback

import (
	"net/netip"
	"strings"
)

// Is reports whether host, a name or an address with or without brackets, is this machine's loopback. It asks no resolver.
func Is(host string) bool {
	address, _ := netip.ParseAddr(strings.Trim(host, "[]"))
	return address.IsLoopback() || strings.EqualFold(host, "localhost")
}
