// Package route holds the table of routes, and the Call that a route's handler works on.
//
// A route is data: its path, who may take it and how it is treated. The proxy serves from that table, and the
// reference in the manual is written from it.
package route

import (
	"fmt"
	"net/http"
	"strings"

	"sparqlgate/authn"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
)

// Route is one row of the table.
type Route struct {
	// Method is one method, or several with spaces between them. GET does not imply HEAD.
	Method string
	// Path is made of literal segments, {name} for any one segment, and at its end {name...} for all that is left.
	// A literal wins over a wildcard. {db} matches only what can name a database.
	Path      string
	Need      Need
	Treatment Treatment
	// Summary is one line of Markdown for the manual.
	Summary string
	// Handle responds, or returns an error having written nothing. Any but an *apierror.Error is a 500.
	Handle func(*Call) error

	// ChangesByGET marks a route whose GET is not harmless, so that no web page can set it off.
	ChangesByGET bool
	// ReadsByPOST leaves it to the handler to call RequireSameSite, once it knows that the request is a change.
	ReadsByPOST bool
	// TakesSlash lets the path end in a slash too.
	TakesSlash bool
	// Database, if set, stands for {db} in a path that has none.
	Database string
	// WriteError, if set, sends an error in the protocol's own format.
	WriteError func(http.ResponseWriter, *apierror.Error)
	// Credentials, if set, adds to the credentials found in the request, as for a session cookie.
	Credentials func(*http.Request, *authn.Credentials)
	// KeepChallenge, if set, picks the WWW-Authenticate challenges that a refusal may carry.
	KeepChallenge func(challenge string) bool
}

// Treatment is what the gateway does with a request that it allows.
type Treatment int

// The treatments.
const (
	// Local requests never reach a store.
	Local Treatment = iota
	// Rewritten requests are parsed, and built afresh within the caller's graphs.
	Rewritten
	// Checked requests go on once each graph that they name is allowed.
	Checked
	// Forwarded requests go on to the same path. No segment of it may hold what a server could take for structure.
	Forwarded
)

func (t Treatment) String() string {
	return [...]string{"local", "rewritten", "checked", "forwarded"}[t]
}

// Need says who may take a route. The zero Need is refused by NewTable.
type Need struct {
	text    string
	check   func(*Call) error
	noLogin bool
}

// The needs that name no permission.
var (
	NoLogin   = Need{text: "no login", noLogin: true}
	AnyLogin  = InHandler("any login")
	Superuser = Custom("superuser", (*Call).RequireSuperuser)
)

// Permission needs an action on one resource. name is literal, or a wildcard of the path such as "{user}".
func Permission(action policy.Action, kind policy.Type, name string) Need {
	text := fmt.Sprintf("%s `%s:%s`", strings.ToUpper(action.String()), kind, name)
	wildcard, fromPath := wildcardName(name)
	return Custom(text, func(call *Call) error {
		if fromPath {
			return call.Require(action, kind.Named(call.Value(wildcard)))
		}
		return call.Require(action, kind.Named(name))
	})
}

// Custom needs a login that check accepts. text describes it for the manual.
func Custom(text string, check func(*Call) error) Need { return Need{text: text, check: check} }

// InHandler needs a login, and leaves the rest to the handler. text describes it for the manual.
func InHandler(text string) Need { return Need{text: text} }

// OwnLogin skips the ordinary login, for a handler that checks its caller itself.
func OwnLogin(text string) Need { return Need{text: text, noLogin: true} }

// Login reports whether the caller must log in.
func (n Need) Login() bool { return !n.noLogin }

// Check returns nil if the caller may take the route.
func (n Need) Check(call *Call) error {
	if n.check == nil {
		return nil
	}
	return n.check(call)
}

func (n Need) String() string { return n.text }

func wildcardName(segment string) (string, bool) {
	if strings.HasPrefix(segment, "{") && strings.HasSuffix(segment, "}") {
		return segment[1 : len(segment)-1], true
	}
	return "", false
}
