package proxy

import (
	"net/http"
	"net/netip"
	"testing"
)

func TestClientAddress(t *testing.T) {
	proxies := []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}
	for _, c := range []struct {
		remote    string
		forwarded []string
		want      string
	}{
		{"192.0.2.1:80", []string{"192.0.2.9"}, "192.0.2.1"},
		{"10.0.0.1:80", nil, "10.0.0.1"},
		{"10.0.0.1:80", []string{"192.0.2.9"}, "192.0.2.9"},
		{"[::ffff:10.0.0.1]:80", []string{"[2001:db8::1]:443"}, "2001:db8::1"},
		{"10.0.0.1:80", []string{"192.0.2.66, 192.0.2.9", "10.0.0.2"}, "192.0.2.9"},
		{"10.0.0.1:80", []string{"192.0.2.66, unknown, 10.0.0.2"}, "10.0.0.2"},
	} {
		r := &http.Request{RemoteAddr: c.remote, Header: http.Header{"X-Forwarded-For": c.forwarded}}
		if got := clientAddress(r, proxies).String(); got != c.want {
			t.Errorf("%v: got %s", c, got)
		}
	}
}
