package live_test

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"sparqlgate/internal/password"
	"sparqlgate/internal/testbed"
	"sparqlgate/policy"
	"sparqlgate/policy/live"
)

var quiet = slog.New(slog.DiscardHandler)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func inNewHome(t *testing.T, file string) live.Options {
	options := live.Options{Store: filepath.Join(t.TempDir(), "policy.db"), MaxAge: time.Hour}
	if file != "" {
		options.File = filepath.Join(filepath.Dir(options.Store), "policy.yaml")
		testbed.WriteFile(t, options.File, file)
	}
	return options
}

// follow opens the policy, and keeps it current until the test ends.
func follow(t *testing.T, options live.Options) *live.Policy {
	t.Helper()
	p, err := live.Open(t.Context(), options, quiet)
	must(t, err)
	var following sync.WaitGroup
	following.Go(func() { p.Follow(t.Context()) })
	t.Cleanup(func() {
		following.Wait()
		must(t, p.Close())
	})
	return p
}

func user(t *testing.T, p *live.Policy, name string) policy.User {
	t.Helper()
	snapshot, err := p.Snapshot()
	must(t, err)
	u, _ := snapshot.User(name)
	return u
}

func asRoot(ctx context.Context, p *live.Policy, rule func(policy.Subject) (policy.Change, error)) error {
	return p.Change(ctx, func(s *policy.Snapshot) (policy.Change, error) { return rule(s.Subject("root", nil, true)) })
}

func TestTheFirstPasswordIsShownOnce(t *testing.T) {
	options := inNewHome(t, "")
	var shown []string
	options.ShowPassword = func(password string) { shown = append(shown, password) }
	first := follow(t, options)
	must(t, asRoot(t.Context(), first, func(s policy.Subject) (policy.Change, error) { return s.DeleteRole("reader", false) }))

	options.AdminPassword = "tooLate"
	second := follow(t, options)
	if admin := user(t, second, "admin"); len(shown) != 1 || !admin.Superuser || !password.Verify(admin.PasswordHash, shown[0]) {
		t.Errorf("shown %q for %+v", shown, admin)
	}
	if snapshot, _ := second.Snapshot(); len(snapshot.Roles()) > 0 {
		t.Error("the removed role is back")
	}
}

func TestNoPasswordIsMadeUpWhereNoneIsNeeded(t *testing.T) {
	declared, given, storeless := inNewHome(t, "users: {admin: {}}"), inNewHome(t, ""), live.Options{AdminPassword: "given"}
	given.AdminPassword = "given"
	for _, options := range []live.Options{declared, given, storeless, {}} {
		options.ShowPassword = func(string) { t.Errorf("a password was generated for %+v", options) }
		if admin := user(t, follow(t, options), "admin"); password.Verify(admin.PasswordHash, "given") != (options.AdminPassword != "") {
			t.Errorf("%+v gave %+v", options, admin)
		}
	}
	err := asRoot(t.Context(), follow(t, storeless), func(s policy.Subject) (policy.Change, error) { return s.CreateRole("r") })
	if !errors.Is(err, live.ErrNoStore) {
		t.Errorf("a change without a store: %v", err)
	}
}

func TestLoadCreatesNothing(t *testing.T) {
	options := inNewHome(t, "users: {ann: {}}")
	snapshot, err := live.Load(t.Context(), options, quiet)
	must(t, err)
	if _, err := os.Stat(options.Store); err == nil || len(snapshot.Users()) != 2 || !snapshot.Subject("admin", nil, false).Superuser() {
		t.Errorf("store: %v, users: %v", err, snapshot.Users())
	}
}

func TestABadFileKeepsTheLastGoodPolicy(t *testing.T) {
	t.Parallel()
	options := inNewHome(t, "users: {ann: {}, bob: {}}")
	outcomes := make(chan string, 100)
	options.Reloaded = func(changes string, err error) {
		if err != nil {
			outcomes <- err.Error()
		} else if changes != "" {
			outcomes <- changes
		}
	}
	p := follow(t, options)
	for _, step := range []struct {
		text, outcome string
		disabled      bool
	}{
		{"\ufeffusers:\r\n  ann: {enabled: false}\r\nroles:\r\n  r:\r\n", "add role r, change user ann, remove user bob", true},
		{"users:\n  ann:\n    enab", "policy.yaml:3:", true},
		{"", "is empty", true},
		{"users: {ann: {}}", "remove role r, change user ann", false},
	} {
		testbed.WriteFile(t, options.File, step.text)
		testbed.Eventually(t, step.outcome, func() bool { return len(outcomes) > 0 && strings.Contains(<-outcomes, step.outcome) })
		if ann := user(t, p, "ann"); ann.Disabled != step.disabled {
			t.Errorf("after %q: %+v", step.text, ann)
		}
	}
}

func TestReplicasOutliveTheirDatabase(t *testing.T) {
	t.Parallel()
	postgres := testbed.StartPostgres(t)
	options := live.Options{Store: postgres.NewDatabase(t), MaxAge: time.Hour, AdminPassword: "first"}
	patient := follow(t, options)
	options.MaxAge = time.Second
	strict := follow(t, options)

	thaw := postgres.Freeze(t)
	testbed.Eventually(t, "the strict replica to stop serving", func() bool {
		_, err := strict.Snapshot()
		return errors.Is(err, live.ErrUnavailable)
	})
	createAnn := func(s policy.Subject) (policy.Change, error) { return s.CreateUser(policy.NewUser{Name: "ann"}) }
	brief, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	if err := asRoot(brief, patient, createAnn); !errors.Is(err, live.ErrUnavailable) || user(t, patient, "ann").Name != "" {
		t.Errorf("a change during the outage: %v", err)
	}

	thaw()
	must(t, asRoot(t.Context(), patient, createAnn))
	// It decides on the latest policy, whether or not it has polled since.
	must(t, asRoot(t.Context(), strict, func(s policy.Subject) (policy.Change, error) { return s.SetEnabled("ann", false) }))
	testbed.Eventually(t, "both replicas to agree", func() bool {
		_, usable := strict.State()
		return usable && !user(t, patient, "ann").LastDisabled.IsZero()
	})
}

func TestANameThatOnlyLooksRightIsPointedOut(t *testing.T) {
	var log strings.Builder
	_, err := live.Load(t.Context(), inNewHome(t, "users: {ju\u0308rg: {enabled: false}, zo\u00eb: {}}"), slog.New(slog.NewTextHandler(&log, nil)))
	if err != nil || strings.Count(log.String(), "accent") != 1 {
		t.Errorf("%v, logged %q", err, &log)
	}
	_, err = live.Load(t.Context(), inNewHome(t, "roles: {pr\u00fcfer: []}\nusers: {ann: {roles: [pru\u0308fer]}}"), quiet)
	if err == nil || !strings.Contains(err.Error(), `spell it "pr\u00fcfer"`) {
		t.Errorf("got %v", err)
	}
}
