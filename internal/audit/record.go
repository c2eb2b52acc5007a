package audit

import (
	"crypto/sha256"
	"encoding/hex"
	"net/netip"
	"strconv"
	"time"
	"unicode/utf8"
	"unsafe"
)

// A client chooses most texts of a record, so their length is bounded.
const (
	maxText  = 2 << 10
	maxQuery = 64 << 10
	// A prefix lets a short text name megabytes of graphs, and a full queue loses other callers' lines.
	maxWritten = 256 << 10
	maxRefused = 16 << 10
	cutMark    = "…"
)

// Decision is what the gateway made of a request.
type Decision string

// The decisions. A request that the store then fails was still allowed.
const (
	Allow Decision = "allow"
	Deny  Decision = "deny"  // for want of a login or a permission
	Error Decision = "error" // malformed, past a limit, or undecided because a dependency is down
)

// Record describes one request. Empty fields are left out of its line.
type Record struct {
	Time      time.Time // when the request arrived
	RequestID string
	TraceID   string // from the W3C traceparent header
	Client    netip.Addr
	User      string
	Realm     string
	Key       string // the ID of the API key that logged in
	ActingAs  string
	// Roles are those whose rights counted. An empty list that is not nil is logged too.
	Roles    []string
	Method   string
	Route    string
	Database string
	Decision Decision
	Reason   string
	// CouldWrite is for the writes whose graphs depend on the data, or on what the gateway cannot read.
	CouldRead, CouldWrite Reach
	GraphsWritten         []string
	GraphsRefused         []string
	// RefusedBy are the denies and end dates behind GraphsRefused.
	RefusedBy []string
	// PropertiesHidden are the groups of sensitive properties that did not exist for the caller.
	PropertiesHidden []string
	Status           int
	Duration         time.Duration
	Query            string // the query or update as the client sent it

	// Path, and whether the request had no credentials at all, are for [Log.Denials]. They are not logged.
	Path      string
	Challenge bool
}

// Change describes one change of the policy.
type Change struct {
	RequestID string
	Client    netip.Addr
	User      string // who made it; "" for an edit of the policy file
	ActingAs  string
	Source    string // "api", "file", "command" or "clock"
	Summary   string // such as "grant read db:myDb to role modelers"; never a password or its hash
	// Added and Removed are the lines that entries gained and lost, such as "role modelers: read db:myDb".
	Added, Removed []string
}

// line is a JSON object in the making. It is written by hand because every request makes one.
type line []byte

func newLine(buffer []byte, at time.Time, event string) line {
	buffer = append(buffer, `{"time":"`...)
	buffer = at.UTC().AppendFormat(buffer, time.RFC3339Nano)
	return append(line(buffer), '"').text("event", event)
}

func (r *Record) line(buffer []byte, withQuery bool) line {
	l := newLine(buffer, r.Time, "request").
		text("request_id", r.RequestID).text("trace_id", r.TraceID).client(r.Client).
		text("user", r.User).text("realm", r.Realm).text("key", r.Key).text("acting_as", r.ActingAs).roles(r.Roles).
		text("method", r.Method).text("route", r.Route).text("database", r.Database).
		text("decision", string(r.Decision)).text("reason", r.Reason).
		reach(r.CouldRead, "could_read", "could_read_except", "could_read_widened").
		reach(r.CouldWrite, "could_write", "could_write_except", "could_write_widened").
		list("graphs_written", r.GraphsWritten, maxWritten).list("graphs_refused", r.GraphsRefused, maxRefused).
		list("refused_by", r.RefusedBy, maxRefused).list("properties_hidden", r.PropertiesHidden, maxRefused)
	l = strconv.AppendInt(l.key("status"), int64(r.Status), 10)
	l = strconv.AppendFloat(l.key("duration_ms"), float64(r.Duration.Microseconds())/1000, 'f', -1, 64)
	if r.Query != "" {
		// The hash only reads, and a copy of a large update would double its memory.
		sum := sha256.Sum256(unsafe.Slice(unsafe.StringData(r.Query), len(r.Query)))
		l = append(hex.AppendEncode(append(l.key("query_sha256"), '"'), sum[:]), '"')
		if withQuery {
			l = l.key("query").quoted(r.Query, maxQuery)
		}
	}
	return l.end()
}

func (c *Change) line(buffer []byte) line {
	return newLine(buffer, time.Now(), "policy").
		text("request_id", c.RequestID).client(c.Client).text("user", c.User).text("acting_as", c.ActingAs).
		text("source", c.Source).key("change").quoted(c.Summary, maxQuery).
		list("added", c.Added, maxWritten).list("removed", c.Removed, maxWritten).end()
}

func (l line) key(name string) line {
	return append(append(append(l, `,"`...), name...), `":`...)
}

func (l line) end() line {
	return append(l, "}\n"...)
}

func (l line) text(name, value string) line {
	if value == "" {
		return l
	}
	return l.key(name).quoted(value, maxText)
}

func (l line) client(address netip.Addr) line {
	if !address.IsValid() {
		return l
	}
	return append(address.WithZone("").AppendTo(append(l.key("client"), '"')), '"')
}

func (l line) roles(names []string) line {
	if names != nil && len(names) == 0 {
		return append(l.key("roles"), "[]"...)
	}
	return l.list("roles", names, maxReach)
}

// list appends values until they take limit bytes, and then the number of those left out.
func (l line) list(name string, values []string, limit int) line {
	if len(values) == 0 {
		return l
	}
	l = append(l.key(name), '[')
	end := len(l) + limit
	for i, value := range values {
		if len(l) >= end {
			l = append(l.quoted(cutMark+" and "+strconv.Itoa(len(values)-i)+" more", maxText), ',')
			break
		}
		l = append(l.quoted(value, maxText), ',')
	}
	l[len(l)-1] = ']'
	return l
}

// quoted appends a JSON string. Whatever a terminal or a log reader could take for a control is escaped.
func (l line) quoted(text string, limit int) line {
	const digits = "0123456789abcdef"
	text, mark := cut(text, limit)
	l = append(l, '"')
	plain := 0 // where the bytes not yet appended begin
	for i, r := range text {
		switch {
		case r == '"' || r == '\\':
			l = append(append(l, text[plain:i]...), '\\', byte(r))
		case r >= ' ' && r < 0x7f:
			continue
		case r == '\n':
			l = append(append(l, text[plain:i]...), `\n`...)
		case r < 0xa0, r >= 0x2028 && r <= 0x202e, r >= 0x2066 && r <= 0x2069, r == utf8.RuneError:
			l = append(append(l, text[plain:i]...), '\\', 'u', digits[r>>12], digits[r>>8&15], digits[r>>4&15], digits[r&15])
		default:
			continue
		}
		_, size := utf8.DecodeRuneInString(text[i:])
		plain = i + size
	}
	return append(append(append(l, text[plain:]...), mark...), '"')
}

// cut shortens text to at most limit bytes, between characters. The mark is empty if nothing was cut.
func cut(text string, limit int) (kept, mark string) {
	if len(text) <= limit {
		return text, ""
	}
	for back := 0; back < utf8.UTFMax && !utf8.RuneStart(text[limit]); back++ {
		limit--
	}
	return text[:limit], cutMark
}
