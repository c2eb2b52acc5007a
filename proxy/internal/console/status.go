package console

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"sparqlgate/internal/audit"
	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/route"
)

const probeTime = 5 * time.Second

type health struct {
	Up bool `json:"up"`
	// Fault can name hosts and quote a server, so it is for superusers.
	Fault string `json:"fault,omitempty"`
}

type storeStatus struct {
	URLs          []*urlStatus `json:"urls"`
	Database      string       `json:"database"`
	GraphSecurity bool         `json:"graphSecurity"`
	// For superusers.
	Profile    string `json:"profile,omitempty"`
	Unenforced bool   `json:"unenforced,omitempty"`
}

type urlStatus struct {
	health
	Purpose string `json:"purpose"`
	URL     string `json:"url,omitempty"` // for superusers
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
				result.Fault = describeFault(err)
			}
		})
	}

	stores := []*storeStatus{}
	for _, name := range s.readableDatabases(call) {
		if db := s.Enforcer.Databases.Find(name); db != nil {
			entry := describeStore(call, db)
			stores = append(stores, entry)
			for _, p := range db.URLProbes() {
				url := &urlStatus{Purpose: p.Purpose}
				if superuser {
					url.URL = p.Endpoint.String()
				}
				entry.URLs = append(entry.URLs, url)
				probe(&url.health, func() error { return p.Try(ctx) })
			}
		}
	}
	status := object{"stores": stores, "denials": ownDenials(call.Subject, s.Audit.Denials())}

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
		faults, _ := s.Logins.DirectoryFaults(ctx) // the directory's own probe tells of an outage
		for _, fault := range faults {
			warnings = append(warnings, "The LDAP settings do not fit the directory: "+fault)
		}
		if s.Logged != nil {
			status["logged"] = s.Logged()
		}
		status["challenges"] = s.Audit.Challenges()
		status["failedLogins"] = ownDenials(call.Subject, s.Audit.FailedLogins())
		status["configuration"] = object{"warnings": append([]string{}, warnings...), "problems": append([]string{}, problems...)}
	}
	probes.Wait()
	return call.JSON(http.StatusOK, status)
}

func describeStore(call *route.Call, db *database.Database) *storeStatus {
	entry := &storeStatus{Database: db.Name, GraphSecurity: db.GraphSecurity}
	if call.Subject.Superuser() {
		entry.Profile = db.Profile
		entry.Unenforced = !db.GraphSecurity && call.Snapshot.HasGraphGrants(db.Name)
	}
	return entry
}

func describeFault(err error) string {
	if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, store.ErrTimeout) {
		return fmt.Sprintf("It did not respond within %s.", probeTime)
	}
	return err.Error()
}

// outage needs no login, since it explains why there can be none. A try at logging in tells anybody as much.
func (s *Service) outage(call *route.Call) error {
	ctx, cancel := context.WithTimeout(call.R.Context(), probeTime)
	defer cancel()
	return call.JSON(http.StatusOK, object{"directory": s.Logins.CheckDirectory(ctx) != nil})
}

// ownDenials gives a superuser everyone's, and others their own.
func ownDenials(caller policy.Subject, records []audit.Record) []denial {
	latest := []denial{}
	for _, r := range records {
		if r.User == caller.Name() || caller.Superuser() {
			latest = append(latest, denial{r.Time, r.User, r.ActingAs, r.Client.String(), r.Method + " " + r.Path, r.Database, r.Reason})
		}
	}
	return latest
}
