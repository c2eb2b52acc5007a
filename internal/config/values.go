package config

import (
	"fmt"
	"math"
	"net/url"
	"strconv"
	"strings"
	"time"
)

var durationUnits = map[string]int64{
	"ms": int64(time.Millisecond), "s": int64(time.Second), "m": int64(time.Minute), "h": int64(time.Hour), "d": int64(24 * time.Hour),
}

// A bare k, m or g is binary, as it is for the JVM.
var sizeUnits = map[string]int64{
	"": 1, "b": 1,
	"kb": 1e3, "mb": 1e6, "gb": 1e9,
	"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30,
	"k": 1 << 10, "m": 1 << 20, "g": 1 << 30,
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true":
		return true, nil
	case "false":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither true nor false", text)
}

func parseDuration(text string) (time.Duration, error) {
	n, ok := parseQuantity(text, durationUnits)
	if !ok && text != "0" {
		return 0, fmt.Errorf("%q is not a duration; write a whole number and one of ms, s, m, h and d, as in 90s", text)
	}
	return time.Duration(n), nil
}

func parseSize(text string) (int64, error) {
	n, ok := parseQuantity(text, sizeUnits)
	if !ok || n == 0 {
		return 0, fmt.Errorf("%q is not a size; write a whole number above 0 and one of B, KiB, MiB and GiB, as in 64MiB", text)
	}
	return n, nil
}

// parseQuantity multiplies a whole number by the unit that follows it. The product leaves room for
// the sums and doublings that callers make.
func parseQuantity(text string, units map[string]int64) (int64, bool) {
	unit := strings.TrimLeft(text, "0123456789")
	n, err := strconv.ParseInt(text[:len(text)-len(unit)], 10, 64)
	factor, known := units[strings.ToLower(strings.TrimSpace(unit))]
	if err != nil || !known || n > math.MaxInt64/4/factor {
		return 0, false
	}
	return n * factor, true
}

func parseURL(text string) (*url.URL, error) {
	if text == "" {
		return nil, nil
	}
	u, err := url.Parse(text)
	switch {
	case err == nil && u.User != nil:
		return nil, fmt.Errorf("%q holds a login; move it to the properties for a user name and a password", hideURLLogins(text))
	case err != nil, u.Scheme != "http" && u.Scheme != "https", u.Hostname() == "", strings.ContainsAny(text, " \t#"):
		return nil, fmt.Errorf("%q is not an http:// or https:// URL with a host, and without spaces or a #", hideURLLogins(text))
	}
	if _, err := strconv.ParseUint(u.Port(), 10, 16); err != nil && u.Port() != "" {
		return nil, fmt.Errorf("%q has a port above 65535", text)
	}
	return u, nil
}

func splitList(text string) []string {
	var items []string
	for item := range strings.SplitSeq(text, ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}
