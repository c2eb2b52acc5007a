package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestPublicDataBesideLoginsThatWaitForAChallenge(t *testing.T) {
	kdc := testbed.SharedKDC(t)
	hank := kdc.Kinit(t, "hank")
	start := func(properties string) *testbed.Gateway {
		return testbed.StartGateway(t, testbed.Setup{Properties: "security.anonymous = true\nkrb5.keytab = " + kdc.Keytab + "\n" + properties})
	}
	// With --anyauth, curl sends nothing until it has seen a 401, as browsers and Java do.
	want := func(url, want string) {
		t.Helper()
		if got := hank.Run(t, "curl", "-sS", "--anyauth", "-u", ":", url); got != want {
			t.Errorf("%s: got %q, want %q", url, got, want)
		}
	}
	const whoami = "/admin/status/whoami"
	g := start("")
	want(byServiceName(g, whoami+"?x=login"), "anonymous")
	want(byServiceName(g, whoami+"?login"), "hank")
	g.Get(t, whoami+"?login=required").Want(t, http.StatusUnauthorized)

	g = start("security.anonymous.hosts = Data.Example.com, 127.0.0.1, localhost:1")
	want(g.URL+whoami, "anonymous")
	want(byServiceName(g, whoami), "hank")
	g.WriteFile(t, "sparqlgate.properties", fmt.Sprint("security.anonymous = true\nsecurity.anonymous.hosts = localhost:", g.Port))
	g.Stop(t)
	g.Start(t)
	want(byServiceName(g, whoami), "anonymous")
}

// This is the manual's example.
func TestAPublicGraph(t *testing.T) {
	store := testbed.SharedStore(t, testbed.Oxigraph)
	for _, graph := range []string{"public", "own"} {
		store.Update(t, fmt.Sprintf(`INSERT DATA { GRAPH <http://public.example/%s> { <urn:s> <http://public.example/in> %[1]q } }`, graph))
	}
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: store.Properties("db") + "security.named.graphs = true\nsecurity.anonymous = true\nsecurity.roles.everyone = public\n",
		Policy: `
users:
  ann: {password: '` + testbed.PasswordHash + `', permissions: ['read named-graph:db\http://public.example/own']}
roles:
  public: [read db:db, 'read named-graph:db\http://public.example/public']`,
	})
	query := url.Values{"query": {"SELECT ?o { GRAPH ?g { ?s <http://public.example/in> ?o } }"}}
	g.PostForm(t, "/db/query?login=required", query).Want(t, http.StatusUnauthorized)
	public := g.PostForm(t, "/db/query", query).Column(t, "o")
	own := g.As("ann", testbed.Password).PostForm(t, "/db/query?login=required", query).Column(t, "o")
	if got := fmt.Sprint(public, own); got != "[public] [own public]" {
		t.Errorf("got %s", got)
	}
}
