package config

import (
	"fmt"
	"log/slog"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"sparqlgate/internal/database"
)

// Server holds the settings of the HTTP server.
type Server struct {
	// Origins are written as browsers send them.
	Origins         []string
	TrustedProxies  []netip.Prefix
	RDF4J           bool
	DefaultDatabase string
	// ShutdownDelay passes before the ports close, and ShutdownTimeout before requests are cut off.
	ShutdownDelay, ShutdownTimeout time.Duration
	LogLevel                       slog.Level
}

const (
	rdf4jKey           = "server.rdf4j.routes"
	defaultDatabaseKey = "server.default.database"
)

// checkPaths refuses settings under which one path would mean two things.
func checkPaths(s *source, server Server, databases Databases) {
	exists := func(name string) bool {
		return slices.ContainsFunc(databases.Named, func(db Database) bool { return db.Name == name })
	}
	if server.RDF4J && (exists("protocol") || exists("repositories")) {
		s.Fail(rdf4jKey, "needs the paths /protocol and /repositories; rename the database that has one of those names")
	}
	switch name := server.DefaultDatabase; {
	case name == "":
	case !exists(name) && (databases.UpstreamURL == nil || !database.ValidName(name)):
		s.Fail(defaultDatabaseKey, "there is no database %q", name)
	case name != "sparql" && exists("sparql"):
		s.Fail(defaultDatabaseKey, "needs the path /sparql; rename the database that has that name")
	}
}

func readServer(s *source) Server {
	return Server{
		Origins: parsed(s, "server.cors.origins", "",
			"Origins whose web pages may read and write, such as `https://app.example.com`. `*` lets any page read, without the browser's stored login",
			listOf(parseOrigin)),
		TrustedProxies: parsed(s, "server.trusted.proxies", "",
			"Addresses and CIDR ranges of the proxies whose `X-Forwarded-For`, `-Host` and `-Prefix` are believed", listOf(parseRange)),
		RDF4J:           s.Bool(rdf4jKey, false, "Serves RDF4J's protocol at `/protocol` and `/repositories/{db}`"),
		DefaultDatabase: s.String(defaultDatabaseKey, "", "The database that is also served at `/sparql`"),
		ShutdownDelay: s.Duration("server.shutdown.delay", "0s",
			"Time that the server goes on serving after SIGTERM with a failing health check, so that a load balancer can turn away"),
		ShutdownTimeout: s.Duration("server.shutdown.timeout", "30s", "Time that requests under way then get to finish"),
		LogLevel: logLevels[s.Choice("log.level", "info",
			"The least that the gateway's own log records: `debug`, `info`, `warn` or `error`. The audit log is not affected",
			"debug", "info", "warn", "error")],
	}
}

var logLevels = map[string]slog.Level{"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError}

func listOf[T any](parse func(string) (T, error)) func(string) ([]T, error) {
	return func(text string) ([]T, error) {
		var values []T
		for _, item := range splitList(text) {
			value, err := parse(item)
			if err != nil {
				return nil, err
			}
			values = append(values, value)
		}
		return values, nil
	}
}

func parseOrigin(text string) (string, error) {
	if text == "*" {
		return text, nil
	}
	u, err := url.Parse(strings.TrimSuffix(strings.ToLower(text), "/"))
	if err != nil || u.Scheme == "" || u.Host == "" || strings.Contains(u.Host, "*") || *u != (url.URL{Scheme: u.Scheme, Host: u.Host}) {
		return "", fmt.Errorf("%q is not an origin; write a scheme and a host, such as https://app.example.com", hideURLLogins(text))
	}
	return strings.TrimSuffix(u.String(), map[string]string{"http": ":80", "https": ":443"}[u.Scheme]), nil
}

func parseRange(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(text); err == nil {
		return address.Unmap().Prefix(address.Unmap().BitLen())
	}
	prefix, err := netip.ParsePrefix(text)
	if err != nil {
		return prefix, fmt.Errorf("%q is not an address or a range; write 10.0.0.7 or 10.0.0.0/8", text)
	}
	return prefix.Masked(), nil
}

// fixedAtStart are the properties that the open ports were made with.
var fixedAtStart = []string{"metrics.address", "limits.header.size", "limits.client.timeout"}

// KeepFixed takes over from the running configuration what a reload cannot change, and returns the keys that differed.
func (c *Config) KeepFixed(running *Config) (differed []string) {
	c.Metrics, c.Limits.Header, c.Limits.ClientTime = running.Metrics, running.Limits.Header, running.Limits.ClientTime
	for _, kept := range running.Properties {
		i := slices.IndexFunc(c.Properties, func(p Property) bool { return p.Key == kept.Key })
		if slices.Contains(fixedAtStart, kept.Key) && c.Properties[i].Value != kept.Value {
			c.Properties[i], differed = kept, append(differed, kept.Key)
		}
	}
	return differed
}

// loginKeys are those that Stardog lets change at run time. They decide who is a superuser.
var loginKeys = []string{
	"ldap.user.dn.templates", "ldap.superusers.group", "ldap.role.mappings", "ldap.user.class.filter", "ldap.user.name.attribute",
}

// Settable reports whether the API may set a property, and if so whether only a superuser may.
func Settable(key string) (settable, bySuperuser bool) {
	if slices.Contains(loginKeys, key) {
		return true, true
	}
	declared := slices.ContainsFunc(catalog(), func(d declaration) bool { return d.key == key })
	return declared && strings.HasPrefix(key, "limits.") && !slices.Contains(fixedAtStart, key), false
}

// Override returns the entry of Load's environ that sets a property.
func Override(key, value string) string { return variableName(key) + "=" + value }
