package oidc

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"sparqlgate/authn"
	"sparqlgate/authn/internal/lists"
)

// builtInRole reads everything. Whoever can name a group at the provider must not get it by that name.
const builtInRole = "reader"

// ParseRoleMappings reads `"role": "value", "other": ["value", "value"]`, for Rules.Roles.
func ParseRoleMappings(text string) (map[string][]string, error) {
	return lists.ParseMappings(text, func(value string) error {
		if value == "" || len(value) > 1 && strings.HasPrefix(value, "/") && strings.HasSuffix(value, "/") {
			return fmt.Errorf("%q matches no group; write a name, or a path such as /staff/hr", value)
		}
		return nil
	})
}

// claimSet is a token's payload.
type claimSet map[string]any

func (i *Issuer) identity(c claimSet) (authn.Identity, error) {
	issued, _ := c["iat"].(float64)
	id := authn.Identity{
		Name:     c.text(i.options.NameClaim),
		Provider: authn.ProviderLogin{Subject: c.text("sub"), Session: c.text("sid"), Issued: time.Unix(int64(issued), 0)},
	}
	if c.isService() {
		id.Provider.Service = c.client()
	}
	switch {
	case id.Name == "" && id.Provider.Service == "":
		return id, authn.Wrong("the token has no text in its %s claim", i.options.NameClaim)
	case id.Name != "" && c.marksUnverified(i.options.NameClaim):
		return id, authn.Wrong("the provider has not verified the %s claim", i.options.NameClaim)
	}
	stated, err := c.values(i.options.RolesClaim)
	if err != nil {
		return id, err
	}
	id.Roles, id.Superuser = i.roles(stated), slices.Contains(stated, i.options.SuperuserRole)
	if i.options.GroupPattern == nil {
		return id, nil
	}
	groups, err := c.values(i.options.GroupsClaim)
	id.Groups = i.options.GroupPattern.Select(withParents(groups))
	return id, err
}

// roles gives the roles for the values of the roles claim.
func (i *Issuer) roles(stated []string) []string {
	if len(i.rules.Roles) == 0 {
		return slices.DeleteFunc(slices.Clone(stated), func(role string) bool { return role == builtInRole })
	}
	var roles []string
	for _, value := range withParents(stated) {
		roles = append(roles, i.rules.rolesByValue[value]...)
	}
	slices.Sort(roles)
	return slices.Compact(roles)
}

// withParents adds /a and /a/b for the path /a/b/c. A token lists only the groups that the user is in directly.
func withParents(groups []string) []string {
	all := slices.Clone(groups)
	for _, path := range groups {
		for strings.HasPrefix(path, "/") && strings.LastIndexByte(path, '/') > 0 {
			path = path[:strings.LastIndexByte(path, '/')]
			all = append(all, path)
		}
	}
	return all
}

// marksUnverified reports whether the provider doubts a claim. Many let people enter any address or number.
func (c claimSet) marksUnverified(path string) bool {
	marks := []string{path + "_verified"}
	if path == "email" {
		marks = append(marks, "xms_edov") // Entra ID's word on the owner of the address's domain
	}
	return slices.ContainsFunc(marks, func(mark string) bool {
		value, stated := c.find(mark)
		return stated && !slices.Contains([]string{"true", "1"}, strings.ToLower(fmt.Sprint(value)))
	})
}

// values returns the texts in a claim that holds one or a list. It fails if they cannot all be known: a deny may rest on one.
func (c claimSet) values(path string) ([]string, error) {
	elsewhere, _ := c["_claim_names"].(map[string]any)
	outermost, _, _ := strings.Cut(path, ".")
	if elsewhere[path] != nil || elsewhere[outermost] != nil || path == "groups" && c["hasgroups"] != nil {
		return nil, authn.Unavailable("the provider left the %s claim out of the token, as Entra ID does for a member of "+
			"too many groups (overage); have it send only the groups assigned to the application, or use app roles", path)
	}
	value, _ := c.find(path)
	list, isList := value.([]any)
	if !isList {
		list = []any{value}
	}
	var texts []string
	for _, item := range list {
		switch text, isText := item.(string); {
		case !isText && item != nil:
			return nil, authn.Unavailable("the %s claim is neither a text nor a list of texts; name a claim that is", path)
		case text != "":
			texts = append(texts, text)
		}
	}
	return texts, nil
}

func (c claimSet) text(path string) string {
	value, _ := c.find(path)
	text, _ := value.(string)
	return text
}

// find follows a dotted path. A claim's own name may hold dots, as "https://example.com/roles" does.
func (c claimSet) find(path string) (value any, found bool) {
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], '.') {
		value, found := c[path[:end]]
		if found && end == len(path) {
			return value, true
		}
		if nested, ok := value.(map[string]any); ok {
			return claimSet(nested).find(path[end+1:])
		}
	}
	return nil, false
}
