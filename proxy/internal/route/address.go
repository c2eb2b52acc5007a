package route

import (
	"net/url"
	"regexp"
	"strings"
)

var (
	plainHost   = regexp.MustCompile(`^([\w.-]+|\[[0-9A-Fa-f:.]+\])(:\d+)?$`)
	plainPrefix = regexp.MustCompile(`^(/[\w.~-]+)+$`)
)

// PublicURL returns the URL of one of the gateway's paths, as the client reaches it.
func (c *Call) PublicURL(segments ...string) string {
	public := url.URL{Scheme: "http", Host: c.R.Host, Path: "/" + strings.Join(segments, "/")}
	if c.R.TLS != nil || c.forwarded("Proto") == "https" {
		public.Scheme = "https"
	}
	if host := c.forwarded("Host"); c.Proxied && plainHost.MatchString(host) {
		public.Host = host
	}
	if prefix := strings.TrimSuffix(c.forwarded("Prefix"), "/"); c.Proxied && plainPrefix.MatchString(prefix) {
		public.Path = prefix + public.Path
	}
	return public.String()
}

// forwarded returns what the proxy next to the client wrote.
func (c *Call) forwarded(name string) string {
	first, _, _ := strings.Cut(c.R.Header.Get("X-Forwarded-"+name), ",")
	return strings.TrimSpace(first)
}
