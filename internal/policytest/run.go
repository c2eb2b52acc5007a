package policytest

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"sparqlgate/policy"
	"sparqlgate/rewrite/sparql"
)

// A Gateway is the part of a gateway's decisions that lies outside the policy.
type Gateway interface {
	HasDatabase(name string) bool
	// Graph decides whether the caller may read, or write, one graph.
	Graph(caller policy.Subject, action policy.Action, db, iri string) policy.Decision
	// Request judges a query or an update. The error is for one that is wrong whoever sends it.
	Request(caller policy.Subject, db, text string) (Verdict, error)
}

// A Verdict is what the gateway would do.
type Verdict struct {
	Allowed bool
	// DependsOnData marks an allowed update that the store's contents can still get refused.
	DependsOnData bool
	Reason        string
}

// A Result is the outcome of one expectation.
type Result struct {
	File     string `json:"file"`
	Line     int    `json:"line"`
	Test     string `json:"test,omitempty"`
	Caller   string `json:"caller"`
	Database string `json:"database,omitempty"`
	Expected string `json:"expected"` // such as "sees" or "refused"
	Text     string `json:"text"`     // the graph, property, permission or request
	Passed   bool   `json:"passed"`
	Reason   string `json:"reason"`
}

// Run judges every expectation. The error lists those that make no sense for this policy, such as one about an
// unknown user: such a caller is refused everything, and that must not pass for a test.
func Run(cases []Case, snapshot *policy.Snapshot, gateway Gateway) ([]Result, error) {
	results := []Result{}
	var problems []error
	for _, c := range cases {
		caller, err := c.caller(snapshot)
		if err == nil && c.database != "" && !gateway.HasDatabase(c.database) {
			err = fmt.Errorf("unknown database %q", c.database)
		}
		if err != nil {
			problems = append(problems, fmt.Errorf("%s:%d: %w", c.file, c.line, err))
			continue
		}
		for _, e := range c.expectations {
			verdict, err := judge{snapshot, gateway, caller, c.database}.verdict(e)
			if err != nil {
				problems = append(problems, fmt.Errorf("%s:%d: %w", c.file, e.line, err))
				continue
			}
			wanted := e.kind != refused && !strings.HasPrefix(e.kind, "does-not-")
			results = append(results, Result{
				File: c.file, Line: e.line, Test: c.name, Caller: c.who(), Database: c.database,
				Expected: e.kind, Text: strings.TrimSpace(e.text), Passed: verdict.Allowed == wanted, Reason: verdict.Reason,
			})
		}
	}
	return results, errors.Join(problems...)
}

func (c Case) who() string {
	if c.user == "" {
		return "role " + strings.Join(c.roles, ", ")
	}
	return "user " + c.user
}

func (c Case) caller(snapshot *policy.Snapshot) (policy.Subject, error) {
	if !c.at.IsZero() {
		snapshot = snapshot.At(c.at)
	}
	for _, role := range c.roles {
		if _, exists := snapshot.Role(role); !exists {
			return policy.Subject{}, fmt.Errorf("unknown role %q", role)
		}
	}
	name := c.user
	if _, exists := snapshot.User(name); name == "" {
		name = "a\u00a0member" // no entry can have a name with a no-break space
	} else if !exists && !c.external {
		return policy.Subject{}, fmt.Errorf("unknown user %q; for somebody who has no entry and logs in elsewhere, write external-user", name)
	}
	return snapshot.Subject(name, c.roles, false).WithGroups(c.groups), nil
}

type judge struct {
	snapshot *policy.Snapshot
	gateway  Gateway
	caller   policy.Subject
	database string
}

func verdictOf(decision policy.Decision) Verdict {
	return Verdict{Allowed: decision.Allowed, Reason: decision.Reason()}
}

func (j judge) verdict(e expectation) (Verdict, error) {
	isRequest := e.kind == allowed || e.kind == refused
	if isRequest && isPermission(e.text) {
		return j.permission(e.text)
	}
	if j.database == "" {
		return Verdict{}, errors.New("this needs a database; give the test a db")
	}
	switch e.kind {
	case sees, doesNotSee:
		return j.graph(policy.Read, e.text)
	case writes, doesNotWrite:
		return j.graph(policy.Write, e.text)
	case seesProperties, doesNotSeeProperties:
		return j.property(e.text)
	}
	verdict, err := j.gateway.Request(j.caller, j.database, e.text)
	if err == nil && verdict.DependsOnData {
		err = errors.New("the store's data decides which graphs this update writes; test those with writes and does-not-write")
	}
	return verdict, err
}

// isPermission tells "read db:myDb" from SPARQL, in which CREATE and DELETE are never followed by a word with a colon.
func isPermission(text string) bool {
	words := strings.Fields(text)
	_, err := policy.ParseAction(words[0])
	return err == nil && len(words) > 1 && (strings.Contains(words[1], ":") && words[1][0] != '{' || words[1] == policy.Wildcard)
}

func (j judge) permission(text string) (Verdict, error) {
	p, err := policy.ParsePermission(text)
	if err != nil {
		return Verdict{}, err
	}
	r := p.Resource
	_, isUser := j.snapshot.User(r.Name)
	_, isRole := j.snapshot.Role(r.Name)
	switch why := j.snapshot.Inert(p); {
	case why != "":
		return Verdict{}, fmt.Errorf("%q tests nothing: %s", text, why)
	case r.Type == policy.TypeNamedGraph && p.Action&(policy.Read|policy.Write) != 0:
		return Verdict{}, errors.New("a grant alone does not decide a graph; test it with sees, does-not-see, writes or does-not-write")
	case r.Name == policy.Wildcard, p.Action == policy.Create:
	case r.Type == policy.TypeUser && !isUser, r.Type == policy.TypeRole && !isRole:
		return Verdict{}, fmt.Errorf("unknown %s %q", r.Type, r.Name)
	case r.Type == policy.TypeDB && !j.gateway.HasDatabase(r.Name):
		return Verdict{}, fmt.Errorf("unknown database %q", r.Name)
	}
	return verdictOf(j.caller.Decide(p.Action, r)), nil
}

func (j judge) graph(action policy.Action, iri string) (Verdict, error) {
	if iri == "default" {
		iri = policy.DefaultGraph
	}
	if !sparql.IsIRI(iri) || strings.Contains(iri, policy.Wildcard) {
		return Verdict{}, fmt.Errorf("%q is not one graph; write its whole IRI without < >, or default for the unnamed graph", iri)
	}
	return verdictOf(j.gateway.Graph(j.caller, action, j.database, iri)), nil
}

func (j judge) property(iri string) (Verdict, error) {
	if err := policy.CheckProperty(iri); err != nil {
		return Verdict{}, err
	}
	verdict := verdictOf(j.caller.Decide(policy.Read, policy.TypeDB.Named(j.database)))
	if !verdict.Allowed {
		return verdict, nil
	}
	verdict.Reason = "the property is not sensitive in " + j.database
	for _, group := range j.caller.PropertyGroupsIn(j.database) {
		if verdict.Allowed && slices.Contains(group.Properties, iri) {
			verdict = verdictOf(j.caller.Decide(policy.Read, policy.Sensitive(j.database, group.Name)))
		}
	}
	return verdict, nil
}
