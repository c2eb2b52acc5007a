package policy_test

import (
	"fmt"
	"log"

	"sparqlgate/policy"
)

func parseAll(texts ...string) []policy.Permission {
	var parsed []policy.Permission
	for _, text := range texts {
		permission, err := policy.ParsePermission(text)
		if err != nil {
			log.Fatal(err)
		}
		parsed = append(parsed, permission)
	}
	return parsed
}

// A deny beats a grant, and each decision gives its reason.
func Example() {
	snapshot := policy.New(policy.Options{GraphSecurity: true}).WithDeclared(policy.Entries{
		Roles: []policy.Role{{
			Name:        "staff",
			Permissions: parseAll(`read db:myDb`, `read named-graph:myDb\urn:project:*`),
			Denies:      parseAll(`read named-graph:myDb\urn:project:merger`),
		}},
	})

	// ann needs no entry: her login brings the role.
	ann := snapshot.Subject("ann", []string{"staff"}, false)
	for _, graph := range []string{"urn:project:apollo", "urn:project:merger"} {
		decision := ann.Decide(policy.Read, policy.Graph("myDb", graph))
		fmt.Println(decision.Allowed, decision.Reason())
	}
	// Output:
	// true role staff holds 'read named-graph:myDb\urn:project:*'
	// false Permission [[read], [named-graph], [myDb\urn:project:merger]] denied for ann: role staff holds 'deny read named-graph:myDb\urn:project:merger'
}

// The set can serve as a rewrite.View's Read or Write.
func ExampleSubject_Graphs() {
	snapshot := policy.New(policy.Options{GraphSecurity: true}).WithDeclared(policy.Entries{
		Roles: []policy.Role{{
			Name:        "members",
			Permissions: parseAll(`write db:myDb`, `write named-graph:myDb\http://example.com/users/{user}/*`),
		}},
	})

	writable := snapshot.Subject("ann", []string{"members"}, false).Graphs(policy.Write, "myDb")
	fmt.Println(writable.Prefixes())
	fmt.Println(writable.Contains("http://example.com/users/ann/notes"))
	fmt.Println(writable.Contains("http://example.com/users/hank/notes"))
	// Output:
	// [http://example.com/users/ann/]
	// true
	// false
}
