package ldap

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"strings"

	"github.com/go-ldap/ldap/v3"
	"golang.org/x/net/idna"

	"sparqlgate/authn/internal/lists"
)

// placeholder stands for the typed name in templates and search filters.
const placeholder = "{0}"

var (
	attributeName    = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9-]*|\d+(\.\d+)+)$`)
	searchedProperty = regexp.MustCompile(`\(([A-Za-z][A-Za-z0-9-]*)=[^()]*\{0\}`)
	serverSeparator  = regexp.MustCompile(`[\s,]+`)
	// filterParts are those of RFC 4515. The library also takes "(a = b)" and "(a=b(c=d)", as comparisons that match nobody.
	filterParts = regexp.MustCompile(`^((\([&|!])*\([\w.;:-]+[~<>]?=[^()]*\)+)+$`)
)

// Server is the address of one directory server.
type Server struct {
	Host string
	port string
	// TLS is set for ldaps.
	TLS bool
}

func (s Server) address() string { return net.JoinHostPort(s.Host, s.port) }

func (s Server) String() string {
	if s.TLS {
		return "ldaps://" + s.address()
	}
	return "ldap://" + s.address()
}

// ParseServers reads ldap:// and ldaps:// URLs separated by spaces or commas.
func ParseServers(text string) ([]Server, error) {
	var servers []Server
	for _, field := range serverSeparator.Split(text, -1) {
		if field == "" {
			continue
		}
		u, err := url.Parse(field)
		switch {
		case strings.Contains(text, "@"):
			return nil, errors.New("a URL holds a login; give the service account in properties of its own")
		case err != nil || u.Scheme != "ldap" && u.Scheme != "ldaps" || u.Hostname() == "":
			return nil, fmt.Errorf("%q is not of the form ldap://HOST:PORT or ldaps://HOST:PORT", field)
		case strings.Trim(u.Path, "/") != "" || u.RawQuery != "":
			return nil, fmt.Errorf("%q goes on after the port; leave that out, and write each DN in full", field)
		}
		// Certificates hold international names in their ASCII form (RFC 4513, section 3.1.3.1).
		host := u.Hostname()
		if ascii, err := idna.Lookup.ToASCII(host); err == nil {
			host = ascii
		}
		server := Server{Host: host, port: cmp.Or(u.Port(), ldap.DefaultLdapPort)}
		if u.Scheme == "ldaps" {
			server.TLS, server.port = true, cmp.Or(u.Port(), ldap.DefaultLdapsPort)
		}
		servers = append(servers, server)
	}
	return servers, nil
}

// ParseDN checks a distinguished name, which may be in double quotes, and returns it without them.
func ParseDN(text string) (string, error) {
	dns, err := ParseDNList(text)
	if err != nil || len(dns) == 0 {
		return "", err
	}
	if len(dns) > 1 {
		return "", fmt.Errorf("there are %d DNs; give one", len(dns))
	}
	return dns[0], nil
}

// ParseDNList reads one distinguished name, or several in double quotes with commas between them.
func ParseDNList(text string) ([]string, error) {
	dns, err := lists.Parse(text)
	for _, dn := range dns {
		err = cmp.Or(err, checkDN(dn))
	}
	return dns, err
}

// ParseRoleMappings reads `"role": "groupDN", "other": ["groupDN", "groupDN"]`, with or without braces around it.
// A role that is named twice gets the groups of both.
func ParseRoleMappings(text string) (map[string][]string, error) {
	return lists.ParseMappings(text, checkDN)
}

func checkDN(text string) error {
	dn, err := ldap.ParseDN(text)
	wellFormed := err == nil && len(dn.RDNs) > 0
	for i := 0; wellFormed && i < len(dn.RDNs); i++ {
		for _, part := range dn.RDNs[i].Attributes {
			wellFormed = wellFormed && attributeName.MatchString(part.Type) && part.Value != ""
		}
	}
	if !wellFormed {
		return fmt.Errorf(`%q is not a DN such as cn=staff,dc=example,dc=com; in a properties file a comma inside a value is written \\,`, text)
	}
	return nil
}

// Domain returns the dc= parts at the end of a DN, or "" if it has none.
func Domain(dn string) string {
	parsed, err := ldap.ParseDN(dn)
	if err != nil {
		return ""
	}
	first := len(parsed.RDNs)
	for first > 0 && strings.EqualFold(parsed.RDNs[first-1].Attributes[0].Type, "dc") {
		first--
	}
	return (&ldap.DN{RDNs: parsed.RDNs[first:]}).String()
}

// ParseAttribute checks the name of an attribute.
func ParseAttribute(text string) (string, error) {
	if text != "" && !attributeName.MatchString(text) {
		return "", fmt.Errorf("%q is not the name of an attribute, such as uid", text)
	}
	return text, nil
}

// ParseFilter checks a search filter, and adds the outer parentheses if they are missing.
func ParseFilter(text string) (string, error) {
	if text == "" {
		return "", nil
	}
	if !strings.HasPrefix(text, "(") {
		text = "(" + text + ")"
	}
	if _, err := ldap.CompileFilter(text); err != nil || !filterParts.MatchString(text) {
		return "", fmt.Errorf(`%s is not an LDAP filter such as (objectClass=person); check its parentheses and spaces, and write \28 and \29 for ( and ) in a value`, text)
	}
	return text, nil
}

// SearchFilter is a filter with {0} where the typed name goes.
type SearchFilter struct {
	text, attribute string
}

// ParseSearchFilter reads a SearchFilter.
func ParseSearchFilter(text string) (SearchFilter, error) {
	text, err := ParseFilter(text)
	if err != nil {
		return SearchFilter{}, err
	}
	match := searchedProperty.FindStringSubmatch(text)
	if match == nil || strings.Contains(text, "*"+placeholder) || strings.Contains(text, placeholder+"*") {
		return SearchFilter{}, errors.New("the filter must compare an attribute with the whole name, as (uid={0}) does")
	}
	return SearchFilter{text: text, attribute: match[1]}, nil
}

func (f SearchFilter) forName(name string) string {
	return strings.ReplaceAll(f.text, placeholder, ldap.EscapeFilter(name))
}

// forAnyone matches the entries that the filter finds for some name.
func (f SearchFilter) forAnyone() string { return strings.ReplaceAll(f.text, placeholder, "*") }

// Template is a DN with {0} where the typed name goes.
type Template struct {
	text string
	// attribute holds the name, between prefix and suffix, in the entries just below parent.
	attribute, prefix, suffix, parent string
}

// ParseTemplates reads templates in double quotes with commas between them. A single one needs no quotes.
func ParseTemplates(text string) ([]Template, error) {
	items, err := lists.Parse(text)
	if err != nil {
		return nil, err
	}
	var templates []Template
	for _, item := range items {
		template, err := parseTemplate(item)
		if err != nil {
			return nil, err
		}
		templates = append(templates, template)
	}
	return templates, nil
}

func parseTemplate(text string) (Template, error) {
	if strings.Contains(text, "=*") || !strings.Contains(text, "=") {
		return Template{}, fmt.Errorf("%q is not one DN; to find users anywhere below a base, or by a login name, use a search instead of templates", text)
	}
	if err := checkDN(text); err != nil {
		return Template{}, err
	}
	dn, err := ldap.ParseDN(text)
	if err == nil && len(dn.RDNs) > 1 && strings.Count(text, placeholder) == 1 {
		for _, part := range dn.RDNs[0].Attributes {
			if prefix, suffix, found := strings.Cut(part.Value, placeholder); found {
				parent := &ldap.DN{RDNs: dn.RDNs[1:]}
				return Template{text: text, attribute: part.Type, prefix: prefix, suffix: suffix, parent: parent.String()}, nil
			}
		}
	}
	return Template{}, fmt.Errorf(`%q must have {0} once, in its first part; write several as "uid={0},ou=a,dc=example", "uid={0},ou=b,dc=example"`, text)
}

func (t Template) forName(name string) string {
	return strings.Replace(t.text, placeholder, ldap.EscapeDN(name), 1)
}

// nameIn is the inverse of forName. It returns "" for a DN that the template cannot give.
func (t Template) nameIn(dn string) string {
	value := rdnValue(dn, t.attribute)
	end := len(value) - len(t.suffix)
	if end < len(t.prefix) || !strings.EqualFold(value[:len(t.prefix)], t.prefix) || !strings.EqualFold(value[end:], t.suffix) {
		return ""
	}
	return value[len(t.prefix):end]
}

// rdnValue is the value that attribute has in the first part of dn, or "".
func rdnValue(dn, attribute string) string {
	if parsed, err := ldap.ParseDN(dn); err == nil && len(parsed.RDNs) > 0 {
		for _, part := range parsed.RDNs[0].Attributes {
			if strings.EqualFold(part.Type, attribute) {
				return part.Value
			}
		}
	}
	return ""
}
