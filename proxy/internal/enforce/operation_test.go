package enforce

import (
	"fmt"
	"testing"

	"sparqlgate/internal/database"
	"sparqlgate/internal/limit"
	"sparqlgate/internal/testbed"
	"sparqlgate/policy"
	"sparqlgate/rewrite"
)

// deciding returns all the work between a query's text and the text for the store, for a reader of so many graphs.
func deciding(t testing.TB, text string, grants int) func() {
	rewriter, err := rewrite.New(rewrite.Options{})
	if err != nil {
		t.Fatal(err)
	}
	db := &database.Database{Name: "d", GraphSecurity: true, Rewriter: rewriter}
	user := policy.User{Name: "reader", Permissions: []policy.Permission{{Action: policy.Read, Resource: policy.TypeDB.Named(db.Name)}}}
	for i := range grants {
		user.Permissions = append(user.Permissions, policy.Permission{Action: policy.Read, Resource: policy.Graph(db.Name, fmt.Sprint("http://example.com/graphs/", i))})
	}
	subject := policy.New(policy.Options{}).WithStored(policy.Entries{Users: []policy.User{user}}).Subject(user.Name, nil, false)
	enforcer, caller, ctx, query := &Enforcer{}, Caller{Subject: subject, Limits: &limit.Limits{}}, t.Context(), NewOperation(Query, text)
	return func() {
		if result, err := enforcer.Scope(ctx, caller, db, policy.Read).Decide(query); err != nil || len(result.Kept) == 0 {
			t.Fatalf("%v: %s", err, result.Text)
		}
	}
}

func BenchmarkQuery(b *testing.B) {
	const oneGraph = `SELECT * { GRAPH <http://example.com/graphs/7> { ?s ?p ?o } }`
	for _, query := range []struct {
		name, text string
		grants     int
	}{{"typical", testbed.TypicalQuery, 10}, {"one-graph", oneGraph, 10}, {"one-graph", oneGraph, 10_000}} {
		b.Run(fmt.Sprintf("%s/grants=%d", query.name, query.grants), func(b *testing.B) {
			decide := deciding(b, query.text, query.grants)
			b.ReportAllocs()
			for b.Loop() {
				decide()
			}
		})
	}
}
