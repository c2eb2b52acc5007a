package config

import (
	"fmt"
	"net"
	"strconv"

	"sparqlgate/internal/audit"
)

func readAudit(s *source) audit.Options {
	return audit.Options{
		File:      s.Path("audit.file", "File that the audit log is appended to. Without it the log goes to standard output"),
		QueryText: s.Bool("audit.query.text", false, "Record the first 64 KiB of each query and update, besides its hash"),
		StopOnFailure: s.Choice("audit.on.failure", "continue",
			"While the audit log cannot be written: `continue` serving, or `stop` and respond 503", "continue", "stop") == "stop",
	}
}

// Metrics holds the settings of the Prometheus endpoint.
type Metrics struct {
	Address string // "" for no endpoint
}

func readMetrics(s *source) Metrics {
	return Metrics{Address: parsed(s, "metrics.address", "",
		"Host and port that serve `/metrics` without a login, such as `127.0.0.1:9820`. Off unless set", parseAddress)}
}

func parseAddress(text string) (string, error) {
	_, port, _ := net.SplitHostPort(text)
	if _, err := strconv.ParseUint(port, 10, 16); err != nil && text != "" {
		return "", fmt.Errorf("%q is not a host and a port; write 127.0.0.1:9820, or :9820 for every interface", text)
	}
	return text, nil
}
