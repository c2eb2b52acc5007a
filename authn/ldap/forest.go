package ldap

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/go-ldap/ldap/v3"
)

const (
	// activeDirectory is the capability by which a domain controller makes itself known.
	activeDirectory = "1.2.840.113556.1.4.800"
	// inChain is the matching rule that makes a controller follow members through any depth of groups.
	inChain = ":1.2.840.113556.1.4.1941:"

	accountName   = "sAMAccountName"
	principalName = "userPrincipalName"
)

// domain is one domain of Active Directory, under its three names.
type domain struct {
	dn, dns, netBIOS string
}

// forest is the domains that a controller knows of. It is nil for other servers.
type forest []domain

// readForest lists the domains. If they are hidden from the service account, it still knows the controller's own.
func readForest(ctx context.Context, c *conn, root *ldap.Entry) (forest, error) {
	partitions := "CN=Partitions," + root.GetEqualFoldAttributeValue("configurationNamingContext")
	found, err := c.search(ctx, partitions, ldap.ScopeSingleLevel, "(nETBIOSName=*)", "nCName", "dnsRoot", "nETBIOSName")
	if err != nil && !errors.Is(err, errNoBase) {
		return nil, err
	}
	var domains forest
	for _, entry := range found {
		value := entry.GetEqualFoldAttributeValue
		domains = append(domains, domain{dn: value("nCName"), dns: value("dnsRoot"), netBIOS: value("nETBIOSName")})
	}
	own := root.GetEqualFoldAttributeValue("defaultNamingContext")
	dns := strings.NewReplacer("dc=", "", ",", ".").Replace(strings.ToLower(own))
	return append(domains, domain{dn: own, dns: dns}), nil
}

// named finds a domain by its DNS or NetBIOS name.
func (f forest) named(name string) (domain, bool) {
	for _, d := range f {
		if name != "" && (strings.EqualFold(name, d.dns) || strings.EqualFold(name, d.netBIOS)) {
			return d, true
		}
	}
	return domain{}, false
}

// split takes apart DOMAIN\name and name@domain, if the forest has that domain. Other names come back whole.
func (f forest) split(typed string) (in domain, name string, ok bool) {
	domainName, name, isDownLevel := strings.Cut(typed, `\`)
	if at := strings.LastIndexByte(typed, '@'); !isDownLevel && at >= 0 {
		domainName, name = typed[at+1:], typed[:at]
	}
	if in, ok = f.named(domainName); !ok || name == "" {
		return domain{}, typed, false
	}
	return in, name, true
}

// holds tells an entry of this domain from one of a child domain, which a global catalog also returns.
func (d domain) holds(entry *ldap.Entry) bool { return strings.EqualFold(Domain(entry.DN), d.dn) }

// primaryGroupSID is the user's own security identifier with its last number replaced, or "" if either is unknown.
// That group does not list the user among its members.
func primaryGroupSID(u *user) string {
	const headerBytes, numberBytes = 8, 4
	sid := u.GetEqualFoldRawAttributeValue("objectSid")
	number, err := strconv.ParseUint(u.GetEqualFoldAttributeValue("primaryGroupID"), 10, 32)
	if err != nil || len(sid) < headerBytes+numberBytes {
		return ""
	}
	return string(binary.LittleEndian.AppendUint32(slices.Clone(sid[:len(sid)-numberBytes]), uint32(number)))
}
