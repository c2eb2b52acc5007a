// Package ldap checks passwords with an LDAP directory, and turns its groups into roles.
//
// A login finds the user's entry with the service account, binds as that entry on another connection, and asks
// the server about each mapped group. Whatever is not the server's verdict on the user is an outage.
package ldap

import (
	"crypto/x509"
	"time"

	"sparqlgate/authn"
)

// Options describe a directory. The Parse functions check each part that is text.
type Options struct {
	// Servers are replicas of one directory. The next is tried when one is down.
	Servers []Server
	// StartTLS upgrades the connections to servers that do not begin with TLS.
	StartTLS bool
	// Roots verify the servers' certificates. Nil means the system's.
	Roots *x509.CertPool
	// Timeout bounds connecting and each request. Zero means 5 seconds.
	Timeout time.Duration

	// ServiceDN and ServicePassword are the account that reads users and groups. Without them it is done anonymously.
	ServiceDN, ServicePassword string

	// Templates give a user's DN from their name. Where two give an entry, the name belongs to the first.
	Templates []Template
	// SearchBases and Search find a user's entry when there are no Templates.
	SearchBases []string
	Search      SearchFilter
	// UserFilter, unless empty, must match a user's entry.
	UserFilter string
	// NameAttribute holds the user's name. Empty means the attribute that has {0} in the template or the search.
	NameAttribute string

	// Roles lists, for each role, the DNs of the groups that give it.
	Roles           map[string][]string
	SuperusersGroup string
	// MemberAttributes hold a group's members: as DNs, except for memberUid, which holds names.
	MemberAttributes []string
	// GroupFilter, unless empty, must match a group's entry.
	GroupFilter string
	// NestedGroupsBase, unless empty, is where to look for the groups through which a user is a member of other groups.
	NestedGroupsBase string
	// GroupPattern, unless nil, gives Entry.Groups from the names of the user's groups below GroupPatternBase.
	GroupPattern     *authn.GroupPattern
	GroupPatternBase string

	// CacheTime is how long a result is relied on, from the start of its lookup. Zero turns the cache off.
	CacheTime time.Duration
	// CacheSize is the number of people who are remembered. Zero means 10,000.
	CacheSize int

	// ObserveHealth hears, after each exchange, whether the directory could be used.
	ObserveHealth func(up bool)
}
