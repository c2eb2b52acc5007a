package main

import (
	"errors"
	"net/http"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"sparqlgate/internal/config"
	"sparqlgate/internal/database"
	"sparqlgate/internal/policytest"
	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/policy/live"
	"sparqlgate/proxy"
	"sparqlgate/rewrite"
)

// offlineFlags are shared by the commands that judge a policy file with no secret and no store.
type offlineFlags struct {
	homeFlags
	stored string
	json   bool
}

func (f *offlineFlags) register(command *cobra.Command) {
	f.homeFlags.register(command)
	command.Flags().StringVar(&f.stored, "stored", "", "an export of the policy store, as a `file`, to stand under the policy file")
	command.Flags().BoolVar(&f.json, "json", false, "print JSON")
}

// offlineSettings are the properties that decisions depend on.
type offlineSettings struct {
	*config.Config
	// assumed tells that no database is configured, and graph security is taken to be on.
	assumed bool
}

const assumedNote = "No database is configured, so graph security is taken to be on. Name the gateway's properties with --home or --config."

func (f *offlineFlags) settings() (offlineSettings, error) {
	cfg, err := config.LoadWithoutSecrets(f.home, f.file, os.Environ())
	if err != nil {
		return offlineSettings{}, err
	}
	return offlineSettings{cfg, len(cfg.Databases.Named) == 0 && cfg.Databases.UpstreamURL == nil}, nil
}

func (s offlineSettings) notes() []string {
	if s.assumed {
		return []string{assumedNote}
	}
	return []string{}
}

func (s offlineSettings) read(file, stored string) (*policy.Snapshot, error) {
	options := s.Policy
	options.File = file
	return live.ReadFiles(options, stored)
}

// graphSecurity is true of a database that the gateway does not have, so that its graph grants show as they are written.
func (s offlineSettings) graphSecurity(name string) bool {
	if i := slices.IndexFunc(s.Databases.Named, func(db config.Database) bool { return db.Name == name }); i >= 0 {
		return s.Databases.Named[i].Options.GraphSecurity
	}
	if s.Databases.UpstreamURL != nil {
		return s.Databases.Upstream.Options.GraphSecurity
	}
	return name != policy.Wildcard || s.Policy.Decisions.GraphSecurity
}

// offlineGateway decides as the configured gateway would, and has no way to a store.
type offlineGateway struct{ options proxy.Options }

// newOfflineGateway takes, where no database is configured, those that the policy names.
func newOfflineGateway(s offlineSettings, snapshot *policy.Snapshot) (*offlineGateway, error) {
	catalog := database.NewCatalog(&s.Limits)
	var problems []error
	for _, db := range s.Databases.Named {
		problems = append(problems, catalog.Add(db.Name, db.Endpoints, db.Options))
	}
	if s.Databases.UpstreamURL != nil {
		problems = append(problems, catalog.SetUpstream(s.Databases.UpstreamURL, s.Databases.Upstream.Options))
	}
	if s.assumed {
		options := s.Databases.Upstream.Options
		options.GraphSecurity = true
		unused := &store.Endpoint{}
		for _, name := range databasesNamedIn(snapshot) {
			problems = append(problems, catalog.Add(name, database.Endpoints{Query: unused, Update: unused}, options))
		}
	}
	return &offlineGateway{decidingOptions(s.Config, catalog)}, errors.Join(problems...)
}

func databasesNamedIn(snapshot *policy.Snapshot) (names []string) {
	for rule := range rulesOf(snapshot) {
		if r := rule.Resource; r.Type.NamesDatabase() && r.Name != policy.Wildcard {
			names = append(names, r.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (g *offlineGateway) HasDatabase(name string) bool { return g.options.Databases.Find(name) != nil }

func (g *offlineGateway) Graph(caller policy.Subject, action policy.Action, db, iri string) policy.Decision {
	return proxy.DecideGraph(g.options, caller, action, db, iri)
}

func (g *offlineGateway) Request(caller policy.Subject, db, text string) (policytest.Verdict, error) {
	// A caller without a right on the database is refused before the text is read, and a slip in it would pass for that.
	options, request := g.options, rewrite.Request{Text: text}
	options.PassUnparsed = false
	superuser := policy.New(policy.Options{}).Subject("superuser", nil, true)
	if e := proxy.ExplainOffline(options, superuser, db, request); e.Status != 0 && e.Status != http.StatusForbidden {
		return policytest.Verdict{}, errors.New("this is neither a permission nor a request that anybody may send: " + e.Reason)
	}
	e := proxy.ExplainOffline(g.options, caller, db, request)
	verdict := policytest.Verdict{Allowed: e.Status == 0, DependsOnData: e.DependsOnData, Reason: e.Reason}
	if e.Allowed && len(e.Dropped) > 0 {
		verdict.Reason += ". A request may name a hidden graph, and finds nothing there; test that with does-not-see"
	}
	return verdict, nil
}
