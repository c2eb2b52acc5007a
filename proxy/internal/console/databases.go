package console

import (
	"net/http"
	"slices"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/access"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
)

const maxSuggestions = 20

func (s *Service) readableDatabases(call *route.Call) []string {
	return slices.DeleteFunc(s.knownDatabases(call), func(name string) bool { return !call.Subject.May(policy.Read, policy.TypeDB.Named(name)) })
}

// knownDatabases names the configured databases, and those of an upstream server that the caller's permissions,
// or the roles that they may see, mention.
func (s *Service) knownDatabases(call *route.Call) []string {
	names := []string{}
	for _, db := range s.Enforcer.Databases.Configured() {
		names = append(names, db.Name)
	}
	if s.Upstream {
		mention := func(p policy.Permission) {
			if p.Resource.Type == policy.TypeDB && database.ValidName(p.Resource.Name) {
				names = append(names, p.Resource.Name)
			}
		}
		for _, holding := range call.Subject.Holdings() {
			mention(holding.Permission)
		}
		for _, role := range visibleRoles(call) {
			for _, permission := range role.Permissions {
				mention(permission)
			}
		}
		slices.Sort(names)
	}
	return slices.Compact(names)
}

// graphView is what the caller may know of one database's graphs.
type graphView struct {
	db *database.Database
	// graphs are the sorted names in the store that the caller may read.
	graphs []string
	// whole tells that no graph is hidden from the caller.
	whole          bool
	unnamedVisible bool
}

// viewGraphs serves routes that need READ on the database. A right to write reveals no name.
func (s *Service) viewGraphs(call *route.Call) (*graphView, error) {
	db, err := s.Enforcer.Find(call.Value("db"))
	if err != nil {
		return nil, err
	}
	stored, err := db.Graphs.Names(call.R.Context())
	if err != nil {
		return nil, apierror.New(http.StatusBadGateway, apierror.Other, "The store of '%s' did not list its graphs. The gateway's log has the cause", db.Name).Because(err)
	}
	readable := enforce.Readable(db, call.Subject)
	return &graphView{
		db:             db,
		graphs:         slices.DeleteFunc(slices.Clone(stored), func(iri string) bool { return iri == policy.DefaultGraph || !readable.Contains(iri) }),
		whole:          enforce.Graphs(db, call.Subject, policy.Read).All() && len(call.Subject.HiddenProperties(db.Name)) == 0,
		unnamedVisible: readable.Contains(policy.DefaultGraph),
	}, nil
}

// search returns the graphs, the unnamed one last, whose names hold a text.
func (v *graphView) search(text string) []string {
	names := append([]string{}, v.graphs...)
	if v.unnamedVisible {
		names = append(names, policy.DefaultGraph)
	}
	if strings.EqualFold(text, "default") {
		return matching(names, text) // a named graph can hold that word too
	}
	return matching(names, access.GraphName(text))
}

// matching filters names in place, ignoring letter case. A name that is the whole text comes first.
func matching(names []string, text string) []string {
	text = strings.ToLower(text)
	names = slices.DeleteFunc(names, func(name string) bool { return !strings.Contains(strings.ToLower(name), text) })
	if i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, text) }); i > 0 {
		exact := names[i]
		names = slices.Insert(slices.Delete(names, i, i+1), 0, exact)
	}
	return names
}

func (s *Service) suggestGraphs(call *route.Call) error {
	view, err := s.viewGraphs(call)
	if err != nil {
		return err
	}
	found := view.search(call.R.URL.Query().Get("search"))
	return call.JSON(http.StatusOK, object{"graphs": found[:min(len(found), maxSuggestions)], "total": len(found), "whole": view.whole})
}

// explain needs no right on the database, since the lack of one is a thing to explain. Another user is named by SD-Run-As.
func (s *Service) explain(call *route.Call) error {
	name := call.Value("database")
	if !database.ValidName(name) {
		return apierror.BadRequest("%.200q cannot name a database", name)
	}
	size := call.Limits.Query
	if call.Subject.May(policy.Write, policy.TypeDB.Named(name)) && call.Limits.Update.Max > size.Max {
		size = call.Limits.Update
	}
	text, err := call.ReadBody(size, size.Max)
	if err != nil {
		return err
	}
	call.Audit.Query = strings.TrimPrefix(string(text), "\uFEFF")
	return call.JSON(http.StatusOK, s.Enforcer.Explain(call.R.Context(), call.Subject, call.Limits, name, rewrite.Request{Text: call.Audit.Query}))
}
