// Package enforce makes every decision on data, whichever protocol the request came by.
//
// A caller and an Operation go in. A Plan or a refusal comes out, with the Facts for the audit log. The package reads
// no request and writes no response, and it asks a store for nothing but the list of its graphs.
package enforce

import (
	"fmt"
	"net/http"

	"sparqlgate/internal/database"
	"sparqlgate/internal/limit"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/rewrite"
)

// Enforcer holds the settings that decisions depend on.
type Enforcer struct {
	Databases *database.Catalog
	// AllowlistKeys name the setting that allows each restricted feature, for refusals.
	AllowlistKeys map[rewrite.Door]string
	// PassUnparsed lets a superuser's text go on although it does not parse.
	PassUnparsed bool
}

// Caller is whose rights count.
type Caller struct {
	Subject policy.Subject
	// Key is the ID of the API key that they logged in with, or "".
	Key string
	// CrossSite marks a request that another site's page may have set off.
	CrossSite bool
	Limits    *limit.Limits
}

// Trusted reports whether the caller may send what the gateway cannot judge.
func (c *Caller) Trusted() bool { return c.Subject.Superuser() && !c.CrossSite }

func (c *Caller) requireSameSite() error {
	if c.CrossSite {
		return apierror.CrossSite()
	}
	return nil
}

// Admit returns a database if the caller may do the action on it, and the decision that allows that.
func (s *Enforcer) Admit(caller Caller, name string, action policy.Action) (*database.Database, policy.Decision, error) {
	decision := caller.Subject.Decide(action, policy.TypeDB.Named(name))
	switch {
	case !decision.Allowed:
		return nil, decision, apierror.Forbidden("%s", decision.Reason())
	case action == policy.Write && caller.CrossSite:
		return nil, decision, apierror.CrossSite()
	}
	db, err := s.Find(name)
	return db, decision, err
}

// Find is called once a right on the name is established, so that nobody else learns which databases exist.
func (s *Enforcer) Find(name string) (*database.Database, error) {
	if db := s.Databases.Find(name); db != nil {
		return db, nil
	}
	return nil, apierror.New(http.StatusNotFound, apierror.UnknownDatabase, "Database '%s' does not exist", name)
}

// NotServed returns the refusal of a request for which the database has no URL.
func NotServed(db *database.Database, what string) error {
	return apierror.New(http.StatusBadRequest, apierror.Unsupported, "Database '%s' has no URL for %s. Ask an administrator to add one to the gateway's properties", db.Name, what)
}

// Upstream returns a database of the upstream Stardog. One with db.NAME keys is not: its grants are for another store.
func (s *Enforcer) Upstream(name string) (*database.Database, error) {
	db, err := s.Find(name)
	if err == nil && db.Server == nil {
		return nil, NotUpstream(db)
	}
	return db, err
}

// NotUpstream returns the refusal of one of Stardog's own requests to another store.
func NotUpstream(db *database.Database) error {
	return apierror.New(http.StatusBadRequest, apierror.Unsupported,
		"Database '%s' has URLs of its own in the gateway's configuration, so only the SPARQL and Graph Store protocols reach it", db.Name)
}

// ForSuperusers returns the 403 for a part of a request whose effect the gateway does not know.
func ForSuperusers(format string, args ...any) error {
	return apierror.Forbidden("%s is for superusers, because the gateway cannot tell what it reaches", fmt.Sprintf(format, args...))
}
