// Package proxy is the gateway's HTTP handler. It joins logins, the policy and the rewriter, which know nothing of each other.
package proxy

import (
	"log/slog"
	"net/http"
	"net/netip"
	"slices"
	"time"

	"sparqlgate/authn"
	"sparqlgate/internal/audit"
	"sparqlgate/internal/convoy"
	"sparqlgate/internal/database"
	"sparqlgate/internal/limit"
	"sparqlgate/internal/metrics"
	"sparqlgate/internal/password"
	"sparqlgate/internal/peers"
	"sparqlgate/policy/live"
	"sparqlgate/proxy/internal/access"
	"sparqlgate/proxy/internal/api/graphstore"
	"sparqlgate/proxy/internal/api/rdf4j"
	"sparqlgate/proxy/internal/api/running"
	"sparqlgate/proxy/internal/api/sparqlapi"
	"sparqlgate/proxy/internal/api/stardog"
	"sparqlgate/proxy/internal/console"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/proxy/internal/securityapi"
	"sparqlgate/proxy/internal/serverapi"
	"sparqlgate/rewrite"
)

// Options are the parts that a Proxy joins.
type Options struct {
	Databases *database.Catalog
	Policy    *live.Policy
	Logins    *authn.Authenticator
	Passwords password.Rules
	// KeyTime is the longest that an API key may last.
	KeyTime time.Duration
	Peers   *peers.Group
	Process Process
	Console Console

	Limits *limit.Limits
	Usage  *limit.Usage
	// Origins may call the gateway from their web pages. "*" lets any page read.
	Origins []string
	// TrustedProxies are believed about the client's address.
	TrustedProxies []netip.Prefix
	// RDF4J serves RDF4J's protocol at /protocol and /repositories.
	RDF4J bool
	// DefaultDatabase, if set, is served at /sparql too.
	DefaultDatabase string
	// DoorKeys name the setting that allows each restricted feature, for refusals.
	DoorKeys map[rewrite.Door]string
	// PassUnparsed lets a superuser's text go on although it does not parse.
	PassUnparsed bool

	Audit   *audit.Log
	Metrics *metrics.Metrics
}

// Process is the running server, as the routes for health, shutdown and properties see it.
type Process = serverapi.Process

// ErrNotApplied is how a Process tells an outage from a bad property.
var ErrNotApplied = serverapi.ErrNotApplied

// Console is what the web console is told of the configuration.
type Console = console.Settings

// Proxy serves one configuration. It is safe for concurrent use.
type Proxy struct {
	options Options
	table   *route.Table
	origins origins
	log     *slog.Logger
}

// New returns a Proxy. It contacts no server.
func New(options Options, log *slog.Logger) (*Proxy, error) {
	var routes []route.Route
	for _, area := range options.areas() {
		routes = append(routes, area.routes...)
	}
	table, err := route.NewTable(routes)
	if err != nil {
		return nil, err
	}
	return &Proxy{options: options, table: table, origins: newOrigins(options.Origins), log: log}, nil
}

// area is a part of the route table, and a section of its reference.
type area struct {
	title  string
	routes []route.Route
}

// areas lists every route. It must work on zero Options, from which the reference is written.
func (o *Options) areas() []area {
	reports := &access.Service{Realms: o.Console.Realms(), Logins: o.Logins, Databases: o.Databases}
	deps := securityapi.Deps{Policy: o.Policy, Logins: o.Logins, Passwords: o.Passwords, KeyTime: o.KeyTime, Audit: o.Audit, Access: reports}
	security := append(securityapi.Routes(deps), reports.Routes()...)
	server := &serverapi.Service{Process: o.Process, Logins: o.Logins, Peers: o.Peers}
	enforcer := o.enforcer()
	queries := &sparqlapi.Service{Enforcer: enforcer}
	graphs := &graphstore.Service{Enforcer: enforcer, SPARQL: queries}
	whole := &stardog.Service{Enforcer: enforcer, SPARQL: queries, Policy: o.Policy, Audit: o.Audit}
	queries.Stardog = whole.AbsorbDialect
	web := &console.Service{
		Settings: o.Console, API: slices.Concat(security, securityapi.ConsoleRoutes(deps)), Access: reports, Enforcer: enforcer, SPARQL: queries,
		Policy: o.Policy, Logins: o.Logins, Peers: o.Peers, Process: o.Process, Audit: o.Audit,
	}
	areas := []area{
		{"Databases", slices.Concat(queries.Routes(), graphs.Routes(), []route.Route{whole.DatabaseList()})},
		{"Users, roles and permissions", security},
		{"The server", append(server.Routes(), running.Routes("requests")...)},
		{"The web console", web.Routes()},
	}
	reference := o.Databases == nil
	if reference || o.DefaultDatabase != "" {
		areas[0].routes = append(areas[0].routes, queries.DefaultRoute(o.DefaultDatabase))
	}
	if reference || o.Databases.Server() == nil {
		areas = append(areas, area{"Without an upstream Stardog", running.Routes("queries")})
	}
	if reference || o.RDF4J {
		areas = append(areas, area{"With `server.rdf4j.routes`", (&rdf4j.Service{Enforcer: enforcer, SPARQL: queries}).Routes()})
	}
	if reference || o.Databases.Server() != nil {
		areas = append(areas, area{"With an upstream Stardog", whole.Routes()})
	}
	return areas
}

func (o *Options) enforcer() *enforce.Enforcer {
	return &enforce.Enforcer{Databases: o.Databases, AllowlistKeys: o.DoorKeys, PassUnparsed: o.PassUnparsed}
}

// ServeHTTP implements http.Handler. The server must have a ReadTimeout of Limits.ClientTime, and no WriteTimeout.
func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	convoy.Join()
	defer convoy.Leave()
	x := p.begin(w, r)
	p.finish(x, p.serveGuarded(&x.call))
}

// serve is one request's way. Each step returns the error that ends it.
func (p *Proxy) serve(call *route.Call) error {
	if preflight := p.origins.apply(call); preflight {
		return call.Status(http.StatusNoContent)
	}
	if err := checkHeaderSize(call); err != nil {
		return err
	}
	if page := console.QueryPageFor(call.R); page != "" && !p.options.Console.Off {
		call.W.Header().Set("Location", page)
		return call.Status(http.StatusFound)
	}
	if err := p.table.Find(call); err != nil {
		return err
	}
	if err := p.origins.refuseCrossSite(call); err != nil {
		return err
	}
	if !call.Route.Need.Login() {
		return call.Route.Handle(call)
	}
	if err := p.authenticate(call); err != nil {
		return err
	}
	if err := enterAsUser(call); err != nil {
		return err
	}
	defer call.Usage.Users.Leave(call.Actor)
	if err := p.impersonate(call); err != nil {
		return err
	}
	limitByRole(call)
	if err := call.Route.Need.Check(call); err != nil {
		return err
	}
	if db := call.Value("db"); db != "" {
		if err := enterDatabase(call, db); err != nil {
			return err
		}
		defer call.Usage.Databases.Leave(db)
	}
	return call.Route.Handle(call) // a package of internal/api reads the request, enforce decides, and forward sends it
}
