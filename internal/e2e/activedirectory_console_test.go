//go:build identity

package e2e

import (
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestActiveDirectoryPeopleInTheConsole(t *testing.T) {
	domain, store := testbed.SharedSamba(t), testbed.StartStore(t, testbed.Oxigraph)
	store.Update(t, `INSERT DATA { GRAPH <urn:model> { <urn:s> <urn:p> 1 } GRAPH <urn:G007> { <urn:s> <urn:p> 1 } }`)
	leaver, dn := domain.Hire(t, "leaver")
	domain.Set(t, dn, "userAccountControl", "514")
	properties := strings.Replace(domain.Properties(), `"modelers":`, `"members": "CN=Domain Users,CN=Users,`+testbed.CorpDomain+`", "modelers":`, 1)
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: store.Properties("db") + properties + "security.named.graphs = true\nldap.group.pattern = (G\\\\d+)\n" +
			"ldap.group.search.base = OU=Groups," + testbed.CorpDomain,
		Policy: `
users:
  root: {password: '` + testbed.PasswordHash + `', superuser: true}
roles:
  modelers: ['read named-graph:db\urn:model']
  members: ['read db:db', 'read named-graph:db\urn:{group}']
`})
	for _, graph := range []string{"urn:model", "urn:G007"} {
		readers := reportOf(t, g.As("root", testbed.Password), "graph", graph).readers()
		for _, name := range []string{"jmueller", "plain", "many", leaver} {
			reply := g.As(name, testbed.CorpPassword).Query(t, "db", allFacts)
			if reads := reply.Status == 200 && strings.Contains(reply.Body, graph); reads != (readers[name] == "group") {
				t.Errorf("%s reads %s: %t, and the report has %v", name, graph, reads, readers)
			}
		}
		if len(readers) < 3 { // with root and admin
			t.Errorf("%s has the readers %v", graph, readers)
		}
	}

	b := openConsole(t, g.URL)
	b.logIn("root", testbed.Password)
	b.open("Users")
	b.enter("Search users", "jÖrg")
	testbed.Eventually(t, "the search", func() bool { return !strings.Contains(b.see("Müller, Jörg"), "plain") })
	b.open("jmueller")
	b.see("CN=Ontologists", "CN=Domain Users")
	b.goTo("#/users/"+leaver, leaver)
	b.see("disabled in the directory")
	b.open("Try a query")
	b.tryQuery(`CORP\JMueller`, allFacts)
	b.see("jmueller (members, modelers) may run", "urn:model")
}
