package faulttest

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"sparqlgate/internal/testbed"
)

const (
	publicGraph = "urn:graph:public" // everyone reads it, and nobody writes it
	secretGraph = "urn:graph:secret" // nobody reads it

	everything = "SELECT ?g { GRAPH ?g { ?s ?p ?o } }"
)

// loan is a graph that a role may read only at times.
type loan struct {
	graph string
	fact
}

// user writes one new graph after another, and checks that it sees exactly what it should.
type user struct {
	*rig
	name   string
	client testbed.Client
	loan   *loan
	// negotiate, unless nil, makes the Authorization header of each request.
	negotiate func() (string, error)

	// sent are the graphs that it tried to write, and acknowledged those that it was told it had written.
	sent, acknowledged []string
}

func (u *user) turn() error {
	// All steps are taken, so that an outage meets each.
	var outage error
	for _, err := range []error{u.write(u.client), u.read(), u.trespass()} {
		if errors.Is(err, errOutage) {
			outage = err
		} else if err != nil {
			return err
		}
	}
	return outage
}

// trespass sends an update of which only a part is allowed. If any of it were carried out, later reads would show that.
func (u *user) trespass() error {
	_, err := u.post(u.client, "update", insert(u.ownGraph("refused"))+";"+insert(publicGraph), http.StatusForbidden)
	return err
}

func (u *user) ownGraph(name any) string { return fmt.Sprintf("urn:user:%s:%v", u.name, name) }

func insert(graph string) string {
	return "INSERT DATA { GRAPH <" + graph + "> { <urn:s> <urn:p> 'written' } }"
}

func (u *user) write(client testbed.Client) error {
	graph := u.ownGraph(len(u.sent))
	u.sent = append(u.sent, graph)
	_, err := u.post(client, "update", insert(graph), http.StatusOK, http.StatusNoContent)
	if err == nil {
		u.acknowledged = append(u.acknowledged, graph)
	}
	return err
}

func (u *user) read() error {
	lent := u.loan.watch()
	reply, err := u.post(u.client, "query", everything, http.StatusOK)
	if err != nil {
		return err
	}
	required, tolerated := append(slices.Clone(u.acknowledged), publicGraph), slices.Clone(u.sent)
	if value, certain := lent(); !certain {
		tolerated = append(tolerated, u.loan.graph)
	} else if value {
		required = append(required, u.loan.graph)
	}
	return compareRows(reply.Body, required, tolerated)
}

// compareRows wants one row for each required graph, and at most one for each tolerated one.
func compareRows(body string, required, tolerated []string) error {
	var result struct {
		Results struct {
			Bindings []struct{ G struct{ Value string } }
		}
	}
	if err := json.Unmarshal([]byte(body), &result); err != nil {
		return fmt.Errorf("%w in %s", err, body)
	}
	seen := map[string]bool{}
	for _, row := range result.Results.Bindings {
		graph := row.G.Value
		if seen[graph] || !slices.Contains(required, graph) && !slices.Contains(tolerated, graph) {
			return fmt.Errorf("the result has a row too many, from %s", graph)
		}
		seen[graph] = true
	}
	for _, graph := range required {
		if !seen[graph] {
			return fmt.Errorf("the result lacks %s", graph)
		}
	}
	return nil
}

// post sends a query or an update.
func (u *user) post(client testbed.Client, kind, text string, want ...int) (_ testbed.Reply, err error) {
	if u.negotiate != nil {
		if client.Authorization, err = u.negotiate(); err != nil {
			return testbed.Reply{}, errOutage
		}
	}
	return u.send(client, request{http.MethodPost, "/db/" + kind, "application/sparql-" + kind, text, want})
}

// guess is the turn of a stranger, whom no fault may let in.
func (r *rig) guess() error {
	_, err := r.send(r.plain.As("superuser", "a wrong guess"), request{
		method: http.MethodGet, path: "/admin/status/whoami", want: []int{http.StatusUnauthorized, http.StatusTooManyRequests},
	})
	return err
}
