package access

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/route"
)

// Routes returns the report's row of the route table.
func (s *Service) Routes() []route.Route {
	return []route.Route{{
		Method: http.MethodGet, Path: "/admin/access", Handle: s.serveReport,
		Need:    route.InHandler("READ on the database, or on `user:*`; shows oneself and the users with READ `user`"),
		Summary: "Lists every way in for `graph`, `property` or `user` in `db`. With `format=csv`, as CSV",
	}}
}

func (s *Service) serveReport(call *route.Call) error {
	query := call.R.URL.Query()
	format := query.Get("format")
	if format != "" && format != "json" && format != "csv" {
		return apierror.BadRequest("The format %.20q is unknown; ask for json or csv", format)
	}
	report, err := s.report(call, query)
	switch {
	case err != nil:
		return err
	case format != "csv":
		return call.JSON(http.StatusOK, report)
	}
	call.W.Header().Set("Content-Disposition", `attachment; filename="access.csv"`)
	return call.Text(http.StatusOK, "text/csv; charset=utf-8", report.CSV())
}

func (s *Service) report(call *route.Call, query url.Values) (*Report, error) {
	graph, property, user := GraphName(query.Get("graph")), unbracket(query.Get("property")), query.Get("user")
	if graph+property+user == "" {
		return nil, apierror.BadRequest("Name a graph, a property or a user")
	}
	for _, iri := range []string{graph, property} {
		if iri != "" && (!strings.Contains(iri, ":") || strings.HasSuffix(iri, policy.Wildcard) || strings.ContainsAny(iri, " <>{}")) {
			return nil, apierror.BadRequest("%.200q is not one whole IRI", iri)
		}
	}
	databases, err := s.databasesFor(call, query.Get("db"))
	if err != nil {
		return nil, err
	}
	if user != "" {
		return s.reportOnUser(call, user, databases, graph, property)
	}
	if len(databases) != 1 {
		return nil, apierror.BadRequest("Name the database, with db")
	}
	db, ctx := databases[0], call.R.Context()
	report := s.TakeFor(call).Judge(call.Subject).ofTarget(db, graph, property)
	if graph != "" && graph != policy.DefaultGraph && enforce.Readable(db, call.Subject).Contains(graph) {
		if stored, err := db.Graphs.Names(ctx); err == nil && !slices.Contains(stored, graph) {
			report.Notes = append(report.Notes, "The store has no such graph at present. Check its spelling.")
		}
	}
	return report, nil
}

func (s *Service) reportOnUser(call *route.Call, name string, databases []*database.Database, graph, property string) (*Report, error) {
	census := s.TakeFor(call)
	person, err := census.Require(call, name)
	if err != nil {
		return nil, err
	}
	report := census.Judge(call.Subject).ofUser(call.R.Context(), person, databases, graph, property)
	if call.R.URL.Query().Get("db") == "" && (s.Databases.HasUpstream() || len(databases) < len(s.Databases.Configured())) {
		report.Gaps = append(report.Gaps, "Only the configured databases that you may read are listed. Name any other.")
	}
	return report.finish(), nil
}

// Require returns the person of that name, in any spelling, if the caller may see them.
func (c *Census) Require(call *route.Call, name string) (*Person, error) {
	person := c.findSpelt(name)
	if person != nil && MaySee(call.Subject, person.Name) {
		return person, nil
	}
	if person != nil && MaySee(call.Subject, name) {
		name = person.Name
	}
	switch err := call.Require(policy.Read, policy.TypeUser.Named(name)); {
	case err != nil:
		return nil, err
	case c.DirectoryDown:
		return c.stranger(name), nil
	}
	return nil, apierror.New(http.StatusNotFound, apierror.NotFound, "User %.200s does not exist", name)
}

// databasesFor returns the named database, or without a name all the configured ones that the caller may ask about.
func (s *Service) databasesFor(call *route.Call, name string) ([]*database.Database, error) {
	auditor := MaySee(call.Subject, policy.Wildcard)
	if name == "" {
		return slices.DeleteFunc(s.Databases.Configured(), func(db *database.Database) bool {
			return !auditor && !call.Subject.May(policy.Read, policy.TypeDB.Named(db.Name))
		}), nil
	}
	if !auditor {
		if err := call.Require(policy.Read, policy.TypeDB.Named(name)); err != nil {
			return nil, err
		}
	}
	db := s.Databases.Find(name)
	if db == nil {
		return nil, apierror.New(http.StatusNotFound, apierror.UnknownDatabase, "Database '%.200s' does not exist", name)
	}
	return []*database.Database{db}, nil
}

// GraphName reads a graph's name as people type it: in angle brackets too, and "default" for the unnamed one.
func GraphName(typed string) string {
	switch name := unbracket(typed); strings.ToLower(name) {
	case "default", "default graph", "the default graph":
		return policy.DefaultGraph
	default:
		return name
	}
}

func unbracket(typed string) string {
	return strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(typed), "<"), ">")
}
