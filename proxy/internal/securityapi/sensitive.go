package securityapi

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/route"
)

type groupJSON struct {
	Database   string   `json:"database"`
	Group      string   `json:"group"`
	Properties []string `json:"properties"`
	Source     string   `json:"source"`
}

func sensitiveList(call *route.Call) error {
	groups := []groupJSON{}
	for _, g := range call.Snapshot.PropertyGroups() {
		if call.Subject.MaySeeGroup(g) {
			groups = append(groups, groupJSON{g.Database, g.Name, append([]string{}, g.Properties...), source(g.Declared)})
		}
	}
	return ok(call, object{"groups": groups})
}

func (a *api) addSensitive(call *route.Call) error {
	return a.editGroup(call, "add %s to sensitive-properties %s", policy.Subject.AddSensitive)
}

func (a *api) removeSensitive(call *route.Call) error {
	return a.editGroup(call, "remove %s from sensitive-properties %s", policy.Subject.RemoveSensitive)
}

func (a *api) editGroup(call *route.Call, summary string, rule func(policy.Subject, policy.PropertyGroup) (policy.Change, error)) error {
	var body groupJSON
	if err := call.ReadJSON(&body); err != nil {
		return err
	}
	const example = `{"database": "myDb", "group": "hr", "properties": ["http://example.com/salary"]}`
	switch {
	case body.Database == "":
		return missingField("database", example)
	case len(body.Properties) == 0:
		return missingField("properties", example)
	}
	group := policy.PropertyGroup{Database: body.Database, Name: cmp.Or(body.Group, policy.DefaultGroup), Properties: body.Properties}
	return a.commit(call, edit{
		summary: fmt.Sprintf(summary, strings.Join(group.Properties, " "), group.Key()),
		status:  http.StatusOK,
		rule:    func(caller policy.Subject) (policy.Change, error) { return rule(caller, group) },
	})
}
