package config

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/rewrite"
	"sparqlgate/rewrite/sparql"
)

const (
	graphSecurityKey = "security.named.graphs"
	servicesKey      = "sparql.service.allow"
	loadsKey         = "sparql.load.allow"
	functionsKey     = "sparql.functions.allow"
)

// AllowlistKeys names the property that holds the allowlist of each restricted feature.
func AllowlistKeys() map[rewrite.Door]string {
	return map[rewrite.Door]string{rewrite.ServiceDoor: servicesKey, rewrite.LoadDoor: loadsKey, rewrite.FunctionDoor: functionsKey}
}

// Databases holds the stores behind the gateway.
type Databases struct {
	Named []Database
	// UpstreamURL, unless nil, is the server behind every other name.
	UpstreamURL *store.Endpoint
	Upstream    Store
	// PassUnparsed lets a superuser's text go on although it does not parse.
	PassUnparsed bool
}

// Database holds the keys under one db.NAME.
type Database struct {
	Name string
	database.Endpoints
	Store
}

// Store holds the keys that a database and the upstream server have in common.
type Store struct {
	Options database.Options
	Login   StoreLogin
}

func readDatabases(s *source) Databases {
	shared := database.Options{
		GraphSecurity: s.Bool(graphSecurityKey, false, "Confines every caller to the graphs granted to them, in every database"),
		Rewrite: rewrite.Options{
			AllowServices:  parsed(s, servicesKey, "", "IRIs that `SERVICE` may call, each with an optional trailing `*`", listOf(parseAllowed)),
			AllowLoads:     parsed(s, loadsKey, "", "IRIs that `LOAD` may fetch, each with an optional trailing `*`", listOf(parseAllowed)),
			AllowFunctions: parsed(s, functionsKey, "", "Further functions and magic predicates that may be used, each with an optional trailing `*`", listOf(parseAllowed)),
		},
	}
	databases := Databases{PassUnparsed: s.Bool("sparql.superuser.unparsed", false,
		"Lets a superuser's text that does not parse go to the store as it is, by POST only. For a store's own dialect")}

	for _, name := range s.DatabaseNames() {
		databases.Named = append(databases.Named, readDatabase(s, name, shared))
	}
	databases.UpstreamURL = readEndpoint(s, "upstream.url",
		"A whole server behind every database that has no `db.NAME` keys. For RDF4J, the URL that ends in `/rdf4j-server`")
	databases.Upstream = readStore(s, "upstream", database.UpstreamProfiles(), shared)
	if s.IsSet("upstream.profile") || s.IsSet("upstream.username") {
		s.Require("upstream.url", "the other upstream keys describe the server at that URL")
	}
	if len(databases.Named) == 0 && !s.IsSet("upstream.url") {
		s.notices = append(s.notices, "no database is configured; set db.NAME.query.url or upstream.url")
	}
	return databases
}

func readDatabase(s *source, name string, shared database.Options) Database {
	prefix := databasePrefix + name
	db := Database{
		Name: name,
		Endpoints: database.Endpoints{
			Query:  readEndpoint(s, prefix+".query.url", "The store's URL for queries. Required"),
			Update: readEndpoint(s, prefix+".update.url", "The store's URL for updates. Without it they are refused"),
			Store:  readEndpoint(s, prefix+".store.url", "The store's URL for the Graph Store Protocol. Without it that protocol is served through queries and updates"),
		},
		Store: readStore(s, prefix, rewrite.Profiles(), shared),
	}
	s.Require(prefix+".query.url", "every database needs the URL of its store's query endpoint")
	if !database.ValidName(name) {
		s.Fail(prefix+".query.url", "%q cannot name a database; use letters, digits, - and _, and not the word admin", name)
	}
	return db
}

