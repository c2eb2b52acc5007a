package config

import (
	"fmt"
	"net"
	"strconv"
)

// Audit holds the settings of the audit log.
type Audit struct {
	File string
}

func readAudit(s *source) Audit {
	return Audit{File: s.Path("audit.file", "File that the audit log is appended to. Without it the log goes to standard output")}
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
