package console

import (
	"context"
	"net/http"
	"sync"
	"time"

	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/route"
)

const (
	probeQuery = "SELECT ?one WHERE { BIND (1 AS ?one) }"
	probeTime  = 5 * time.Second
	maxDenials = 50
)

type health struct {
	Up bool `json:"up"`
	// Fault can name hosts and quote a server, so it is for superusers.
	Fault string `json:"fault,omitempty"`
}

type storeStatus struct {
	health
	Database      string `json:"database"`
	GraphSecurity bool   `json:"graphSecurity"`
	// For superusers.
	Profile    string `json:"profile,omitempty"`
	URL        string `json:"url,omitempty"`
	Unenforced bool   `json:"unenforced,omitempty"`
}

type denial struct {
	Time     time.Time `json:"time"`
	User     string    `json:"user"`
	ActingAs string    `json:"actingAs"`
	Client   string    `json:"client"`
	Request  string    `json:"request"`
	Database string    `json:"database"`
	Reason   string    `json:"reason"`
}

// status leaves out each part that the caller may not know.
func (s *Service) status(call *route.Call) error {
	ctx, cancel := context.WithTimeout(call.R.Context(), probeTime)
	defer cancel()
	var probes sync.WaitGroup
	superuser := call.Subject.Superuser()
	probe := func(result *health, check func() error) {
		probes.Go(func() {
			err := check()
			if result.Up = err == nil; err != nil && superuser {
				result.Fault = err.Error()
			}
		})
	}

	stores := []*storeStatus{}
	for _, name := range s.readableDatabases(call) {
		if db := s.Enforcer.Databases.Find(name); db != nil {
			entry := describeStore(call, db)
			stores = append(stores, entry)
			probe(&entry.health, func() error {
				_, err := store.Column(ctx, db.Client, db.Query, probeQuery)
				return err
			})
		}
	}
	status := object{"stores": stores, "denials": s.denials(call.Subject)}

	if call.Subject.May(policy.Read, policy.TypeDBMSAdmin.Named("metrics")) {
		status["gateway"] = object{"version": s.Process.Version(), "started": s.Process.Started(), "auditUp": s.Audit.Failure() == nil}
		if s.Logins.HasDirectory() {
			directory := &health{}
			status["directory"] = directory
			probe(directory, func() error { return s.Logins.CheckDirectory(ctx) })
		}
		if s.Certificate != nil {
			leaf := s.Certificate()
			status["certificate"] = object{"subject": leaf.Subject.String(), "expires": leaf.NotAfter}
		}
	}
	if superuser {
		warnings, problems := s.Check()
		status["configuration"] = object{"warnings": append([]string{}, warnings...), "problems": append([]string{}, problems...)}
	}
	probes.Wait()
	return call.JSON(http.StatusOK, status)
}

func describeStore(call *route.Call, db *database.Database) *storeStatus {
	entry := &storeStatus{Database: db.Name, GraphSecurity: db.GraphSecurity}
	if call.Subject.Superuser() {
		entry.Profile, entry.URL = db.Profile, db.Query.String()
		entry.Unenforced = !db.GraphSecurity && call.Snapshot.HasGraphGrants(db.Name)
	}
	return entry
}

// denials gives a superuser everyone's, and others their own. A failed login is nobody's own: anyone can type a name.
func (s *Service) denials(caller policy.Subject) []denial {
	latest := []denial{}
	for _, r := range s.Audit.Denials() {
		own := r.User == caller.Name() && r.Status != http.StatusUnauthorized
		if len(latest) < maxDenials && (own || caller.Superuser()) {
			latest = append(latest, denial{r.Time, r.User, r.ActingAs, r.Client.String(), r.Method + " " + r.Route, r.Database, r.Reason})
		}
	}
	return latest
}
