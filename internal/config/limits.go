package config

import (
	"fmt"
	"strings"
	"time"

	"sparqlgate/internal/limit"
)

// Limits holds the bounds on a request.
type Limits = limit.Limits

func readLimits(s *source) Limits {
	size := func(key, fallback, meaning string) limit.Limit[int64] {
		return limit.Limit[int64]{Key: key, Max: s.Size(key, fallback, meaning)}
	}
	count := func(key string, fallback, least int, meaning string) limit.Limit[int] {
		return limit.Limit[int]{Key: key, Max: s.Int(key, fallback, least, meaning)}
	}
	timeout := func(key, fallback, meaning string) limit.Limit[time.Duration] {
		value := s.Duration(key, fallback, meaning)
		if value == 0 {
			s.Fail(key, "no request can be served in no time; write a time such as %s", fallback)
		}
		return limit.Limit[time.Duration]{Key: key, Max: value}
	}
	return Limits{
		Header:     size("limits.header.size", "256KiB", "Size of a request's URL and headers together"),
		Query:      size("limits.query.size", "1MiB", "Size of a query's text"),
		Update:     size("limits.update.size", "64MiB", "Size of an update's text"),
		Upload:     size("limits.upload.size", "16GiB", "Size of a Graph Store Protocol body, after decompression"),
		Growth:     size("limits.rewrite.growth", "16MiB", "Size that rewriting may add to a query or an update"),
		Nesting:    count("limits.nesting", 200, 1, "Depth of brackets within brackets in SPARQL"),
		Copies:     count("limits.pattern.copies", 256, 1, "Copies of `GRAPH ?g` patterns in one request, where a store needs one for each graph"),
		ClientTime: timeout("limits.client.timeout", "60s", "Time that a client may take to send its headers, or to send or accept 32 KiB of a body"),
		StoreTime:  timeout("limits.store.timeout", "10m", "Time that the store may take for one request. Time spent waiting for the client does not count"),
		RoleTimes: parsed(s, roleTimesKey, "",
			"Replaces `limits.store.timeout` for those who hold a role, such as `guest=10s, analyst=30m`. The longest of a caller's roles counts",
			parseRoleTimes),
		UserRequests:     count("limits.user.requests", 4096, 1, "Requests at once from one user"),
		DatabaseRequests: count("limits.database.requests", 8192, 1, "Requests at once to one database"),
		UserRate:         count("limits.user.rate", 0, 0, "Requests a second from one user. `0` allows any number"),
		UserTransactions: count("limits.user.transactions", 100, 1, "Open transactions of one user at Stardog, RDF4J or GraphDB"),
		TransactionTime:  timeout("limits.transaction.timeout", "1h", "Time after which an unused transaction is no longer its owner's"),
		Memory: limit.Space{
			Whole:   size("limits.buffer.size", "1GiB", "SPARQL text held in memory, over all requests"),
			PerUser: size("limits.user.buffer.size", "512MiB", "The part of that which one user's requests may hold"),
		},
		Spool: limit.Space{
			Whole:   size("limits.spool.size", "32GiB", "Uploads held in the temporary folder, over all requests"),
			PerUser: size("limits.user.spool.size", "16GiB", "The part of that which one user's requests may hold"),
		},
	}
}

const roleTimesKey = "limits.role.timeouts"

func parseRoleTimes(text string) (map[string]limit.Limit[time.Duration], error) {
	times := map[string]limit.Limit[time.Duration]{}
	for entry := range strings.FieldsFuncSeq(text, func(c rune) bool { return c == ',' }) {
		role, value, _ := strings.Cut(entry, "=")
		role = strings.TrimSpace(role)
		duration, err := parseDuration(strings.TrimSpace(value))
		if _, repeated := times[role]; err != nil || role == "" || duration == 0 || repeated {
			return nil, fmt.Errorf("%q is not a further role with a time above zero; write guest=10s, analyst=30m", strings.TrimSpace(entry))
		}
		times[role] = limit.Limit[time.Duration]{Max: duration, Key: roleTimesKey + " for " + role}
	}
	return times, nil
}