func readStore(s *source, prefix string, profiles []string, options database.Options) Store {
	options.Rewrite.Profile = s.Choice(prefix+".profile", "generic", "The kind of store: `"+strings.Join(profiles, "`, `")+"`", profiles...)
	options.Rewrite.DefaultGraph = s.Choice(prefix+".default.graph", "",
		"`separate` if the store has an unnamed graph of its own, `union` if its default graph is all graphs together. The profile sets the default",
		"separate", "union")
	options.Rewrite.Prefixes = parsed(s, prefix+".prefixes", "",
		"Prefixes that users may leave undeclared, such as `ex=http://example.com/, foaf=http://xmlns.com/foaf/0.1/`", parsePrefixes)
	options.WriteGraph = parsed(s, prefix+".write.graph", "",
		"The graph for triples that a change puts in no graph, unless it has `default-graph-uri`. It may hold `{user}`, and needs WRITE like any other",
		parseWriteGraph)
	options.KeepGraphs = s.Duration(prefix+".graphs.refresh.time", "1m",
		"How long the list of the store's graphs is kept, for grants by prefix. `0s` asks every time. A write through the gateway updates it at once")
	options.Client.Username = s.String(prefix+".username", "", "The gateway's own login at the store")
	options.Client.Password = s.Secret(prefix+".password", "The password of that login")
	options.Client.Token = readStoreToken(s, prefix)
	scheme := s.Choice(prefix+".password.scheme", "",
		"How that password is sent: `basic` or `digest`. Without it, `digest` for the profile `virtuoso` and `basic` for the others", "basic", "digest")
	options.Client.Digest = scheme == "digest" || scheme == "" && options.Rewrite.Profile == "virtuoso"

	securityKey := prefix + "." + graphSecurityKey
	own := s.Bool(securityKey, false, "Turns graph security on for this store alone")
	if options.GraphSecurity && !own && s.IsSet(securityKey) {
		s.Warn(securityKey, "cannot turn off what %s turns on; graph security stays on", graphSecurityKey)
	}
	options.GraphSecurity = options.GraphSecurity || own
	if options.Client.Password != "" {
		s.Require(prefix+".username", "a password is of no use without its user")
	}
	if _, err := rewrite.New(options.Rewrite); err != nil {
		s.Fail(prefix+".profile", "%w", err)
	}
	return Store{Options: options, Login: readStoreLogin(s, prefix)}
}

// choosingParams would let a store's URL override what the gateway has decided.
var choosingParams = []string{
	"query", "update", "default", "graph", "graph-uri", "default-graph-uri", "named-graph-uri", "using-graph-uri", "using-named-graph-uri",
}

func readEndpoint(s *source, key, meaning string) *store.Endpoint {
	address := s.URL(key, meaning)
	if address == nil {
		return nil
	}
	for _, name := range choosingParams {
		if address.Query().Has(name) {
			s.Fail(key, "the parameter %s would override the graphs that the gateway chooses; take it out of the URL", name)
		}
	}
	endpoint, err := store.ParseEndpoint(address.String())
	if err != nil {
		s.Fail(key, "%w", err)
	}
	return endpoint
}

func parseAllowed(text string) (string, error) {
	if strings.HasPrefix(text, "<") && strings.HasSuffix(text, ">") {
		text = text[1 : len(text)-1]
	}
	if start := strings.TrimSuffix(text, "*"); text != "*" && (!sparql.IsIRI(start) || strings.Contains(start, "*")) {
		return "", fmt.Errorf("%q is not an absolute IRI with an optional trailing *; put commas between IRIs", hideURLLogins(text))
	}
	return text, nil
}

func parseWriteGraph(text string) (string, error) {
	graph := strings.TrimSuffix(strings.TrimPrefix(text, "<"), ">")
	if text != "" && !sparql.IsIRI(strings.ReplaceAll(graph, "{user}", "%41")) {
		return "", fmt.Errorf("%q is not an absolute IRI, such as http://example.com/home/{user}", hideURLLogins(text))
	}
	return graph, nil
}

// prefixEntry matches ex=IRI, and also the forms that people copy from SPARQL and Turtle.
var prefixEntry = regexp.MustCompile(`(?i)^[\s,]*(?:@?prefix\s+)?([\pL\pN_.-]*)\s*(?:=\s*(?:<([^>]*)>|([^\s,]+))|:\s*<([^>]*)>)(?:\s*\.(?:\s|$))?[\s,]*`)

func parsePrefixes(text string) (map[string]string, error) {
	prefixes := map[string]string{}
	for text != "" {
		match := prefixEntry.FindStringSubmatch(text)
		if match == nil {
			return nil, errors.New("write each prefix as NAME=IRI, with commas between them")
		}
		iri := match[2] + match[3] + match[4]
		if !sparql.IsIRI(iri) {
			return nil, fmt.Errorf("%q, for the prefix %q, is not an absolute IRI", iri, match[1])
		}
		prefixes[match[1]], text = iri, text[len(match[0]):]
	}
	return prefixes, nil
}
