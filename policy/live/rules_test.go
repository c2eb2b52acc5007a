package live_test

import (
	"database/sql"
	"errors"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
	"sparqlgate/policy"
	"sparqlgate/policy/live"
)

func TestAnEndDateHoldsWithoutAReload(t *testing.T) {
	options, expired, shutOut := inNewHome(t, ""), make(chan string, 10), make(chan []string, 10)
	options.Expired = func(what string) { expired <- what }
	options.ShutOut = func(users []string) { shutOut <- users }
	p, end := follow(t, options), time.Now().Add(300*time.Millisecond)
	must(t, asRoot(t.Context(), p, func(s policy.Subject) (policy.Change, error) {
		return s.CreateUser(policy.NewUser{Name: "ann", Expires: end})
	}))

	// No request asks for the policy meanwhile.
	if got, want := <-expired, "user ann expired at "+policy.FormatExpiry(end); got != want || time.Now().Before(end) {
		t.Errorf("got %q, want %q and no sooner", got, want)
	}
	if got := <-shutOut; got[0] != "ann" || !user(t, p, "ann").Expired {
		t.Errorf("shut out: %q", got)
	}
	must(t, asRoot(t.Context(), p, func(s policy.Subject) (policy.Change, error) { return s.SetExpiry("ann", time.Time{}) }))
	if ann := user(t, p, "ann"); ann.Expired || ann.LastDisabled.Before(end.Truncate(time.Microsecond)) || len(expired) > 0 {
		t.Errorf("lifting the end date brought old logins back, or did not lift it: %+v", ann)
	}
}

// storeOfVersion1 returns options for a store as the first release left it.
func storeOfVersion1(t *testing.T) live.Options {
	options := inNewHome(t, "")
	db, err := sql.Open("sqlite", options.Store)
	must(t, err)
	_, err = db.Exec(testbed.ReadFile(t, "../internal/sqlstore/testdata/version1.sql"))
	must(t, errors.Join(err, db.Close()))
	return options
}

func TestNoDenyIsStoredWhileAnOlderReplicaMayServe(t *testing.T) {
	p, reader := follow(t, storeOfVersion1(t)), policy.Holder{Type: policy.TypeRole, Name: "reader"}
	read := policy.Permission{Action: policy.Read, Resource: policy.TypeDB.Named("d")}
	for name, rule := range map[string]func(policy.Subject) (policy.Change, error){
		"deny":     func(s policy.Subject) (policy.Change, error) { return s.Deny(reader, read) },
		"end date": func(s policy.Subject) (policy.Change, error) { return s.SetExpiry("hank", time.Now()) },
		"property": func(s policy.Subject) (policy.Change, error) {
			return s.AddSensitive(policy.PropertyGroup{Database: "d", Name: "hr", Properties: []string{"urn:pay"}})
		},
	} {
		if err := asRoot(t.Context(), p, rule); !errors.Is(err, live.ErrTooSoon) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	must(t, asRoot(t.Context(), p, func(s policy.Subject) (policy.Change, error) { return s.Grant(reader, read) }))
}

func TestAnImportWaitsForOlderReplicas(t *testing.T) {
	options, started := storeOfVersion1(t), time.Now()
	options.MaxAge = 100 * time.Millisecond
	_, err := live.Import(t.Context(), options, quiet, "text", "roles: {r: [deny read db:d]}", false)
	must(t, err)
	snapshot, err := live.Load(t.Context(), options, quiet)
	must(t, err)
	if role, _ := snapshot.Role("r"); len(role.Denies) != 1 || time.Since(started) < time.Second {
		t.Errorf("got %+v after %v", role, time.Since(started))
	}
}
